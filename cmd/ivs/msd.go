//go:build !unit

package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"ivs/internal/codecs/msd"
)

func newMSDCommand() *cobra.Command {
	decode := &cobra.Command{
		Use:   "decode HEX",
		Short: "Show what an MSD says",
		Long: `Show what an MSD of version 1, 2 or 3 says: in degrees and words, or with --json as its ASN.1 fields.

HEX may have either case, spaces, colons, line breaks or 0x; "-" reads it from standard input.
An MSD is at most 140 bytes, and whatever follows it is ignored. If only its additional data
is broken, the other fields are shown with a warning.`,
		Example: "  ivs msd decode - < received.hex\n  ivs msd decode --json - < received.hex > msd.json",
		Args:    cobra.MinimumNArgs(1),
		RunE:    runMSDDecode,
	}
	encode := &cobra.Command{
		Use:   "encode FILE",
		Short: "Turn the JSON form of an MSD into hex",
		Long: `Encode the JSON that "ivs msd decode --json" prints, and print the MSD as hex.

FILE holds one MSD, in UTF-8, UTF-16 or UTF-32, and is at most 1 MiB; "-" is standard input.
An MSD that would be longer than 140 bytes is refused.`,
		Example: "  ivs msd encode msd.json\n  ivs msd encode msd.json | ivs msd decode -",
		Args:    cobra.ExactArgs(1),
		RunE:    runMSDEncode,
	}
	return group("msd", "Decode and encode the minimum set of data (MSD)", decode, encode)
}

func runMSDDecode(cmd *cobra.Command, args []string) error {
	data, err := readHex(cmd, args...)
	if err != nil {
		return err
	}
	var m msd.Message
	if _, err := m.Unmarshal(data); errors.Is(err, msd.ErrAdditionalData) {
		warnf(cmd, "%v; the other fields are shown", err)
	} else if err != nil {
		return err
	}
	if wantJSON(cmd) {
		return printJSON(cmd, m)
	}
	printLines(cmd.OutOrStdout(), "", m.Describe())
	return nil
}

// encodedMSD is what "msd encode --json" prints.
type encodedMSD struct {
	Hex   string `json:"msd_hex"`
	Bytes int    `json:"bytes"`
}

func runMSDEncode(cmd *cobra.Command, args []string) error {
	input, err := readInput(cmd, args[0], msd.MaxJSONBytes)
	if err != nil {
		return err
	}
	m, err := msd.ParseJSON(input)
	if err != nil {
		return fmt.Errorf("%s: %w", inputName(args[0]), err)
	}
	data, err := m.Append(nil)
	if err != nil {
		return err
	}
	// Raw data goes out as given, so that a receiver can be tested with a broken block.
	if _, err := new(msd.Message).Unmarshal(data); err != nil {
		warnf(cmd, "%v; it is encoded as given", err)
	}
	out := encodedMSD{Hex: fmt.Sprintf("%X", data), Bytes: len(data)}
	if wantJSON(cmd) {
		return printJSON(cmd, out)
	}
	fmt.Fprintln(cmd.OutOrStdout(), out.Hex)
	return nil
}
