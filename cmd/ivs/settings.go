package main

import (
	"errors"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"ivs/actors/settings"
	"ivs/internal/daemon"
	"ivs/internal/daemon/config"
	pb "ivs/proto/ivspb"
)

func newSettingsCommand() *cobra.Command {
	return group("settings", "List the settings, check a configuration file, or print a new one",
		&cobra.Command{Use: "list", Short: "List every setting with its values and default", Args: cobra.NoArgs, RunE: listSettings},
		&cobra.Command{Use: "check FILE", Short: "Name every mistake in a configuration file", Args: cobra.ExactArgs(1), RunE: checkSettings},
		&cobra.Command{Use: "template", Short: "Print a commented configuration file with every key", Args: cobra.NoArgs, RunE: printTemplate},
	)
}

func listSettings(cmd *cobra.Command, _ []string) error {
	if wantJSON(cmd) {
		return printJSON(cmd, config.Describe())
	}
	out, section := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0), ""
	fmt.Fprintln(out, "Each line: key, default, EGTS code, values.")
	for _, d := range config.Describe() {
		if d.Section != section {
			section = d.Section
			fmt.Fprintf(out, "\n%s\n", section)
		}
		fmt.Fprintf(out, "  %s\t%s\t%s\t%s\n", d.Name, d.Default, d.EGTSCode, strings.TrimSuffix(d.Allowed+"; "+d.Marks(), "; "))
	}
	return out.Flush()
}

func printTemplate(cmd *cobra.Command, _ []string) error {
	if wantJSON(cmd) {
		return printJSON(cmd, map[string]string{"template": daemon.Template()})
	}
	fmt.Fprint(cmd.OutOrStdout(), daemon.Template())
	return nil
}

type settingsCheckJSON struct {
	Valid    bool             `json:"valid"`
	Problems []config.Problem `json:"problems"`
	// Settings has every value as text, but no secret.
	Settings map[string]string `json:"settings,omitempty"`
}

func checkSettings(cmd *cobra.Command, args []string) error {
	c, err := loadDaemonConfig(cmd, args[0])
	if bad := new(config.Error); errors.As(err, &bad) && wantJSON(cmd) {
		return errors.Join(err, printJSON(cmd, settingsCheckJSON{Problems: bad.Problems}))
	} else if err != nil {
		return err
	}
	return printChecked(cmd, c.Settings)
}

func printChecked(cmd *cobra.Command, s *pb.Settings) error {
	values, changed := map[string]string{}, ""
	got, defaults := s.ProtoReflect(), settings.Default().ProtoReflect()
	for _, row := range settings.Rows() {
		value := "(secret)"
		if text, err := settings.Get(s, row.Name); err == nil {
			value, values[row.Name] = text, text
		}
		if got.Get(row.Field).Equal(defaults.Get(row.Field)) {
			continue
		}
		if row.Spec.GetStoredOnly() {
			value += " (stored only: nothing acts on it yet)"
		}
		changed += fmt.Sprintf("  %s = %s\n", row.Name, value)
	}
	if wantJSON(cmd) {
		return printJSON(cmd, settingsCheckJSON{true, []config.Problem{}, values})
	}
	fmt.Fprint(cmd.OutOrStdout(), "The file is valid. These differ from the general defaults:\n", changed)
	return nil
}
