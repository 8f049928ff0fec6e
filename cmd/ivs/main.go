// Command ivs is the software of an ERA-GLONASS emergency call unit, with the tools to look inside it.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
)

// Exit codes.
const (
	exitOK       = 0
	exitFailed   = 1 // a failed check or bad input
	exitBadUsage = 2
)

func main() {
	os.Exit(run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// commands holds the constructor of each top-level command.
var commands = []func() *cobra.Command{
	newDemoCommand, newMSDCommand, newInbandCommand, newSMSCommand, newCrashCommand, newGNSSCommand,
	newOutboxCommand, newTraceCommand, newScenarioCommand,
	newSettingsCommand,
	newEGTSCommand,
	newPromptsCommand,
	newVoiceCommand,
	newFirmwareCommand,
	newCalibrateCommand,
	newModemCommand,
	newProvisionCommand,
	newCtlCommand, newDoctorCommand, newVersionCommand,
	newRunCommand, newBenchCommand,
	newOperatorCommand, newPSAPCommand,
	newChaosCommand,
	newCircumstancesCommand,
}

// usageError is a command line that makes no sense, as opposed to bad input.
type usageError struct{ error }

func usageErrorf(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

func run(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := group("ivs", "ERA-GLONASS in-vehicle emergency call unit")
	root.SilenceErrors, root.SilenceUsage = true, true
	root.PersistentFlags().Bool("json", false, "print one JSON value and nothing else")
	for _, newCommand := range commands {
		root.AddCommand(newCommand())
	}
	addCompletions(root)
	out := &checkedWriter{w: stdout}
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(out)
	root.SetErr(stderr)

	// Whatever cobra refuses before a command's own code runs is bad usage.
	ran := false
	noteRun(root, &ran)
	cmd, err := root.ExecuteC()
	if err == nil {
		err = out.err
	}
	if err == nil {
		return exitOK
	}
	fmt.Fprintf(stderr, "ivs: %v\n", err)
	if ran && !errors.As(err, new(usageError)) {
		return exitFailed
	}
	if !cmd.Hidden {
		fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
	}
	return exitBadUsage
}

func noteRun(cmd *cobra.Command, ran *bool) {
	if runE := cmd.RunE; runE != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*ran = true
			return runE(cmd, args)
		}
	}
	for _, sub := range cmd.Commands() {
		noteRun(sub, ran)
	}
}

// group makes a command that only holds others.
func group(name, short string, subs ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use:                        name,
		Short:                      short,
		Args:                       cobra.ArbitraryArgs,
		SuggestionsMinimumDistance: 2,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				fmt.Fprint(cmd.ErrOrStderr(), cmd.UsageString())
				return usageErrorf("a command is needed")
			}
			if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
				return usageErrorf("unknown command %q; did you mean %q?", args[0], near[0])
			}
			return usageErrorf("unknown command %q", args[0])
		},
	}
	cmd.AddCommand(subs...)
	return cmd
}
