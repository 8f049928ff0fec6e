//go:build !unit

package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"ivs/internal/base/text"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/egtsjson"
)

func newEGTSCommand() *cobra.Command {
	var protocol, stream string
	var binary bool
	withVersion := func(run func(*cobra.Command, []string, egts.Version) error) func(*cobra.Command, []string) error {
		return func(cmd *cobra.Command, args []string) error {
			version, err := egts.ParseVersion(protocol)
			if err != nil {
				return usageErrorf("--protocol: %w", err)
			}
			return run(cmd, args, version)
		}
	}
	decode := &cobra.Command{
		Use:   "decode HEX",
		Short: "Show what an EGTS packet holds",
		Long: `Show every record, subrecord and sample of a packet, in the standard's field names and units.

HEX may have either case, spaces, colons, line breaks or 0x; "-" reads at most 1 MiB of it from
standard input. Binary on standard input, or in --stream FILE, is a stream of packets of any length,
and --json then prints an array. A bad packet is shown with its result code, and the exit code is 1.`,
		Example: "  ivs egts decode 0100000B000300010000160000009CCC\n  ivs egts decode --json --stream capture.bin",
		RunE: withVersion(func(cmd *cobra.Command, args []string, version egts.Version) error {
			if (stream == "") == (len(args) == 0) {
				return usageErrorf("give either HEX or --stream FILE")
			}
			if stream != "" {
				return decodeEGTSFile(cmd, stream, version)
			}
			return runEGTSDecode(cmd, args, version)
		}),
	}
	decode.Flags().StringVar(&stream, "stream", "", "read binary packets from `FILE`; \"-\" is standard input")
	encode := &cobra.Command{
		Use:   "encode FILE",
		Short: "Turn the JSON form of EGTS packets into hex",
		Long: `Encode the JSON that "ivs egts decode --json" prints, and print each packet as a line of hex.

FILE holds a packet or an array of them, and is at most 16 MiB; "-" is standard input.
Lengths, counts and checksums are worked out anew, and may be left out.`,
		Example: "  ivs egts encode packet.json\n  ivs egts encode --binary packets.json > capture.bin",
		Args:    cobra.ExactArgs(1),
		RunE: withVersion(func(cmd *cobra.Command, args []string, version egts.Version) error {
			if binary && wantJSON(cmd) {
				return usageErrorf("--binary and --json exclude each other")
			}
			return runEGTSEncode(cmd, args[0], version, binary)
		}),
	}
	encode.Flags().BoolVar(&binary, "binary", false, "write the bytes themselves")
	for _, cmd := range []*cobra.Command{decode, encode} {
		cmd.Flags().StringVar(&protocol, "protocol", "01", "the `VERSION` of the service layer: 01, or 02 of GOST 33465-2023")
	}
	return group("egts", "Decode and encode EGTS packets", decode, encode)
}

func runEGTSDecode(cmd *cobra.Command, args []string, version egts.Version) error {
	if len(args) == 1 && args[0] == "-" {
		in := bufio.NewReader(cmd.InOrStdin())
		// A packet starts with the byte 1, which text does not.
		if first, err := in.Peek(1); err == nil && first[0] == 1 {
			return decodeEGTSStream(cmd, in, version)
		}
		cmd.SetIn(in)
	}
	data, err := readHex(cmd, args...)
	if err != nil {
		return err
	}
	packet, err := egtsjson.Decode(data, version)
	if length, _ := new(egts.Header).Unmarshal(data); length > 0 && length < len(data) {
		err = fmt.Errorf("%w; several packets are read in binary, with --stream", err)
	}
	warnOfSubrecords(cmd, packet)
	if wantJSON(cmd) {
		return errors.Join(err, printJSON(cmd, packet))
	}
	fmt.Fprint(cmd.OutOrStdout(), packet)
	return err
}

func warnOfSubrecords(cmd *cobra.Command, packet egtsjson.Object) {
	for _, problem := range packet.Problems() {
		warnf(cmd, "a subrecord is shown as bytes: %s", text.Printable(problem))
	}
}

func decodeEGTSFile(cmd *cobra.Command, path string, version egts.Version) error {
	if path == "-" {
		return decodeEGTSStream(cmd, cmd.InOrStdin(), version)
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	return decodeEGTSStream(cmd, f, version)
}

// decodeEGTSStream prints each packet as it arrives, and returns the first error.
func decodeEGTSStream(cmd *cobra.Command, in io.Reader, version egts.Version) (first error) {
	out, asJSON, separator := cmd.OutOrStdout(), wantJSON(cmd), ""
	if asJSON {
		fmt.Fprint(out, "[")
		defer fmt.Fprintln(out, "\n]")
	}
	for packet, err := range egtsjson.DecodeStream(in.Read, version) {
		if first == nil {
			first = err
		}
		if packet == nil {
			break
		}
		warnOfSubrecords(cmd, packet)
		if asJSON {
			form, _ := packet.MarshalJSON() // It cannot fail.
			_, err = fmt.Fprintf(out, "%s\n%s", separator, form)
			separator = ","
		} else {
			_, err = fmt.Fprint(out, packet)
		}
		if err != nil {
			return err
		}
	}
	return first
}

// encodedPacket is what "egts encode --json" prints an array of.
type encodedPacket struct {
	Hex   string `json:"hex"`
	Bytes int    `json:"bytes"`
}

func runEGTSEncode(cmd *cobra.Command, path string, version egts.Version, binary bool) error {
	input, err := readInput(cmd, path, egtsjson.MaxJSONBytes)
	if err != nil {
		return err
	}
	packets, warnings, err := egtsjson.Encode(input, version)
	if err != nil {
		return fmt.Errorf("%s: %w", inputName(path), err)
	}
	for _, warning := range warnings {
		warnf(cmd, "%s", text.Printable(warning))
	}
	all := []encodedPacket{}
	for _, data := range packets {
		switch {
		case wantJSON(cmd):
			all = append(all, encodedPacket{Hex: fmt.Sprintf("%X", data), Bytes: len(data)})
		case binary:
			fmt.Fprintf(cmd.OutOrStdout(), "%s", data)
		default:
			fmt.Fprintf(cmd.OutOrStdout(), "%X\n", data)
		}
	}
	if wantJSON(cmd) {
		return printJSON(cmd, all)
	}
	return nil
}
