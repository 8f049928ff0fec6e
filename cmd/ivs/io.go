package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"ivs/internal/base/text"
	"ivs/internal/codecs/msd"
)

// maxHexInputBytes bounds hex read from standard input.
const maxHexInputBytes = 1 << 20

// inputName is how messages name a FILE argument.
func inputName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// readInput reads a FILE argument whole; "-" is standard input. It refuses more than limitBytes.
func readInput(cmd *cobra.Command, path string, limitBytes int64) ([]byte, error) {
	tooLarge := fmt.Errorf("%s: larger than the limit of %d MiB", inputName(path), limitBytes>>20)
	in := cmd.InOrStdin()
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer func() { _ = f.Close() }()
		if info, err := f.Stat(); err == nil && info.Size() > limitBytes {
			return nil, tooLarge
		}
		in = f
	}
	data, err := io.ReadAll(io.LimitReader(in, limitBytes+1))
	if err != nil {
		return nil, err
	}
	if int64(len(data)) > limitBytes {
		return nil, tooLarge
	}
	return data, nil
}

// readHex reads a HEX argument, which the shell may have split at its spaces; "-" is standard input.
func readHex(cmd *cobra.Command, args ...string) ([]byte, error) {
	s := strings.Join(args, " ")
	if s == "-" {
		data, err := readInput(cmd, s, maxHexInputBytes)
		if err != nil {
			return nil, err
		}
		s = string(text.ToUTF8(data))
	}
	return text.ParseHex(s)
}

// wantJSON reports whether --json was given.
func wantJSON(cmd *cobra.Command) bool {
	on, err := cmd.Flags().GetBool("json")
	return err == nil && on
}

// printJSON writes the command's one JSON value.
func printJSON[T any](cmd *cobra.Command, value T) error {
	enc := json.NewEncoder(cmd.OutOrStdout())
	enc.SetEscapeHTML(false)
	enc.SetIndent("", "  ")
	return enc.Encode(value)
}

// warnf prints a warning on standard error.
func warnf(cmd *cobra.Command, format string, args ...any) {
	fmt.Fprintf(cmd.ErrOrStderr(), "ivs: warning: "+format+"\n", args...)
}

// checkedWriter keeps the first write error, so that commands can print freely and a full disk still fails them.
type checkedWriter struct {
	w   io.Writer
	err error
}

func (c *checkedWriter) Write(p []byte) (n int, err error) {
	if c.err == nil {
		n, c.err = c.w.Write(p)
	}
	return n, c.err
}

// printLines prints labelled facts in two columns.
func printLines(out io.Writer, indent string, lines []msd.Line) {
	width := 0
	for _, line := range lines {
		width = max(width, len(line.Label))
	}
	for _, line := range lines {
		fmt.Fprintf(out, "%s%-*s  %s\n", indent, width, line.Label, line.Text)
	}
}
