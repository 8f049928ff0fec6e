package main

import (
	"io"
	"strings"

	"github.com/spf13/cobra"

	"ivs/actors/settings"
	"ivs/internal/base/text"
	"ivs/internal/codecs/msd"
	"ivs/internal/peripherals/control"
)

func newCtlSettingsCommand() *cobra.Command {
	var all bool
	get := &cobra.Command{
		Use: "get [NAME...]", Short: "Show the settings in force, or those named", ValidArgsFunction: completeSettings,
		RunE: func(cmd *cobra.Command, args []string) error {
			return askUnit(cmd, control.Request{Command: control.GetSettings, Settings: settingsNamed(args)}, printLiveSettings)
		},
	}
	set := &cobra.Command{
		Use: "set NAME=VALUE...", Short: "Override settings, all or none; the value - is read from standard input",
		Args: cobra.MinimumNArgs(1), ValidArgsFunction: completeSettings, RunE: setLiveSettings,
	}
	reset := &cobra.Command{
		Use: "reset NAME... | --all", Short: "Return settings to the values of the file", ValidArgsFunction: completeSettings,
		RunE: func(cmd *cobra.Command, args []string) error {
			if all == (len(args) > 0) {
				return usageErrorf("name the settings, or give --all")
			}
			return askUnit(cmd, control.Request{Command: control.ResetSettings, Settings: settingsNamed(args), Confirmed: all}, printLiveSettings)
		},
	}
	reset.Flags().BoolVar(&all, "all", false, "remove every override")
	return group("settings", "Read and change the settings of the running unit", get, set, reset)
}

func settingsNamed(names []string) (named []control.Setting) {
	for _, name := range names {
		named = append(named, control.Setting{Name: name})
	}
	return named
}

func setLiveSettings(cmd *cobra.Command, args []string) error {
	if len(args) == 2 && !strings.Contains(args[0], "=") {
		args = []string{args[0] + "=" + args[1]}
	}
	request, readStdin := control.Request{Command: control.SetSettings}, false
	for i, arg := range args {
		name, value, ok := strings.Cut(arg, "=")
		switch {
		case !ok:
			return usageErrorf("argument %d is not NAME=VALUE", i+1) // It may be a secret.
		case value == "-" && readStdin:
			return usageErrorf("only one value can come from standard input")
		case value == "-":
			data, err := readInput(cmd, value, maxHexInputBytes)
			if err != nil {
				return err
			}
			value, readStdin = strings.TrimSpace(string(text.ToUTF8(data))), true
		}
		request.Settings = append(request.Settings, control.Setting{Name: name, Value: value})
	}
	return askUnit(cmd, request, printLiveSettings)
}

func printLiveSettings(out io.Writer, values []control.Setting) {
	var lines []msd.Line
	for _, v := range values {
		line := msd.Line{Label: v.Name, Text: text.Printable(v.Value)}
		if v.Secret {
			line.Text = "(secret)"
		}
		if v.Overridden {
			line.Text += " (overrides the file)"
		}
		lines = append(lines, line)
	}
	printLines(out, "", lines)
}

func completeSettings(cmd *cobra.Command, _ []string, _ string) (names []string, _ cobra.ShellCompDirective) {
	for _, row := range settings.Rows() {
		if cmd.Name() == "get" && !row.Spec.GetSecret() || cmd.Name() != "get" && row.Writable() {
			names = append(names, row.Name)
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
