//go:build !unit

package main

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ivs/internal/codecs/wav"
	"ivs/internal/testkit/vectors"
)

// voiceNoise is bursts of noise, 300 ms in every 500, over a faint one, at 8 kHz and with little treble.
func voiceNoise(seed uint64, seconds int) []int16 {
	dice, sound, last := rand.New(rand.NewPCG(seed, 0)), make([]int16, 8000*seconds), 0.0
	for i := range sound {
		last = 0.8*last + 1500*dice.NormFloat64()
		sound[i] = int16(last / 500)
		if i%4000 >= 1600 {
			sound[i] = int16(last)
		}
	}
	return sound
}

func voiceEcho(played []int16, delayMS int) []int16 {
	heard := make([]int16, len(played))
	for i := 8 * delayMS; i < len(heard); i++ {
		heard[i] = played[i-8*delayMS] / 2
	}
	return heard
}

func voiceFile(t *testing.T, sound []int16, rateHz int) string {
	t.Helper()
	converted, err := wav.Decode(wav.Encode(sound, 8000), rateHz)
	path := filepath.Join(t.TempDir(), "sound.wav")
	if err != nil || os.WriteFile(path, wav.Encode(converted, rateHz), 0o600) != nil {
		t.Fatal("cannot make", path, err)
	}
	return path
}

func voiceProcess(t *testing.T, mic, speaker string, flags ...string) result {
	return ivs("", slices.Concat([]string{"voice", "process", "--mic", mic, "--speaker", speaker, "-o", filepath.Join(t.TempDir(), "out.wav")}, flags)...)
}

func voiceSamples(t *testing.T, path string, rateHz int) []int16 {
	t.Helper()
	data, _ := os.ReadFile(path)
	sound, err := wav.Parse(data)
	if err != nil || sound.RateHz != rateHz {
		t.Fatalf("%s is no sound at %d Hz: %v", path, rateHz, err)
	}
	samples, _ := sound.Mono(rateHz)
	return samples
}

func TestVoiceProcessOnARecording(t *testing.T) {
	mic, speaker := vectors.Path(t, "echo/01-mic.wav"), vectors.Path(t, "echo/01-speaker.wav")
	r := jsonOf[voiceProcessed](t, voiceProcess(t, mic, speaker, "--json"))
	// A least-squares filter of the whole recording has its peak at sample 187.
	if r.EchoLossDB == nil || *r.EchoLossDB < 38 || r.DelayMS == nil || math.Abs(*r.DelayMS-187.0/8) > 0.5 {
		t.Error(voiceProcess(t, mic, speaker).stdout)
	}
	if text := voiceProcess(t, speaker, mic).stdout; !strings.Contains(text, "no echo found") {
		t.Error("with the files swapped:", text)
	}
}

func TestVoiceProcessFindsTheDelayAtAnyRates(t *testing.T) {
	played := voiceNoise(1, 4)
	for _, c := range []struct{ delayMS, micHz, speakerHz int }{{0, 8000, 8000}, {45, 44100, 8000}, {280, 8000, 16000}} {
		mic, speaker := voiceFile(t, voiceEcho(played, c.delayMS), c.micHz), voiceFile(t, played, c.speakerHz)
		r := jsonOf[voiceProcessed](t, voiceProcess(t, mic, speaker, "--json", "--no-gain"))
		if r.EchoLossDB == nil || *r.EchoLossDB < 38 || r.DelayMS == nil || *r.DelayMS != float64(c.delayMS) {
			t.Errorf("%+v: %s", c, voiceProcess(t, mic, speaker).stdout)
		}
	}
}

func TestVoiceProcessReportsNoFigureThatItLacks(t *testing.T) {
	played := voiceNoise(1, 4)
	for name, heard := range map[string][]int16{"too late": voiceEcho(played, 500), "another sound": voiceNoise(2, 4), "silence": make([]int16, 32000)} {
		if r := jsonOf[voiceProcessed](t, voiceProcess(t, voiceFile(t, heard, 8000), voiceFile(t, played, 8000), "--json")); r.DelayMS != nil {
			t.Errorf("%s: a delay of %v ms", name, *r.DelayMS)
		}
	}
	short := voiceFile(t, played[:8001], 8000)
	if r := jsonOf[voiceProcessed](t, voiceProcess(t, short, short, "--json")); r.EchoLossDB != nil {
		t.Errorf("a loss of %v dB in one second", *r.EchoLossDB)
	}
}

func TestVoiceProcessLinesUpWithTheMicrophone(t *testing.T) {
	for _, rateHz := range []int{8000, 11025, 48000} {
		mic := voiceFile(t, voiceNoise(1, 3)[:23001], rateHz)
		run := voiceProcess(t, mic, voiceFile(t, make([]int16, 4000), 16000), "--json", "--no-gain")
		heard, sent := voiceSamples(t, mic, rateHz), voiceSamples(t, jsonOf[voiceProcessed](t, run).File, rateHz)
		if len(sent) != len(heard) || !strings.Contains(run.stderr, "lasts 2.875 s and the loudspeaker's 0.500 s") {
			t.Fatalf("%d Hz: %d samples of %d; %s", rateHz, len(sent), len(heard), run.stderr)
		}
		var power, difference float64
		for i, x := range heard {
			power, difference = power+math.Pow(float64(x), 2), difference+math.Pow(float64(x)-float64(sent[i]), 2)
		}
		if difference > power/100 {
			t.Errorf("%d Hz: the voice differs by %.3f of its power", rateHz, difference/power)
		}
	}
}

func TestVoiceProcessRefuses(t *testing.T) {
	good, text := voiceFile(t, voiceNoise(1, 1), 8000), filepath.Join(t.TempDir(), "notes.wav")
	if err := os.WriteFile(text, []byte("These are only some notes."), 0o600); err != nil {
		t.Fatal(err)
	}
	empty := filepath.Join(t.TempDir(), "empty.wav")
	if err := os.WriteFile(empty, wav.Encode(nil, 8000), 0o600); err != nil {
		t.Fatal(err)
	}
	wantFailure(t, voiceProcess(t, good, text), exitFailed, "notes.wav: wav:")
	wantFailure(t, voiceProcess(t, empty, good), exitFailed, "empty.wav")
	wantFailure(t, voiceProcess(t, good+".gone", good), exitFailed, "no such file")
	wantFailure(t, voiceProcess(t, "-", "-"), exitBadUsage, "standard input")
	wantFailure(t, voiceProcess(t, good, ""), exitBadUsage, "are needed")
	wantFailure(t, voiceProcess(t, good, good, "-o", good), exitBadUsage, "overwrite")
}
