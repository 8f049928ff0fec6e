//go:build !unit

package main

import (
	"fmt"
	"math"
	"os"
	"time"

	"github.com/spf13/cobra"

	"ivs/internal/codecs/wav"
	"ivs/internal/dsp/echo"
	"ivs/internal/dsp/handsfree"
)

func newVoiceCommand() *cobra.Command {
	return group("voice", "Try the hands-free processing on recordings of a cabin", newVoiceProcessCommand())
}

// voiceProcessed is what process reports. A figure that the recording does not give is null.
type voiceProcessed struct {
	File       string   `json:"file"`
	Seconds    float64  `json:"seconds"`
	EchoLossDB *float64 `json:"echo_loss_db"`
	DelayMS    *float64 `json:"delay_ms"`
}

func newVoiceProcessCommand() *cobra.Command {
	var micPath, speakerPath, outPath string
	var noGain bool
	cmd := &cobra.Command{
		Use:   "process --mic MIC.wav --speaker SPEAKER.wav -o OUT.wav",
		Short: "Run the unit's sending path over a recording, and print the echo loss and the echo's delay",
		Long: fmt.Sprintf("Run the unit's sending path over a recording, and print the echo loss and the echo's delay.\n\n"+
			"The two files must begin at the same moment. OUT has the rate and the length of MIC, and lines up with it.\n"+
			"The limits for each file are %d MiB and %.0f minutes. - is standard input.", wav.MaxFileBytes>>20, wav.MaxDuration.Minutes()),
		Example: "  ivs voice process --mic cabin.wav --speaker operator.wav -o sent.wav --no-gain",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch {
			case micPath == "" || speakerPath == "" || outPath == "":
				return usageErrorf("--mic, --speaker and -o are needed")
			case micPath == "-" && speakerPath == "-":
				return usageErrorf("--mic and --speaker cannot both be standard input")
			case outPath == "-":
				return usageErrorf("-o must name a file: the figures go to standard output")
			case isOneFile(outPath, micPath) || isOneFile(outPath, speakerPath):
				return usageErrorf("-o would overwrite the recording %s", outPath)
			}
			r, err := processVoice(cmd, micPath, speakerPath, outPath, !noGain)
			if err != nil {
				return err
			}
			return r.print(cmd)
		},
	}
	cmd.Flags().StringVar(&micPath, "mic", "", "the WAV `FILE` of what the microphone heard")
	cmd.Flags().StringVar(&speakerPath, "speaker", "", "the WAV `FILE` of what the loudspeaker was given")
	cmd.Flags().StringVarP(&outPath, "output", "o", "", "the WAV `FILE` to write: what the operator would hear")
	cmd.Flags().BoolVar(&noGain, "no-gain", false, "turn off the automatic gain control")
	return cmd
}

func isOneFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

// readVoice gives a file, and its sound at the rate of a call.
func readVoice(cmd *cobra.Command, path string) (*wav.Sound, []int16, error) {
	data, err := readInput(cmd, path, wav.MaxFileBytes)
	if err != nil {
		return nil, nil, err
	}
	sound, err := wav.Parse(data)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", inputName(path), err)
	}
	samples, err := sound.Mono(handsfree.RateHz)
	switch {
	case err != nil:
		return nil, nil, fmt.Errorf("%s: %w", inputName(path), err)
	case len(samples) == 0:
		return nil, nil, fmt.Errorf("%s: it holds no sound", inputName(path))
	}
	return sound, samples, nil
}

func processVoice(cmd *cobra.Command, micPath, speakerPath, outPath string, automaticGain bool) (voiceProcessed, error) {
	r := voiceProcessed{File: outPath}
	mic, heard, err := readVoice(cmd, micPath)
	if err != nil {
		return r, err
	}
	speaker, played, err := readVoice(cmd, speakerPath)
	if err != nil {
		return r, err
	}
	r.Seconds = mic.Duration().Seconds()
	if (mic.Duration() - speaker.Duration()).Abs() > time.Millisecond {
		warnf(cmd, "the microphone's file lasts %.3f s and the loudspeaker's %.3f s, which is cut or filled with silence at its end",
			r.Seconds, speaker.Duration().Seconds())
	}
	p := handsfree.New(automaticGain)
	sent := p.SendRecording(heard, played)
	if db, ok := echo.LossDB(heard, sent); ok {
		r.EchoLossDB = new(math.Round(10*db) / 10)
	}
	if delay, found := p.EchoDelay(); found {
		r.DelayMS = new(float64(delay) / float64(time.Millisecond))
	}
	converted, err := wav.Decode(wav.Encode(sent, handsfree.RateHz), mic.RateHz)
	if err != nil {
		return r, fmt.Errorf("%s: %w", outPath, err)
	}
	out := make([]int16, int(math.Round(r.Seconds*float64(mic.RateHz)))) // Two conversions may have rounded the length.
	copy(out, converted)
	return r, os.WriteFile(outPath, wav.Encode(out, mic.RateHz), 0o666)
}

func (r voiceProcessed) print(cmd *cobra.Command) error {
	if wantJSON(cmd) {
		return printJSON(cmd, r)
	}
	loss := fmt.Sprintf("not measured: the microphone has no sound after the first %v", echo.Settling)
	if r.EchoLossDB != nil {
		loss = fmt.Sprintf("%.1f dB, if nobody spoke in the cabin", *r.EchoLossDB)
	}
	delay := fmt.Sprintf("no echo found; it must follow the loudspeaker by 0 to %v", handsfree.LongestDelay)
	if r.DelayMS != nil {
		delay = fmt.Sprintf("%.1f ms", *r.DelayMS)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s: %.2f s\nEcho loss  %s\nDelay      %s\n", r.File, r.Seconds, loss, delay)
	return nil
}
