package cabin

import (
	"bytes"
	"log/slog"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"ivs/internal/dsp/handsfree"
)

// Each frame of speech begins with its number, counted from firstMark, which no other sample reaches.
const firstMark, marks = 10000, 20000

// probe speaks on the line, and follows the speech to the loudspeaker and back through the microphone.
type probe struct {
	*world
	from   time.Duration // before this, nothing counts
	speech [16]frame
	newest int
	recent frame // played

	spoken, whole int
	longest       time.Duration
	sample        int
	referenceAt   [marks]int
	echoLags      map[int]bool // in samples
}

func newProbe(seed uint64, c conditions, from time.Duration) *probe {
	p := &probe{world: newWorld(seed, c), from: from, echoLags: map[int]bool{}}
	for n := range p.speech {
		for i := range p.speech[n] {
			p.speech[n][i] = int16(p.dice.IntN(8000) - 4000)
		}
	}
	p.speak, p.onPlayed, p.mixer.voice.begin = p.say, p.listen, func() processor { return p }
	return p
}

func (p *probe) frame(n int) (f frame) {
	if f = p.speech[n%len(p.speech)]; n%80 >= 60 && !p.noPauses {
		mix(f[:], nil, 0.005)
	} else {
		f[0] = int16(firstMark + n%marks)
	}
	return f
}

func (p *probe) counts(n int) bool {
	return p.lineTime(n) >= p.from && p.lineTime(n) < p.length-time.Second
}

func (p *probe) say(n int) frame {
	f := p.frame(n)
	if p.newest = n; f[0] >= firstMark && p.counts(n) {
		p.spoken++
	}
	return f
}

func (p *probe) listen(at time.Duration, c chunk) {
	copy(p.recent[copy(p.recent[:], p.recent[chunkSamples:]):], c[:])
	if p.recent[0] < firstMark {
		return
	}
	if n := p.newest - (p.newest+marks-int(p.recent[0]-firstMark))%marks; p.counts(n) {
		if p.longest = max(p.longest, at-(frameTime-chunkTime)-p.lineTime(n)); p.recent == p.frame(n) {
			p.whole++
		}
	}
}

func (*probe) Receive(*handsfree.Frame, float64) {}

func (p *probe) Send(microphone, played *handsfree.Frame) {
	for i := range played {
		if p.sample++; played[i] >= firstMark {
			p.referenceAt[played[i]-firstMark] = p.sample
		}
		if microphone[i] >= firstMark && p.now >= p.from {
			p.echoLags[p.sample-p.referenceAt[microphone[i]-firstMark]] = true
		}
	}
}

// Sending takes a frame and a little more, so Л.2.3 leaves 48 ms for receiving. The delay counts from when the line should
// have given a frame, so the line's own lateness is in it.
func TestDelayInVirtualTime(t *testing.T) {
	const s, half = time.Second, 30 * time.Second
	stall := func(length time.Duration) []span { return []span{{5 * s, length}} }
	for name, c := range map[string]struct {
		conditions
		settled, limit time.Duration
	}{
		"steady":                     {conditions{length: half}, 3 * s, 38 * ms},
		"an hour on a fast line":     {conditions{length: time.Hour, linePPM: 100, cardPPM: -100}, 3 * s, 38 * ms},
		"an hour on a slow line":     {conditions{length: time.Hour, linePPM: -100, cardPPM: 100}, 3 * s, 38 * ms},
		"drift and never a pause":    {conditions{length: 4 * half, linePPM: 200, noPauses: true}, 13 * s, 38 * ms},
		"after a prompt":             {conditions{length: half, afterPrompt: true, ownStalls: every(10*s, 12*ms, half)}, 3 * s, 56 * ms},
		"jitter":                     {conditions{length: half, lineJitter: 10 * ms}, 3 * s, 46 * ms},
		"blocks of 40 ms":            {conditions{length: half, lineBlock: 2, cardPPM: 200}, 3 * s, 56 * ms},
		"blocks of 100 ms":           {conditions{length: half, lineBlock: 5}, 3 * s, 116 * ms},
		"a line that is often late":  {conditions{length: half, lineStalls: every(3*s, 40*ms, half)}, 7 * s, 76 * ms},
		"a line that was once late":  {conditions{length: half, lineStalls: stall(250 * ms)}, 11 * s, 38 * ms},
		"our own stall":              {conditions{length: half, ownStalls: stall(250 * ms)}, 14 * s, 38 * ms},
		"our own long stall":         {conditions{length: half, ownStalls: stall(1500 * ms)}, 14 * s, 38 * ms},
		"a busy processor":           {conditions{length: half, ownStalls: every(317*ms, 30*ms, half)}, 10 * s, 90 * ms},
		"the player's stall":         {conditions{length: half, playerStalls: stall(200 * ms)}, 11 * s, 38 * ms},
		"the recorder's stall":       {conditions{length: half, recorderStalls: stall(400 * ms)}, 3 * s, 38 * ms},
		"the recorder loses sound":   {conditions{length: half, overruns: stall(100 * ms)}, 7 * s, 38 * ms},
		"a bursty recorder":          {conditions{length: half, microphoneBlock: 4, cardPPM: 200}, 3 * s, 38 * ms},
		"no microphone":              {conditions{length: half, noMicrophone: true}, 3 * s, 38 * ms},
		"a player that takes it all": {conditions{length: half, noBackPressure: true}, 3 * s, 185 * ms}, // Its slow start stays.
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(max(1, 4*time.Minute/c.length)) {
				p := newProbe(seed, c.conditions, c.settled)
				p.run(t)
				if p.longest > c.limit || p.longest < frameTime-chunkTime {
					t.Errorf("seed %d: a delay of %v", seed, p.longest)
				}
				maySplice := c.noPauses || len(c.ownStalls) > 1
				if harmed := p.spoken - p.whole; harmed > 0 && !maySplice || harmed > p.spoken/500 || p.spoken == 0 {
					t.Errorf("seed %d: %d of %d frames of speech were changed or lost", seed, harmed, p.spoken)
				}
				if late := slices.DeleteFunc(p.card.underruns, func(at time.Duration) bool { return at < c.settled }); len(late) > 0 {
					t.Errorf("seed %d: the card ran dry at %v", seed, late)
				}
				for lag := range p.echoLags {
					if len(p.echoLags) > 1 || lag < 0 || lag > 3*frameSamples && !c.noBackPressure {
						t.Fatalf("seed %d: the echo lags its reference by %v samples", seed, p.echoLags)
					}
				}
				if len(p.echoLags) == 0 && !c.noMicrophone {
					t.Errorf("seed %d: no echo came", seed)
				}
			}
		})
	}
}

func TestEchoIsCancelledIfWantedAndAgainAfterAStall(t *testing.T) {
	const stallAt, stall = 5 * time.Second, 200 * ms
	for _, wanted := range []bool{true, false} {
		w := newWorld(1, conditions{length: 9 * time.Second, cardPPM: 200, ownStalls: []span{{stallAt, stall}}})
		w.speak = func(n int) (f frame) {
			for i := range f {
				f[i] = int16(w.dice.IntN(8000) - 4000)
			}
			if n%40 >= 30 {
				mix(f[:], nil, 0.005)
			}
			return f
		}
		if !wanted {
			w.mixer.voice.begin = nil
		}
		var sent [9][]int16 // by second
		w.onSent = func(f *frame) {
			second := min(int(w.now/time.Second), len(sent)-1)
			sent[second] = append(sent[second], f[:]...)
		}
		w.run(t)
		for second, sound := range sent {
			lossDB := 10 * math.Log10(4e6/(power(sound)+1))
			if second >= 2 && second != int(stallAt/time.Second) && wanted != (lossDB >= 46) {
				t.Errorf("with hands_free %v, %.0f dB of echo loss in second %d", wanted, lossDB, second)
			}
		}
	}
}

func TestBreaksAreLoggedOnceAfterTheCall(t *testing.T) {
	for want, c := range map[string]conditions{
		"":        {},
		"times=2": {ownStalls: []span{{3 * time.Second, 90 * ms}}, playerStalls: []span{{5 * time.Second, 90 * ms}}},
	} {
		c.length, c.lineStalls = 9*time.Second, []span{{7 * time.Second, time.Hour}}
		p, log := newProbe(1, c, 0), new(strings.Builder)
		p.mixer.env.Log = slog.New(slog.NewTextHandler(log, nil))
		if p.run(t); !strings.Contains(log.String(), want) || strings.Count(log.String(), "\n") != min(len(want), 1) {
			t.Errorf("want %q, got %q", want, log)
		}
	}
}

func TestToolsAreAskedForShortPeriods(t *testing.T) {
	d := New()
	d.playback, d.capture = "default", "default"
	for bufferMS, want := range map[int]string{20: "-F 5000 -B 20000", 50: "-F 10000 -B 50000", 120: "-F 20000 -B 120000"} {
		d.bufferMS = bufferMS
		player, recorder := strings.Join(d.player(), " "), strings.Join(d.recorder(), " ")
		if period, _, _ := strings.Cut(want, "-B"); !strings.HasSuffix(player, want) || !strings.HasSuffix(recorder, period+"-B 500000") {
			t.Errorf("with %d ms:\n%s\n%s", bufferMS, player, recorder)
		}
	}
}

func TestARecorderWithNoClockCannotFloodTheUnit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		frames, began := make(chan frame, 1000), time.Now()
		record(t.Context(), bytes.NewReader(make([]byte, cap(frames)*frameBytes+1)), frames)
		if took := time.Since(began); len(frames) != cap(frames) || took < 4*time.Second || took > 5*time.Second {
			t.Errorf("%d frames in %v", len(frames), took)
		}
	})
}

func TestSplicesKeepAToneWhole(t *testing.T) {
	tone := func(i int) int16 { return int16(math.Round(8000 * math.Sin(2*math.Pi*float64(i%chunkSamples)/10))) }
	var f frame
	for i := range f {
		f[i] = tone(i)
	}
	for length, sound := range map[int][]int16{frameSamples - chunkSamples: shorten(&f), frameSamples + chunkSamples: lengthen(&f)} {
		for i, s := range sound {
			if s != tone(i) || len(sound) != length {
				t.Fatalf("sample %d of %d is %d, not %d of %d", i, len(sound), s, tone(i), length)
			}
		}
	}
}
