package performance_test

import (
	"encoding/hex"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/wav"
	"ivs/internal/lab/channel"
	"ivs/internal/testkit/vectors"
)

// inbandRecording is a line of the recordings' index. The times are the baseline's, and 0 where it fails.
type inbandRecording struct {
	File, Direction string
	MSDHex          string `json:"msd_hex"`
	Attempts        []struct {
		StartS float64 `json:"start_s"`
	}
	StartS float64 `json:"ref_start_s"`
	AckS   float64 `json:"ref_ack_s"`
	DoneS  float64 `json:"ref_done_s"`
}

func inbandSamples(t *testing.T, file []byte) []int16 {
	samples, err := wav.Decode(file, inband.SampleRateHz)
	if err != nil {
		t.Fatal(err)
	}
	return samples
}

func eachInbandFrame(audio []int16, take func(heardS float64, in *inband.Frame)) {
	for end := inband.FrameSamples; end <= len(audio); end += inband.FrameSamples {
		take(float64(end)/inband.SampleRateHz, (*inband.Frame)(audio[end-inband.FrameSamples:]))
	}
}

func TestInbandUplinkRecordings(t *testing.T) {
	figures(t)
	var files, decoded, compared int
	var oursS, baselineS, worst float64
	for _, r := range vectors.Lines[inbandRecording](t, "inband/index.jsonl") {
		if r.Direction != "uplink" || r.MSDHex == "" {
			continue
		}
		files++
		got, err := inband.FindMSD(inbandSamples(t, vectors.Read(t, "inband/"+r.File)))
		if err != nil || hex.EncodeToString(got.MSD[:]) != r.MSDHex {
			continue
		}
		decoded++
		if r.DoneS > 0 {
			ours, theirs := got.Done.Seconds()-r.Attempts[0].StartS, r.DoneS-r.Attempts[0].StartS
			compared, oursS, baselineS, worst = compared+1, oursS+ours, baselineS+theirs, max(worst, ours/theirs)
		}
	}
	report(t, "uplink recordings decoded", fmt.Sprintf("%d of %d; the baseline %d", decoded, files, compared), "all", decoded == files)
	report(t, "mean from tone to MSD", fmt.Sprintf("%.2f s against %.2f s, %.3f of the baseline",
		oursS/float64(compared), baselineS/float64(compared), oursS/baselineS), "at most 0.80", oursS/baselineS <= 0.8)
	report(t, "the worst recording", fmt.Sprintf("%.3f of the baseline", worst), "at most 1.10", worst <= 1.1)
}

// feedbackTimes returns when the vehicle acts on START, ACK and HL-ACK, or 0.
func feedbackTimes(t *testing.T, downlink []int16) (atS [3]float64) {
	ivs := armedIVS(t, []byte{1})
	eachInbandFrame(downlink, func(heardS float64, in *inband.Frame) {
		ev := ivs.Process(in, new(inband.Frame))
		for i, happened := range []bool{ev.AttemptStarted, ev.LinkAck, ev.HLAck} {
			if happened && atS[i] == 0 {
				atS[i] = heardS
			}
		}
	})
	return atS
}

func TestInbandDownlinkRecordings(t *testing.T) {
	figures(t)
	for _, gainDB := range []float64{0, -36} {
		var events, late int
		for _, r := range vectors.Lines[inbandRecording](t, "inband/index.jsonl") {
			if r.Direction != "downlink" || gainDB != 0 && strings.Contains(r.File, "gain") { // faint already
				continue
			}
			audio, gain := inbandSamples(t, vectors.Read(t, "inband/"+r.File)), math.Pow(10, gainDB/20)
			for i, v := range audio {
				audio[i] = int16(math.Round(float64(v) * gain))
			}
			atS := feedbackTimes(t, audio)
			for i, baselineS := range []float64{r.StartS, r.AckS, r.DoneS} {
				if baselineS == 0 {
					continue
				}
				events++
				if atS[i] == 0 || atS[i] > baselineS+1e-6 {
					late++
				}
			}
		}
		report(t, fmt.Sprintf("downlink recordings at %g dB", gainDB),
			fmt.Sprintf("%d of %d STARTs, ACKs and HL-ACKs missed or later than the baseline's at 0 dB", late, events), "none", events > 0 && late == 0)
	}
}

// spokenMinute has espeak-ng read random words and numbers, in random voices and at random levels.
func spokenMinute(t *testing.T, random *rand.Rand) (audio []int16) {
	scripts := [][2]string{
		{"ru", "алло служба спасения слушает вас что случилось где вы находитесь есть пострадавшие машина перевернулась помогите оставайтесь на линии"},
		{"en", "hello emergency service can you hear me where are you is anybody injured the car has overturned help is coming please stay on the line"},
	}
	for len(audio) < 60*inband.SampleRateHz {
		script := scripts[random.IntN(len(scripts))]
		words := append(strings.Fields(script[1]), strconv.Itoa(random.IntN(1e6)), "?", "!", ",")
		random.Shuffle(len(words), func(i, j int) { words[i], words[j] = words[j], words[i] })
		file, err := exec.Command(vectors.Tool(t, "espeak-ng"), "--stdout", "-v", fmt.Sprintf("%s+%c%d", script[0], "mf"[random.IntN(2)], 1+random.IntN(5)),
			"-p", strconv.Itoa(random.IntN(100)), "-s", strconv.Itoa(100+random.IntN(140)), "-a", strconv.Itoa(5+random.IntN(195)), strings.Join(words, " ")).Output()
		if err != nil {
			t.Fatalf("espeak-ng: %v", err)
		}
		audio = append(audio, inbandSamples(t, file)...)
	}
	return audio[:60*inband.SampleRateHz]
}

func TestInbandFalseEvents(t *testing.T) {
	figures(t)
	random := freshInbandRandom(t)
	minutes := map[string]func() []int16{"espeak-ng": func() []int16 { return spokenMinute(t, random) }}
	for name, sound := range channel.Sounds {
		minutes["synthetic "+name] = func() []int16 { return sound.Play(random, 60) }
	}
	for _, name := range slices.Sorted(maps.Keys(minutes)) {
		ivs, idle, pulling := armedIVS(t, []byte{1}), inband.NewPSAP(inband.PSAPConfig{}), inband.NewPSAP(inband.PSAPConfig{MaxStarts: math.MaxInt32})
		pulling.Pull()
		var events, syncs int
		var out inband.Frame
		for range 60 {
			eachInbandFrame(minutes[name](), func(_ float64, in *inband.Frame) {
				a, b, c := ivs.Process(in, &out), idle.Process(in, &out), pulling.Process(in, &out)
				if a != (inband.IVSEvents{}) || b != (inband.PSAPEvents{}) || c.MSD != nil {
					events++
				}
				if c.Synced {
					syncs++
				}
			})
		}
		report(t, "an hour of "+name, fmt.Sprintf("%d false MSDs, STARTs, ACKs or pushes (and %d false sync frames)", events, syncs), "none", events == 0)
	}
}

// undecodableAttempt is a whole cycle of versions whose frames come from many different MSDs, with noise added.
func undecodableAttempt(t *testing.T, random *rand.Rand, mode inband.Mode, noiseRMS float64) (audio []int16) {
	var signals [32][]int16
	for i := range signals {
		msd := randomInbandMSD(random)
		var err error
		signals[i], err = inband.Transmit(msd[:], mode, inband.RedundancyVersions)
		if err != nil {
			t.Fatal(err)
		}
	}
	for at := 0; at < len(signals[0]); at += inband.FrameSamples {
		for _, v := range signals[random.IntN(len(signals))][at:][:inband.FrameSamples] {
			audio = append(audio, int16(max(math.MinInt16, min(math.MaxInt16, float64(v)+noiseRMS*random.NormFloat64()))))
		}
	}
	if _, err := inband.FindMSD(audio); err == nil || !strings.Contains(err.Error(), "sync frame was found") {
		t.Fatalf("the signal should synchronise and not decode: %v", err)
	}
	return audio
}

// timesRealTime plays audio to a fresh modem over and over, for a quarter of a second of CPU time.
func timesRealTime(t *testing.T, audio []int16, fresh func() func(float64, *inband.Frame)) float64 {
	var used time.Duration
	var samples int
	for ; used < time.Second/4; samples += len(audio) {
		used += cpuSpent(t, func() { eachInbandFrame(audio, fresh()) })
	}
	return float64(samples) / inband.SampleRateHz / used.Seconds()
}

func TestInbandSpeed(t *testing.T) {
	figures(t)
	random := freshInbandRandom(t)
	var out inband.Frame
	unit := func() func(float64, *inband.Frame) {
		m := armedIVS(t, []byte{1})
		return func(_ float64, in *inband.Frame) { m.Process(in, &out) }
	}
	operator := func() func(float64, *inband.Frame) {
		m := inband.NewPSAP(inband.PSAPConfig{})
		m.Pull()
		return func(_ float64, in *inband.Frame) { m.Process(in, &out) }
	}
	recorded := func(name string) []int16 { return inbandSamples(t, vectors.Read(t, "inband/"+name+".wav")) }
	speech := channel.Sounds["speech"].Play(random, 20)
	for _, c := range []struct {
		name   string
		fresh  func() func(float64, *inband.Frame)
		audio  []int16
		target float64
	}{
		{"unit's end, an exchange through AMR 4.75", unit, recorded("x08-pull-amr4.75-dl"), 1000},
		{"unit's end, speech", unit, speech, 1000},
		{"operator's end, an exchange through AMR 4.75", operator, recorded("x08-pull-amr4.75-ul"), 100},
		{"operator's end, speech", operator, speech, 100},
		{"operator's end, never decodes, fast", operator, undecodableAttempt(t, random, inband.Fast, 0), 100},
		{"operator's end, never decodes, fast, noisy", operator, undecodableAttempt(t, random, inband.Fast, 6500), 100},
		{"operator's end, never decodes, robust", operator, undecodableAttempt(t, random, inband.Robust, 0), 100},
		{"operator's end, never decodes, robust, noisy", operator, undecodableAttempt(t, random, inband.Robust, 6500), 100},
	} {
		speed := timesRealTime(t, c.audio, c.fresh)
		report(t, c.name, fmt.Sprintf("%.0f times real time", speed), fmt.Sprintf("at least %.0f", c.target), speed >= c.target)
	}
}
