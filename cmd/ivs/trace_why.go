package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"ivs/actors/trace"
	"ivs/internal/inspect/tracetool"
)

func newTraceWhyCommand() *cobra.Command {
	var f traceViewFlags
	cmd := &cobra.Command{
		Use:   "why FILE N",
		Short: "Print the chain of causes of message N, oldest first",
		Args:  cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			number, err := strconv.ParseUint(args[1], 10, 64)
			if err != nil || number == 0 {
				return usageErrorf("N is %q, not the number of a message", args[1])
			}
			return withTraceTwice(cmd, args[0], func(file io.ReadSeeker) error { return printCauses(cmd, file, number, &f.view) })
		},
	}
	f.addForm(cmd)
	return cmd
}

// withTraceTwice gives use a file that can be read again: a pipe is first copied to one that has no name.
func withTraceTwice(cmd *cobra.Command, path string, use func(io.ReadSeeker) error) error {
	in := cmd.InOrStdin()
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }()
		if info, err := file.Stat(); err == nil && info.IsDir() {
			return fmt.Errorf("%s is a folder; name one of its files, since numbers begin anew at each start", path)
		} else if err == nil && info.Mode().IsRegular() {
			return inInput(path, use(file))
		}
		in = file
	}
	spool, err := os.CreateTemp("", "ivs-trace-")
	if err != nil {
		return err
	}
	defer func() { _ = spool.Close() }()
	if err = os.Remove(spool.Name()); err == nil {
		_, err = trace.NewReader(io.TeeReader(in, spool)) // What is no trace is refused at once.
	}
	if err == nil {
		_, err = io.Copy(spool, in)
	}
	if err == nil {
		_, err = spool.Seek(0, io.SeekStart)
	}
	if err == nil {
		err = use(spool)
	}
	return inInput(path, err)
}

func inInput(path string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", inputName(path), err)
	}
	return nil
}

func printCauses(cmd *cobra.Command, file io.ReadSeeker, number uint64, view *tracetool.View) error {
	out := bufio.NewWriter(cmd.OutOrStdout())
	printer := tracetool.Text(out)
	if wantJSON(cmd) {
		printer = tracetool.JSONArray(out)
		fmt.Fprint(out, `{"chain":`) // It stays in the buffer if there is no such message.
	}
	origin, err := tracetool.Why(file, number, view, printer.Print)
	if err = cmp.Or(err, printer.End()); err != nil {
		return err
	}
	if !wantJSON(cmd) {
		fmt.Fprintln(out, origin.Text)
		return out.Flush()
	}
	value, err := json.Marshal(origin)
	fmt.Fprintf(out, ",\"origin\":%s}\n", value)
	return cmp.Or(err, out.Flush())
}
