package audio_test

import (
	"cmp"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/audio"
	pb "ivs/proto/ivspb"
)

const (
	ms        = time.Millisecond
	frameTime = 20 * ms
	// A frame of speech holds its number plus loud in every sample.
	loud, quiet = 10000, 5
)

func immediate(value int16) *pb.PortData {
	return &pb.PortData{Data: frameOf(value).GetData(), Immediate: true}
}

// call is a conversation with a module that takes one frame at each turn of the line, if it has one.
type call struct {
	length, settled time.Duration
	microphonePPM   float64
	stall           time.Duration // of the unit, after 5 s
	deadFrom        time.Duration // the microphone, if not 0
	quectel         bool
}

type outcome struct {
	longestWait          time.Duration // from a frame being whole to its turn
	spoken, heard, unfed int
	downFrames, upFrames int
}

func (c call) run(seed uint64) (o outcome) {
	type event struct {
		at   time.Duration
		from actors.Address // none for the module's turn
		n    int
	}
	dice, settings, block := rand.New(rand.NewPCG(seed, 3)), new(pb.Settings), 1
	if c.quectel {
		settings.ModemDialect, block = "quectel", 2
	}
	late := func(at time.Duration) time.Duration {
		if at >= 5*time.Second && at < 5*time.Second+c.stall {
			at = 5*time.Second + c.stall
		}
		return at + time.Duration(dice.Int64N(int64(ms)))
	}
	phase := time.Duration(dice.Int64N(int64(frameTime)))
	wholeAt := func(n int) time.Duration {
		return phase + time.Duration(float64(n)*float64(frameTime)/(1+c.microphonePPM/1e6))
	}
	counts := func(n int) bool { return wholeAt(n) >= c.settled && wholeAt(n) < c.length-time.Second }
	var events []event
	for n := range int(c.length / frameTime) {
		events = append(events, event{at: time.Duration(n) * frameTime},
			event{at: late(time.Duration(n+block-1-n%block) * frameTime), from: actors.CallAudioPort})
		if c.deadFrom == 0 || wholeAt(n) < c.deadFrom {
			events = append(events, event{late(wholeAt(n)), actors.CabinPort, n})
		}
	}
	slices.SortStableFunc(events, func(a, b event) int { return cmp.Compare(a.at, b.at) })

	k := actortest.Start(audio.New, settings)
	k.Send(actors.Call, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_VOICE})
	var module []int
	for _, e := range events {
		switch k.Advance(e.at - k.Now()); {
		case e.from == actors.CallAudioPort:
			o.downFrames++
			k.Send(e.from, frameOf(0))
		case e.from == actors.CabinPort && e.n%80 >= 60:
			k.Send(e.from, immediate(quiet))
		case e.from == actors.CabinPort:
			if k.Send(e.from, immediate(int16(loud+e.n))); counts(e.n) {
				o.spoken++
			}
		case len(module) > 0:
			if n := module[0] - loud; n >= 0 && counts(n) {
				o.heard, o.longestWait = o.heard+1, max(o.longestWait, e.at-wholeAt(n))
			}
			module = module[1:]
		case e.at >= c.settled:
			o.unfed++
		}
		for _, out := range actortest.Take[*pb.PortData](k, actors.CallAudioPort) {
			for f := range slices.Chunk(out.GetData(), 320) {
				o.upFrames, module = o.upFrames+1, append(module, int(binary.LittleEndian.Uint16(f)))
			}
		}
		k.Drain()
	}
	return o
}

func TestNoBacklogStandsInTheModuleAndNoSpeechIsLost(t *testing.T) {
	const s = time.Second
	for name, c := range map[string]struct {
		call
		longestWait time.Duration
		unfed       int
	}{
		"steady":              {call{length: 15 * s, settled: 3 * s}, 25 * ms, 1},
		"a fast microphone":   {call{length: 250 * s, settled: 3 * s, microphonePPM: 200}, 25 * ms, 2},
		"a slow microphone":   {call{length: 250 * s, settled: 3 * s, microphonePPM: -200}, 25 * ms, 3},
		"a short stall":       {call{length: 15 * s, settled: 9 * s, stall: 35 * ms}, 25 * ms, 1},
		"a long stall":        {call{length: 15 * s, settled: 9 * s, stall: 700 * ms}, 25 * ms, 1},
		"a microphone dies":   {call{length: 15 * s, settled: 3 * s, deadFrom: 6 * s}, 25 * ms, 3},
		"blocks, with drift":  {call{length: 250 * s, settled: 3 * s, microphonePPM: -200, quectel: true}, 150 * ms, 8},
		"blocks, and a stall": {call{length: 15 * s, settled: 9 * s, stall: 300 * ms, quectel: true}, 150 * ms, 1},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(max(1, 200*s/c.length)) {
				o := c.run(seed)
				if o.longestWait > c.longestWait || o.heard != o.spoken || o.spoken == 0 || o.unfed > c.unfed || o.upFrames > o.downFrames+2 {
					t.Errorf("seed %d: %+v", seed, o)
				}
			}
		})
	}
}

func TestImmediateFramesGoUpOnlyInVoice(t *testing.T) {
	k := actortest.Start(audio.New, nil)
	k.Send(actors.Call, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_MODEM})
	k.Send(actors.CabinPort, immediate(1))
	k.Send(actors.Call, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_VOICE})
	k.Send(actors.CallAudioPort, frameOf(2))
	actortest.Expect(t, k, actors.CallAudioPort, frameOf(0))
	k.Send(actors.CabinPort, immediate(3))
	actortest.Expect(t, k, actors.CallAudioPort, frameOf(3))
	k.Send(actors.Call, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_MODEM})
	k.Send(actors.CabinPort, immediate(4))
	k.Send(actors.CallAudioPort, frameOf(2))
	actortest.Expect(t, k, actors.CallAudioPort, frameOf(0))
}

func TestAMicrophoneAheadOfTheLineIsBounded(t *testing.T) {
	k := actortest.Start(audio.New, nil)
	k.Send(actors.Call, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_VOICE})
	k.Send(actors.CabinPort, immediate(loud))
	actortest.None[*pb.PortData](t, k, actors.CallAudioPort) // The line has not begun.
	k.Send(actors.CallAudioPort, frameOf(0))
	for range 100 {
		k.Advance(frameTime)
		k.Send(actors.CabinPort, immediate(loud))
	}
	if sent := len(actortest.Take[*pb.PortData](k, actors.CallAudioPort)); sent < 5 || sent > 10 {
		t.Errorf("%d frames answer the line's one", sent)
	}
}
