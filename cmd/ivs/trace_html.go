//go:build !unit

package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"ivs/actors"
	"ivs/internal/inspect/traceview"
)

func newTraceHTMLCommand() *cobra.Command {
	var f traceViewFlags
	var path string
	cmd := &cobra.Command{
		Use:     "html FILE",
		Short:   "Write a trace as a sequence diagram, in one HTML file that needs no other",
		Example: "  ivs trace html crash.trace -o crash.html\n  ivs trace html crash.trace --mask --since 15 -o shared.html",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if wantJSON(cmd) {
				return usageErrorf(`a page is no JSON value; "ivs trace show --json" prints one`)
			}
			if err := f.parse(); err != nil {
				return err
			}
			err := exportTo(cmd, args[0], path, func(out io.Writer) error {
				return f.print(cmd, out, traceview.HTML, false, func(use func(actors.Event) error) error {
					return readTraceSource(cmd.Context(), cmd, args[0], false, use)
				})
			})
			if errors.Is(err, traceview.ErrTooLong) {
				return fmt.Errorf("%w; the page ends there, so choose a part with --since, --until or --actor", err)
			}
			return err
		},
	}
	f.addFilters(cmd)
	f.addForm(cmd)
	cmd.Flags().StringVarP(&path, "output", "o", "-", "write to `FILE`")
	return cmd
}
