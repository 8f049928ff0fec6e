package performance_test

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"ivs/internal/codecs/wav"
	"ivs/internal/dsp/handsfree"
	"ivs/internal/dsp/handsfree/handsfreetest"
	"ivs/internal/dsp/pcm"
	"ivs/internal/testkit/vectors"
)

var voiceSeed = flag.Uint64("voice-seed", 0, "repeat the cabins of an earlier TestHandsFree")

const voiceCabins = 12

func spokenTrack(t *testing.T, voice, text string) handsfreetest.Track {
	file := filepath.Join(t.TempDir(), "speech.wav")
	if out, err := exec.CommandContext(t.Context(), vectors.Tool(t, "espeak-ng"), "-v", voice, "-w", file, text).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	data, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	samples, err := wav.Decode(data, handsfreetest.Rate)
	if err != nil {
		t.Fatal(err)
	}
	return handsfreetest.FromPCM(samples)
}

func buildSpeex(t *testing.T) (program string) {
	program = filepath.Join(t.TempDir(), "speex")
	build := exec.CommandContext(t.Context(), vectors.Tool(t, "gcc"), "-O2", "-o", program, "testdata/speex_echo.c", "-lspeexdsp")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("is libspeexdsp-dev installed? %v: %s", err, out)
	}
	return program
}

// runSpeex returns what speexdsp sends, and the processor time of its frames alone.
func runSpeex(t *testing.T, program string, r handsfreetest.Recording) (sent handsfreetest.Track, spent time.Duration) {
	const n = handsfree.FrameSamples
	// Its suppressor is one frame late, so it gets more, and the first is dropped.
	padding := make([]int16, 2*n-len(r.Heard)%n)
	heard, played := append(r.Heard.PCM(), padding...), append(r.Played.PCM(), padding...)
	var in []byte
	for at := 0; at < len(heard); at += n {
		in = pcm.Append(pcm.Append(in, heard[at:at+n]), played[at:at+n])
	}
	var timing bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(in), &timing
	data, err := cmd.Output()
	var q pcm.Queue
	q.Write(data)
	if err != nil || !q.Read(heard) {
		t.Fatal("speexdsp:", err, timing.String())
	}
	lines := bytes.Split(bytes.TrimSpace(timing.Bytes()), []byte("\n")) // It may warn first.
	if spent, err = time.ParseDuration(string(lines[len(lines)-1])); err != nil {
		t.Fatal("speexdsp:", err)
	}
	return handsfreetest.FromPCM(heard[n:][:len(r.Heard)]), spent
}

// TestHandsFree draws its cabins afresh for each run. Half have a slow player, and half have espeak-ng for talkers.
func TestHandsFree(t *testing.T) {
	figures(t)
	operator := spokenTrack(t, "ru", "Служба спасения слушает. Скажите, сколько человек в машине и есть ли пострадавшие? Помощь уже выехала к вам, оставайтесь на связи и не пытайтесь двигать раненых.")
	occupant := spokenTrack(t, "en+f3", "We left the road just after the bridge, there are three of us, and the driver cannot open his door or move his leg")
	speex, seed := buildSpeex(t), *voiceSeed
	if seed == 0 {
		seed = rand.Uint64()
	}
	t.Log("-voice-seed", seed)
	var ours, theirs handsfreetest.Results
	var ourTime, theirTime time.Duration
	frames := 0
	for i := range uint64(voiceCabins) {
		dice := rand.New(rand.NewPCG(seed, i))
		lab := handsfreetest.New(dice, handsfreetest.RandomCabin(dice, i%2 == 1))
		if i%4 >= 2 {
			lab.Operator, lab.Occupant = operator, occupant
		}
		for _, trial := range lab.Trials() {
			judged := trial.Judge(trial.Sent)
			ours.Add(slices.Concat(judged, trial.Own)...)
			if len(judged) == 0 {
				continue
			}
			sent, spent := runSpeex(t, speex, trial.Recording)
			theirs.Add(trial.Judge(sent)...)
			if i < 4 {
				ourTime += cpuSpent(t, func() { handsfreetest.Process(trial.Heard, trial.Played) })
				theirTime, frames = theirTime+spent, frames+len(sent)/handsfree.FrameSamples
			}
		}
	}
	for _, name := range ours.Names() {
		f := ours.Figure(name)
		measured := fmt.Sprintf("%.1f %s", f.Value, f.Unit)
		if slices.Contains(theirs.Names(), name) {
			other := theirs.Figure(name)
			measured += fmt.Sprintf(", speexdsp %.1f", other.Value)
			if other.Margin() > f.Margin()+0.05 {
				measured += ", which is better"
			}
		}
		report(t, name, measured, f.Target(), f.Margin() >= 0)
	}
	ratio := float64(ourTime) / float64(theirTime)
	report(t, "processor time for a frame", fmt.Sprintf("%v, speexdsp %v, ratio %.2f", ourTime/time.Duration(frames), theirTime/time.Duration(frames), ratio), "ratio at most 1.5", ratio <= 1.5)
}
