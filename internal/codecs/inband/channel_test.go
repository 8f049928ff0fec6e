package inband

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"ivs/internal/testkit/vectors"
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 26267)) }

func randomMSD(rng *rand.Rand) (msd [MSDBytes]byte) {
	for i := range msd {
		msd[i] = byte(rng.Uint32())
	}
	return msd
}

func clip(v float64) int16 { return int16(max(math.MinInt16, min(math.MaxInt16, math.Round(v)))) }

func amplitude(db float64) float64 { return math.Pow(10, db/20) }

// speechChannel is a mobile network's voice path, with the real codecs as sox runs them.
type speechChannel struct {
	name      string
	codec     string  // "gsm", an AMR rate, or nothing
	loss      float64 // share of the codec's frames
	noiseDBFS float64 // 0 is none
	outages   bool    // 0.4 s of loud noise replace the signal in every 1.5 s
}

var amrRates = []string{"4.75", "5.15", "5.9", "6.7", "7.4", "7.95", "10.2", "12.2"}

var speechChannels = []speechChannel{
	{name: "gsm", codec: "gsm"},
	{name: "amr12.2", codec: "12.2"},
	{name: "amr7.4", codec: "7.4"},
	{name: "amr5.9", codec: "5.9"},
	{name: "amr4.75", codec: "4.75"},
	{name: "gsm-loss5", codec: "gsm", loss: 0.05},
	{name: "amr12.2-loss10", codec: "12.2", loss: 0.1},
	{name: "amr12.2-loss20", codec: "12.2", loss: 0.2},
	{name: "amr5.9-loss10", codec: "5.9", loss: 0.1},
	{name: "amr4.75-loss10", codec: "4.75", loss: 0.1},
	{name: "amr7.4-noise20", codec: "7.4", noiseDBFS: -20},
	{name: "amr12.2-noise14", codec: "12.2", noiseDBFS: -14},
	{name: "amr7.4-outages", codec: "7.4", outages: true},
}

const rawAudio = "-t raw -r 8000 -c 1 -e signed -b 16 -L -"

func sox(tb testing.TB, in []byte, args string) []byte {
	tb.Helper()
	cmd := exec.Command(vectors.Tool(tb, "sox"), strings.Fields("-D -V1 "+args)...)
	cmd.Stdin = bytes.NewReader(in)
	out, err := cmd.Output()
	if err != nil {
		tb.Fatalf("sox %s: %v", args, err)
	}
	return out
}

func bytesOf(samples []int16) []byte { return must(binary.Append(nil, binary.LittleEndian, samples)) }

// pass sends a signal, after lead samples of silence, through the channel.
func (c speechChannel) pass(tb testing.TB, rng *rand.Rand, lead int, signal []int16) []int16 {
	tb.Helper()
	audio := bytesOf(append(make([]int16, lead), signal...))
	switch c.codec {
	case "":
	case "gsm":
		const frameBytes = 33
		coded := sox(tb, audio, rawAudio+" -t gsm -")
		for at := frameBytes; at+frameBytes <= len(coded); at += frameBytes {
			if rng.Float64() < c.loss {
				copy(coded[at:], coded[at-frameBytes:at]) // concealed by repetition
			}
		}
		audio = sox(tb, coded, "-t gsm - "+rawAudio)
	default:
		audio = sox(tb, c.loseAMRFrames(rng, sox(tb, audio, rawAudio+" -t amr-nb -C "+c.amrMode()+" -")), "-t amr-nb - "+rawAudio)
	}
	samples := samplesOf(audio)
	if c.noiseDBFS != 0 {
		for i, v := range samples {
			samples[i] = clip(float64(v) + rng.NormFloat64()*32768*amplitude(c.noiseDBFS))
		}
	}
	for at := lead + syncSamples + rng.IntN(SampleRateHz); c.outages && at < len(samples); at += 12000 {
		for i := at; i < min(at+3200, len(samples)); i++ {
			samples[i] = clip(rng.NormFloat64() * 4000)
		}
	}
	return samples
}

func (c speechChannel) amrMode() string {
	for mode, rate := range amrRates {
		if rate == c.codec {
			return strconv.Itoa(mode)
		}
	}
	panic("no AMR rate " + c.codec)
}

// loseAMRFrames replaces frames of an AMR file with "no data", which the decoder conceals.
func (c speechChannel) loseAMRFrames(rng *rand.Rand, file []byte) []byte {
	const magicBytes, noData = 6, 0x7C
	frameBytes := [16]int{13, 14, 16, 18, 20, 21, 27, 32, 6, 1, 1, 1, 1, 1, 1, 1}
	out := bytes.Clone(file[:magicBytes])
	for rest := file[magicBytes:]; len(rest) > 0; {
		n := frameBytes[rest[0]>>3&15]
		if rng.Float64() < c.loss {
			out = append(out, noData)
		} else {
			out = append(out, rest[:n]...)
		}
		rest = rest[n:]
	}
	return out
}

// skipIfShort leaves out the long sweeps, which take minutes under an emulator.
func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a long sweep")
	}
}
