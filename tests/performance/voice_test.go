package performance_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"ivs/internal/codecs/handsfree"
	"ivs/internal/codecs/pcm"
	"ivs/internal/codecs/wav"
	"ivs/internal/vectors"
)

const voiceRate, voiceFrame = 8000, handsfree.FrameSamples

// track is 24 s of sound.
type track []float64

func newTrack() track { return make(track, 24*voiceRate) }

func (a track) span(from, to float64) track { return a[int(from*voiceRate):int(to*voiceRate)] }

func (a track) dot(b track) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

func (a track) dbfs() float64 { return 10 * math.Log10((a.dot(a)/float64(len(a))+1.0/12)/(1<<30)) }

func (a track) plus(gain float64, b track) track {
	sum := slices.Clone(a)
	for i := range sum {
		sum[i] += gain * b[i]
	}
	return sum
}

func (a track) frame(at int) (f handsfree.Frame) {
	for i := range f {
		f[i] = int16(min(max(math.Round(a[at+i]), -32768), 32767))
	}
	return f
}

func spokenTrack(t *testing.T, voice, text string, dbfs float64) track {
	file := filepath.Join(t.TempDir(), "speech.wav")
	if out, err := exec.CommandContext(t.Context(), vectors.Tool(t, "espeak-ng"), "-v", voice, "-w", file, text).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	data, _ := os.ReadFile(file)
	samples, err := wav.Decode(data, voiceRate)
	if err != nil {
		t.Fatal(err)
	}
	a := newTrack()
	for i := range a {
		a[i] = float64(samples[i%len(samples)])
	}
	return newTrack().plus(math.Pow(10, (dbfs-a.dbfs())/20), a)
}

// echoCabin is a delay, a decaying random response, a slightly bent loudspeaker, and noise.
type echoCabin struct{ delayMS, reverbMS, lossDB, noiseDBFS float64 }

func (c echoCabin) sound(r *rand.Rand, played track) track {
	taps, echo := make(track, int(c.reverbMS*8)), newTrack()
	for i := range taps {
		taps[i] = r.NormFloat64() * math.Pow(1000, -float64(i)/float64(len(taps)))
	}
	for i, x := range played {
		x -= 0.05 * x * x * x / (1 << 30)
		rest := echo[min(i+int(c.delayMS*8), len(echo)):]
		for j, h := range taps[:min(len(taps), len(rest))] {
			rest[j] += x * h
		}
	}
	noise, low := newTrack(), 0.0
	for i := range noise {
		low = 0.8*low + 0.6*r.NormFloat64()
		noise[i] = low * 32768 * math.Pow(10, c.noiseDBFS/20)
	}
	return noise.plus(math.Pow(10, (played.dbfs()-c.lossDB-echo.dbfs())/20), echo)
}

type echoRun func(heard, played track) track

func ourEcho(heard, played track) track {
	p, out := handsfree.New(false), track{}
	for at := 0; at < len(heard); at += voiceFrame {
		f, reference := heard.frame(at), played.frame(at)
		p.Send(&f, &reference)
		for _, s := range f {
			out = append(out, float64(s))
		}
	}
	return out
}

func speexEcho(t *testing.T) echoRun {
	program := filepath.Join(t.TempDir(), "speex")
	build := exec.CommandContext(t.Context(), vectors.Tool(t, "gcc"), "-O2", "-o", program, "testdata/speex_echo.c", "-lspeexdsp")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("is libspeexdsp-dev installed? %v: %s", err, out)
	}
	return func(heard, played track) track {
		var in []byte
		for at := 0; at < len(heard); at += voiceFrame {
			f, reference := heard.frame(at), played.frame(at)
			in = pcm.Append(pcm.Append(in, f[:]), reference[:])
		}
		cmd := exec.CommandContext(t.Context(), program)
		cmd.Stdin = bytes.NewReader(in)
		data, err := cmd.Output()
		var q pcm.Queue
		samples, out := make([]int16, len(heard)), newTrack()
		if q.Write(data); err != nil || !q.Read(samples) {
			t.Fatal("speexdsp:", err)
		}
		for i, s := range samples[voiceFrame:] { // Its suppressor is one frame late.
			out[i] = float64(s)
		}
		return out
	}
}

// TestHandsFree gives the worst of three cabins, which are drawn afresh for each run.
func TestHandsFree(t *testing.T) {
	figures(t)
	far := spokenTrack(t, "ru", "Служба спасения слушает. Скажите, сколько человек в машине и есть ли пострадавшие? Помощь уже выехала к вам, оставайтесь на связи и не пытайтесь двигать раненых.", -22)
	near := spokenTrack(t, "en+f3", "We left the road just after the bridge, there are three of us, and the driver cannot open his door or move his leg", -26)
	clear(near.span(0, 12))
	seed := rand.Uint64()
	t.Log("seed", seed)
	r, runs := rand.New(rand.NewPCG(seed, 0)), []echoRun{ourEcho, speexEcho(t)}
	rows := []struct {
		name    string
		atLeast float64
	}{
		{"echo loss (Л.11)", 46}, {"echo loss in the first second (Л.14)", 20}, {"echo loss in the second second (Л.14)", 40},
		{"occupant's level in double talk (Л.21)", -9}, {"echo loss in double talk (Л.22)", 17},
		{"echo loss 3 to 5 s after a wholly new path", 20},
		{"occupant's level in double talk from the start, first 3 s", -9},
	}
	worst := [2][]float64{slices.Repeat([]float64{999}, len(rows)), slices.Repeat([]float64{999}, len(rows))}
	for _, c := range []echoCabin{{20, 50, 12, -78}, {100, 80, 6, -78}, {160, 120, 0, -78}} {
		heard := c.sound(r, far)
		moved := slices.Concat(heard.span(0, 12), c.sound(r, far).span(12, 24))
		for who, run := range runs {
			single, double, after := run(heard, far), run(heard.plus(1, near), far).span(12, 23), run(moved, far)
			loss := func(a track, from, to float64) float64 { return far.span(from, to).dbfs() - a.span(from, to).dbfs() }
			voice := near.span(12, 23)
			kept := double.dot(voice) / voice.dot(voice)
			// All that is not the occupant's voice counts as echo, the harm done to that voice too.
			both := far.span(12, 23).dbfs() - double.plus(-kept, voice).dbfs()
			level := double.dbfs() - voice.dbfs()
			first := near.span(12, 15)
			early := 20 * math.Log10(run(heard.span(0, 4).plus(1, near.span(12, 16)), far).span(0, 3).dot(first)/first.dot(first))
			for i, v := range []float64{loss(single, 8, 23), loss(single, 0, 1), loss(single, 1, 2), level, both, loss(after, 15, 17), early} {
				worst[who][i] = min(worst[who][i], v)
			}
		}
	}
	for i, row := range rows {
		ours, theirs := worst[0][i], worst[1][i]
		report(t, row.name, fmt.Sprintf("%.1f dB", ours), fmt.Sprintf("at least %v dB, and speexdsp's %.1f dB", row.atLeast, theirs), ours >= max(row.atLeast, theirs))
	}
}
