//go:build unit

package main

import "github.com/spf13/cobra"

// The vehicle's build has only the names of the laboratory's commands.

func newBenchCommand() *cobra.Command     { return leftOut("bench") }
func newChaosCommand() *cobra.Command     { return leftOut("chaos") }
func newDemoCommand() *cobra.Command      { return leftOut("demo") }
func newOperatorCommand() *cobra.Command  { return leftOut("operator") }
func newScenarioCommand() *cobra.Command  { return leftOut("scenario") }
func newTraceTestCommand() *cobra.Command { return leftOut("test") }

// leftOut makes a command that says where to find it, whatever its arguments.
func leftOut(name string) *cobra.Command {
	return &cobra.Command{
		Use: name, Short: "A laboratory command: it is in the package ivs", Hidden: true, DisableFlagParsing: true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return usageErrorf("%q is a laboratory command, which this build for the vehicle (ivs-unit) leaves out; it is in the package ivs", cmd.CommandPath())
		},
	}
}
