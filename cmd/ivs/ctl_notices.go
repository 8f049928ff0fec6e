package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"ivs/internal/peripherals/control"
)

func newCtlNoticesCommand() *cobra.Command {
	return &cobra.Command{
		Use: "notices [mute|unmute]", Short: "List the hazard notices, or switch their speech off or on",
		Args: cobra.MaximumNArgs(1), ValidArgs: []string{"mute", "unmute"},
		RunE: func(cmd *cobra.Command, args []string) error {
			request := control.Request{Command: control.ListNotices}
			if len(args) > 0 {
				request = (control.Request{Command: control.MuteNotices, On: args[0] == "mute"})
				if !request.On && args[0] != "unmute" {
					return usageErrorf("%q is neither mute nor unmute", args[0])
				}
			}
			_, err := askUnitFor(cmd, request, printNotices)
			return err
		},
	}
}

func printNotices(out io.Writer, list control.Notices) {
	fmt.Fprintf(out, "Switched %s by the operator; speech is %s; notices: %d.\n",
		map[bool]string{true: "on", false: "off"}[list.SwitchedOn], map[bool]string{true: "muted", false: "on"}[list.Muted], len(list.Notices))
	for _, n := range list.Notices {
		fmt.Fprintf(out, "%s  %-7s  %5d s ago  %-9s  %s%s\n", n.Code, map[bool]string{true: "heard", false: "unheard"}[n.Heard],
			n.AgeS, n.By, map[bool]string{true: "[recorded speech] "}[n.Sound], n.Text)
	}
}
