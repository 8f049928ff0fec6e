//go:build !unit

package main

import (
	"encoding/hex"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/wav"
)

func newInbandCommand() *cobra.Command {
	return group("inband", "Turn an MSD into the in-band modem's audio, and back",
		newInbandEncodeCommand(), newInbandDecodeCommand())
}

// inbandWritten is what encode reports under --json.
type inbandWritten struct {
	File     string  `json:"file"`
	Mode     string  `json:"mode"`
	Versions int     `json:"rvs"`
	Seconds  float64 `json:"seconds"`
}

func newInbandEncodeCommand() *cobra.Command {
	var msdHex, modeName, path string
	var versions int
	cmd := &cobra.Command{
		Use:     "encode --msd HEX -o FILE.wav",
		Short:   "Write the vehicle's signal for an MSD: the sync frame and N redundancy versions",
		Example: "  ivs inband encode --msd 0102030405 --mode robust --rvs 2 -o msd.wav",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			mode, err := inband.ParseMode(modeName)
			switch {
			case !cmd.Flags().Changed("msd"):
				return usageErrorf("--msd is needed")
			case path == "":
				return usageErrorf("-o is needed")
			case err != nil:
				return usageErrorf("--mode: %w", err)
			case versions < 1 || versions > inband.MaxVersions:
				return usageErrorf("--rvs is %d; the range is 1 to %d", versions, inband.MaxVersions)
			case path == "-" && wantJSON(cmd):
				return usageErrorf("--json and -o - both need standard output")
			}
			msd, err := readHex(cmd, msdHex)
			if err != nil {
				return fmt.Errorf("--msd: %w", err)
			}
			samples, err := inband.Transmit(msd, mode, versions)
			if err != nil {
				return err
			}
			file := wav.Encode(samples, inband.SampleRateHz)
			if path == "-" {
				_, err := cmd.OutOrStdout().Write(file)
				return err
			}
			if err := os.WriteFile(path, file, 0o666); err != nil {
				return err
			}
			written := inbandWritten{path, mode.String(), versions, float64(len(samples)) / inband.SampleRateHz}
			if wantJSON(cmd) {
				return printJSON(cmd, written)
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s: %.2f s in %v mode, up to RV%d\n",
				path, written.Seconds, mode, (versions-1)%inband.RedundancyVersions)
			return nil
		},
	}
	cmd.Flags().StringVar(&msdHex, "msd", "", "the MSD as `HEX`, up to 140 bytes; - reads standard input")
	cmd.Flags().StringVar(&modeName, "mode", inband.Fast.String(), "the modulation, `fast|robust`")
	cmd.Flags().IntVar(&versions, "rvs", inband.RedundancyVersions, "send `N` redundancy versions; RV0 follows RV7")
	cmd.Flags().StringVarP(&path, "output", "o", "", "the WAV `FILE` to write; - is standard output")
	return cmd
}

func newInbandDecodeCommand() *cobra.Command {
	var downlink bool
	cmd := &cobra.Command{
		Use:   "decode [--downlink] FILE.wav",
		Short: "Find the MSD in a recording of the vehicle, or the HL-ACK in one of the operator",
		Long: fmt.Sprintf("Find the MSD in a recording of the vehicle, or the HL-ACK in one of the operator.\n\n"+
			"The file may hold PCM, floating point, A-law or mu-law, at %d to %d Hz in up to %d channels.\n"+
			"The limits are %d MiB and %.0f minutes. - is standard input.",
			wav.MinRateHz, wav.MaxRateHz, wav.MaxChannels, wav.MaxFileBytes>>20, wav.MaxDuration.Minutes()),
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			data, err := readInput(cmd, args[0], wav.MaxFileBytes)
			if err != nil {
				return err
			}
			if downlink {
				found, err := wav.Search(data, inband.SampleRateHz, inband.FindHLAck)
				if err != nil {
					return fmt.Errorf("%s: %w", inputName(args[0]), err)
				}
				return printInbandHLAck(cmd, found)
			}
			found, err := wav.Search(data, inband.SampleRateHz, inband.FindMSD)
			if errors.Is(err, inband.ErrOtherDirection) {
				err = fmt.Errorf("%w; try --downlink", err)
			}
			if err != nil {
				return fmt.Errorf("%s: %w", inputName(args[0]), err)
			}
			return printInbandMSD(cmd, found)
		},
	}
	cmd.Flags().BoolVar(&downlink, "downlink", false, "the recording is what the vehicle heard")
	return cmd
}

type inbandMSD struct {
	MSDHex   string  `json:"msd_hex"`
	DoneS    float64 `json:"done_s"`
	Mode     string  `json:"mode"`
	Versions int     `json:"rvs"`
}

func printInbandMSD(cmd *cobra.Command, found inband.FoundMSD) error {
	r := inbandMSD{hex.EncodeToString(found.MSD[:]), float64(found.Done.Microseconds()) / 1e6, found.Mode.String(), found.Versions}
	if wantJSON(cmd) {
		return printJSON(cmd, r)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "MSD received after %.2f s, in RV%d of the %s mode:\n%s\n", r.DoneS, r.Versions-1, r.Mode, r.MSDHex)
	return nil
}

type inbandHLAck struct {
	Value uint8   `json:"hlack"`
	DoneS float64 `json:"done_s"`
}

func printInbandHLAck(cmd *cobra.Command, found inband.FoundHLAck) error {
	r := inbandHLAck{found.Value, float64(found.Done.Microseconds()) / 1e6}
	if wantJSON(cmd) {
		return printJSON(cmd, r)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "HL-ACK %d accepted after %.2f s\n", r.Value, r.DoneS)
	return nil
}
