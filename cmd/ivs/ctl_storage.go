package main

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"ivs/internal/base/text"
	"ivs/internal/codecs/msd"
	"ivs/internal/peripherals/control"
)

func newCtlStorageCommand() *cobra.Command {
	var yes bool
	list := &cobra.Command{
		Use: "list", Short: "List all that is stored", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return askUnit(cmd, control.Request{Command: control.ListStorage}, printHoldings)
		},
	}
	read := &cobra.Command{Use: "read NAME", Short: "Print a record or a queue", Args: cobra.ExactArgs(1), RunE: readHolding}
	empty := &cobra.Command{
		Use: "clear --yes", Short: "Erase all that tells of the vehicle's way and accidents; the settings stay", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !yes {
				return usageErrorf("clearing the storage loses MSDs and crash data that no operator has; confirm with --yes")
			}
			return askUnit(cmd, control.Request{Command: control.ClearStorage, Confirmed: true}, printHoldings)
		},
	}
	empty.Flags().BoolVar(&yes, "yes", false, "confirm that what is undelivered is to be lost")
	return group("storage", "Read or clear the unit's lasting memory", list, read, empty)
}

func printHoldings(out io.Writer, holdings []control.Holding) {
	var lines []msd.Line
	for _, h := range holdings {
		line := msd.Line{Label: text.Printable(h.Name), Text: fmt.Sprint(h.Items)}
		if !h.OfVehicle {
			line.Text += " (the unit's own state, which is not cleared)"
		}
		lines = append(lines, line)
	}
	printLines(out, "", lines)
}

func readHolding(cmd *cobra.Command, args []string) error {
	socket, err := controlSocket(cmd)
	if err != nil {
		return err
	}
	all, request := []control.Item{}, control.Request{Command: control.ReadStorage, Name: args[0]}
	for more := true; more; {
		page, err := control.Ask[[]control.Item](cmd.Context(), socket, request)
		if err != nil {
			return err
		}
		all = append(all, page...)
		if more = len(page) > 0 && page[0].Key != 0; more {
			request.After = page[len(page)-1].Key
		}
	}
	if wantJSON(cmd) {
		return printJSON(cmd, all)
	}
	for _, item := range all {
		fmt.Fprintln(cmd.OutOrStdout(), text.Printable(cmp.Or(item.Text, fmt.Sprintf("%d  %s  %s", item.Key, item.Type, item.Hex))))
	}
	return nil
}
