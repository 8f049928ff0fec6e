//go:build !unit

package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"ivs/actors/trace"
	"ivs/actors/unit"
	"ivs/internal/inspect/tracegen"
)

func newTraceTestCommand() *cobra.Command {
	var actor string
	var stretch tracegen.Stretch
	cmd := &cobra.Command{
		Use:   "test FILE --actor NAME",
		Short: "Turn a stretch of a trace into a Go unit test of one actor",
		Long: "Prints a test that gives the actor its recorded messages and expects what it sent. What came before the\n" +
			"stretch is the set-up. Save it in the actor's folder, under a name that ends in _test.go.",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			specs, names := unit.Actors(), []string{}
			for _, spec := range specs {
				names = append(names, string(spec.Address))
			}
			i := slices.Index(names, actor)
			if i < 0 {
				return usageErrorf("--actor %q: it is one of %s", actor, strings.Join(names, ", "))
			}
			if cmd.Flags().Changed("to") && stretch.To < max(stretch.From, 1) {
				return usageErrorf("--to %d comes before message %d", stretch.To, max(stretch.From, 1))
			}
			stretch.Actor = specs[i]
			return withTrace(cmd, args[0], func(cmd *cobra.Command, r *trace.Reader) error { return printTraceTest(cmd, r, stretch) })
		},
	}
	cmd.Flags().StringVar(&actor, "actor", "", "the `NAME` of the actor to test")
	cmd.Flags().Uint64Var(&stretch.From, "from", 0, "check from message `N` (default: the first that can be replayed)")
	cmd.Flags().Uint64Var(&stretch.To, "to", 0, "check up to message `N` (default: the last)")
	return cmd
}

func printTraceTest(cmd *cobra.Command, r *trace.Reader, stretch tracegen.Stretch) error {
	source, err := tracegen.Generate(r, stretch)
	if err != nil {
		return err
	}
	if wantJSON(cmd) {
		return printJSON(cmd, map[string]string{"source": string(source)})
	}
	_, err = cmd.OutOrStdout().Write(source)
	return err
}
