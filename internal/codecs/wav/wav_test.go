package wav

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ivs/internal/testkit/vectors"
)

// tones is half a second of sines, faded in and out so that it is truly band-limited.
func tones(rateHz int, frequenciesHz ...float64) []int16 {
	samples := make([]int16, rateHz/2)
	for i := range samples {
		t := float64(i) / float64(rateHz)
		var v float64
		for _, f := range frequenciesHz {
			v += math.Sin(2*math.Pi*f*t) * 24000 / float64(len(frequenciesHz))
		}
		samples[i] = int16(math.Round(v * math.Pow(math.Sin(2*math.Pi*t), 2)))
	}
	return samples
}

func wantClose(t *testing.T, got, want []int16, tolerance int) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%d samples, want %d", len(got), len(want))
	}
	for i := range got {
		if d := int(got[i]) - int(want[i]); d > tolerance || -d > tolerance {
			t.Fatalf("sample %d is %d, want %d within %d", i, got[i], want[i], tolerance)
		}
	}
}

func decode(t *testing.T, file []byte, rateHz int) []int16 {
	t.Helper()
	samples, err := Decode(file, rateHz)
	if err != nil {
		t.Fatal(err)
	}
	return samples
}

// sox converts a file; the output's options come before the word OUT, and effects after it.
func sox(t *testing.T, file []byte, args string) []byte {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out.wav")
	words := strings.Fields("-D -t wav - " + args)
	words[slices.Index(words, "OUT")] = out
	cmd := exec.Command(vectors.Tool(t, "sox"), words...)
	cmd.Stdin = bytes.NewReader(file)
	if text, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("sox %s: %v: %s", args, err, text)
	}
	converted, err := os.ReadFile(out)
	if err != nil {
		t.Fatal(err)
	}
	return converted
}

func patched(file []byte, at int, with ...byte) []byte {
	file = slices.Clone(file)
	copy(file[at:], with)
	return file
}

func TestRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := range 50 {
		samples := make([]int16, n*7)
		for i := range samples {
			samples[i] = int16(rng.Uint32())
		}
		rateHz := MinRateHz + rng.IntN(MaxRateHz-MinRateHz)
		wantClose(t, decode(t, Encode(samples, rateHz), rateHz), samples, 0)
	}
}

func TestEncodeWritesWhatSoxWrites(t *testing.T) {
	file := Encode(tones(8000, 440), 8000)
	if !bytes.Equal(sox(t, file, "OUT"), file) {
		t.Error("the files differ")
	}
}

func TestEncodingsReadAsSoxReadsThem(t *testing.T) {
	ramp := make([]int16, 1<<16)
	for i := range ramp {
		ramp[i] = int16(i)
	}
	for _, options := range []string{
		"-e a-law", "-e mu-law", "-b 8", "-b 24", "-b 32", "-t wavpcm -b 24", "-e float -b 32", "-e float -b 64",
		"-B", "-B -t wavpcm -b 24", "-c 2", "-c 6 -b 24",
	} {
		t.Run(options, func(t *testing.T) {
			file := sox(t, Encode(ramp, 8000), options+" OUT")
			wantClose(t, decode(t, file, 8000), decode(t, sox(t, file, "-L -e signed -b 16 OUT remix 1"), 8000), 0)
		})
	}
}

func TestResamplingKeepsLevelAndTiming(t *testing.T) {
	for _, rateHz := range []int{8002, 11026, 16000, 22050, 44100, 48000, 192000} {
		low, high := tones(8000, 300, 1234, 3550), tones(rateHz, 300, 1234, 3550)
		wantClose(t, decode(t, Encode(high, rateHz), 8000), low, 4)
		wantClose(t, decode(t, Encode(low, 8000), rateHz), high, 4)
	}
}

func TestResamplingRejectsAliases(t *testing.T) {
	for _, hz := range []float64{4420, 5000, 7900, 15000} {
		wantClose(t, decode(t, Encode(tones(44100, hz), 44100), 8000), make([]int16, 4000), 2) // -81 dB
	}
}

func TestResamplingUndoesSox(t *testing.T) {
	want := tones(8000, 300, 1234, 3400)
	for _, rate := range []string{"11025", "44100", "48000"} {
		wantClose(t, decode(t, sox(t, Encode(want, 8000), "-r "+rate+" OUT"), 8000), want, 6)
	}
}

func TestStereoKeepsTheSignal(t *testing.T) {
	want := tones(8000, 700)
	for _, mix := range []string{"1 1", "1 0", "0 1", "1 1v-1", "1v0.02 1", "0 1 1v-1 0"} {
		t.Run(mix, func(t *testing.T) {
			wantClose(t, decode(t, sox(t, Encode(want, 8000), "OUT remix "+mix), 8000), want, 1)
		})
	}
}

func TestChannel(t *testing.T) {
	s, err := Parse(patched(patched(Encode([]int16{1, 2, 3, 4}, 8000), 22, 2), 32, 4))
	if err != nil {
		t.Fatal(err)
	}
	if right, err := s.Channel(1, 8000); err != nil || !slices.Equal(right, []int16{2, 4}) {
		t.Errorf("got %v, %v", right, err)
	}
	if _, err := s.Channel(2, 8000); err == nil {
		t.Error("a third channel was found")
	}
	if _, err := s.Mono(0); err == nil {
		t.Error("a rate of 0 was accepted")
	}
}

func TestUnusualLayouts(t *testing.T) {
	want := []int16{1, -2, 3}
	file := Encode(want, 8000)
	list := []byte("LIST\x03\x00\x00\x00abc\x00")
	ds64 := slices.Concat([]byte("ds64\x1c\x00\x00\x00"), patched(make([]byte, 28), 8, 6))
	unknown := patched(file, 40, 255, 255, 255, 255)
	for name, file := range map[string][]byte{
		"other chunks":     slices.Concat(file[:12], list, file[12:36], list, file[36:], list),
		"size unknown":     unknown,
		"size of 2 GiB":    patched(file, 40, 0, 0xF0, 0xFF, 0x7F),
		"sizes left at 0":  patched(patched(file, 40, 0), 4, 36),
		"pipe cut mid-way": append(slices.Clone(unknown), 9),
		"RF64":             slices.Concat([]byte("RF64"), file[4:12], ds64, unknown[12:], list),
	} {
		t.Run(name, func(t *testing.T) { wantClose(t, decode(t, file, 8000), want, 0) })
	}
}

func TestWildFloats(t *testing.T) {
	file := patched(patched(Encode(make([]int16, 6), 8000), 20, byte(float)), 32, 4, 0, 32)
	for i, v := range []float64{math.NaN(), math.Inf(1), -7} {
		binary.LittleEndian.PutUint32(file[44+4*i:], math.Float32bits(float32(v)))
	}
	wantClose(t, decode(t, file, 8000), []int16{0, 32767, -32768}, 0)
}

func TestErrorsNameCauseAndPlace(t *testing.T) {
	file := Encode(make([]int16, 10), 8000)
	for want, bad := range map[string][]byte{
		"the file is empty":                                 nil,
		`byte 0: not a WAV file: it starts with "OggS"`:     []byte("OggS and more of it"),
		`byte 8: not a WAV file: its form is "AVI "`:        patched(file, 8, []byte("AVI ")...),
		"byte 7: truncated":                                 file[:7],
		`byte 12: truncated: the "fmt " chunk declares 16`:  file[:30],
		`byte 36: truncated: the file ends with no "data"`:  file[:36],
		`byte 36: truncated: the "data" chunk declares 20`:  file[:50],
		`byte 12: the "data" chunk comes before`:            slices.Concat(file[:12], file[36:]),
		`byte 20: the "fmt " chunk has 14 bytes`:            patched(file, 16, 14),
		"byte 20: the encoding GSM 06.10 is not supported":  patched(file, 20, 0x31),
		`byte 20: the extensible "fmt " chunk has 16 bytes`: patched(file, 20, 0xFE, 0xFF),
		"byte 22: 0 channels":                               patched(file, 22, 0),
		"byte 24: a sample rate of 0 Hz":                    patched(file, 24, 0, 0),
		"byte 32: a block size of 3 bytes":                  patched(file, 32, 3),
		"byte 34: 64-bit PCM":                               patched(file, 34, 64),
		`byte 40: the "data" chunk's 19 bytes`:              patched(file, 40, 19),
		"byte 36: 3601 s of audio is longer":                Encode(make([]int16, 3601*MinRateHz), MinRateHz),
	} {
		if _, err := Decode(bad, 8000); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for n := range file {
		if _, err := Decode(file[:n], 8000); err == nil {
			t.Errorf("the first %d bytes were accepted", n)
		}
	}
}

func FuzzDecode(f *testing.F) {
	file := Encode(tones(8000, 500)[:40], 11025)
	f.Add(file)
	f.Add(patched(patched(file, 22, 2), 32, 4))
	f.Add(patched(patched(file, 20, byte(float)), 32, 4, 0, 32))
	f.Fuzz(func(t *testing.T, file []byte) {
		samples, err := Decode(file, 8000)
		if err != nil && !strings.HasPrefix(err.Error(), "wav: ") || len(samples) > 2*len(file) {
			t.Fatalf("%d samples from %d bytes, %v", len(samples), len(file), err)
		}
	})
}

func BenchmarkDecode44100(b *testing.B) {
	file := Encode(slices.Repeat(tones(44100, 1000), 20), 44100)
	for b.Loop() {
		if _, err := Decode(file, 8000); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(10*float64(b.N)/b.Elapsed().Seconds(), "x-realtime")
}
