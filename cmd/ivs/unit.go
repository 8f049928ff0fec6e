//go:build unit

package main

import "github.com/spf13/cobra"

// The vehicle's build has only the names of the laboratory's commands, among which are the converters of formats.

func newBenchCommand() *cobra.Command     { return leftOut("bench") }
func newChaosCommand() *cobra.Command     { return leftOut("chaos") }
func newDemoCommand() *cobra.Command      { return leftOut("demo") }
func newEGTSCommand() *cobra.Command      { return leftOut("egts") }
func newGNSSCommand() *cobra.Command      { return leftOut("gnss") }
func newInbandCommand() *cobra.Command    { return leftOut("inband") }
func newMSDCommand() *cobra.Command       { return leftOut("msd") }
func newOperatorCommand() *cobra.Command  { return leftOut("operator") }
func newPSAPCommand() *cobra.Command      { return leftOut("psap") }
func newSMSCommand() *cobra.Command       { return leftOut("sms") }
func newScenarioCommand() *cobra.Command  { return leftOut("scenario") }
func newTraceHTMLCommand() *cobra.Command { return leftOut("html") }
func newTraceTestCommand() *cobra.Command { return leftOut("test") }
func newVoiceCommand() *cobra.Command     { return leftOut("voice") }

// leftOut makes a command that says where to find it, whatever its arguments.
func leftOut(name string) *cobra.Command {
	return &cobra.Command{
		Use: name, Short: "A laboratory command: it is in the package ivs", Hidden: true, DisableFlagParsing: true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return usageErrorf("%q is a laboratory command, which this build for the vehicle (ivs-unit) leaves out; it is in the package ivs", cmd.CommandPath())
		},
	}
}
