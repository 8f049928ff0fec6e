package main

import (
	"errors"
	"io"
	"os"

	"github.com/spf13/cobra"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/inspect/tracetool"
)

func newTraceExportCommand() *cobra.Command {
	var f traceViewFlags
	var name, path string
	formats := map[string]func(io.Writer) tracetool.Printer{
		"jsonl": tracetool.JSONLines, "mermaid": tracetool.Mermaid, "perfetto": tracetool.Perfetto,
	}
	cmd := &cobra.Command{
		Use:     "export FILE",
		Short:   "Write a trace as JSON lines, a Mermaid diagram or for Perfetto",
		Example: "  ivs trace export crash.trace --mask -o shared.jsonl\n  ivs trace export crash.trace --format mermaid --actor call",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			format, known := formats[name]
			switch {
			case !known:
				return usageErrorf("--format is %q, not jsonl, mermaid or perfetto", name)
			case wantJSON(cmd) && (name != "perfetto" || path != "-"):
				return usageErrorf(`this export prints no single JSON value; "ivs trace show --json" does`)
			}
			if err := f.parse(); err != nil {
				return err
			}
			return exportTo(cmd, args[0], path, func(out io.Writer) error {
				return f.print(cmd, out, format, false, func(use func(actors.Event) error) error {
					return readTraceSource(cmd.Context(), cmd, args[0], false, use)
				})
			})
		},
	}
	f.addFilters(cmd)
	f.addForm(cmd)
	cmd.Flags().StringVar(&name, "format", "jsonl", "the `FORMAT`: jsonl, mermaid or perfetto")
	cmd.Flags().StringVarP(&path, "output", "o", "-", "write to `FILE`")
	return cmd
}

// lateFile is created at its first write, so that bad input leaves an earlier export as it was.
type lateFile struct {
	path string
	file *os.File
}

func (l *lateFile) Write(p []byte) (n int, err error) {
	if l.file == nil {
		l.file, err = os.OpenFile(l.path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
		if err != nil {
			return 0, err
		}
	}
	return l.file.Write(p)
}

func exportTo(cmd *cobra.Command, source, path string, write func(io.Writer) error) error {
	if path == "-" {
		return write(cmd.OutOrStdout())
	}
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		if old, err := os.Open(path); err == nil {
			_, notTrace := trace.NewReader(old)
			_ = old.Close()
			if notTrace == nil {
				return usageErrorf("-o: %s is a trace, which the export of %s would destroy", path, inputName(source))
			}
		}
	}
	out := &lateFile{path: path}
	err := write(out)
	if err == nil {
		_, err = out.Write(nil) // An export of nothing is an empty file.
	}
	if out.file != nil {
		err = errors.Join(err, out.file.Close())
	}
	return err
}
