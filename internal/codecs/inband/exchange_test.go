package inband

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

const framesPerSecond = SampleRateHz / FrameSamples

// line is one direction of a simulated call.
type line struct {
	delaySamples float64 // may be fractional
	clockPPM     float64
	gainDB       float64
	inverted     bool
	offset       float64
	noiseDBFS    float64 // 0 is none
	loss         float64 // share of frames
	repeatLost   bool    // a lost frame is the last one again, not silence
	slipFrame    int
	slipSamples  float64
	blank        func(frame int) bool

	rng  *rand.Rand
	sent []int16
	last Frame
}

// pass takes a frame at one end and returns what arrives at the other.
func (l *line) pass(in *Frame) (out Frame) {
	frame := len(l.sent) / FrameSamples
	switch lost := l.rng.Float64() < l.loss; {
	case l.blank != nil && l.blank(frame), lost && !l.repeatLost:
		l.last = Frame{}
	case !lost:
		l.last = *in
	}
	l.sent = append(l.sent, l.last[:]...)
	if frame == l.slipFrame {
		l.delaySamples += l.slipSamples
	}
	l.delaySamples += l.clockPPM * FrameSamples / 1e6
	gain := amplitude(l.gainDB)
	if l.inverted {
		gain = -gain
	}
	whole, fraction := math.Modf(l.delaySamples)
	taps, lead := []float64{1}, 0
	if fraction != 0 { // a windowed sinc
		taps, lead = make([]float64, 8), 3
		for k := range taps {
			x := math.Pi * (float64(k-lead) - fraction)
			taps[k] = math.Sin(x) / x * (1 + math.Cos(x/4.5)) / 2
		}
	}
	for i := range out {
		var v float64
		for k, tap := range taps {
			if at := frame*FrameSamples + i - int(whole) + lead - k; at >= 0 && at < len(l.sent) {
				v += tap * float64(l.sent[at])
			}
		}
		v = v*gain + l.offset
		if l.noiseDBFS != 0 {
			v += l.rng.NormFloat64() * 32768 * amplitude(l.noiseDBFS)
		}
		out[i] = clip(v)
	}
	return out
}

// call joins the two ends, and records what each reports.
type call struct {
	ivs      *IVS
	psap     *PSAP
	up, down line
	echo     float64 // how much of its own signal each end hears back
	hlAck    uint8

	frame            int
	atIVS, atPSAP    Frame
	sending          bool
	events           map[string]int
	modes            []string
	msds             [][MSDBytes]byte
	hlAcks           []uint8
	firstMSDAtFrames int
}

func newCall(rng *rand.Rand, both line) *call {
	c := &call{ivs: NewIVS(IVSConfig{}), psap: NewPSAP(PSAPConfig{}), up: both, down: both, events: map[string]int{}}
	c.hlAck = uint8(rng.IntN(MaxHLAckValue + 1))
	for _, l := range []*line{&c.up, &c.down} {
		l.rng = rng
		l.delaySamples += float64(400 + rng.IntN(400))
	}
	return c
}

func (c *call) step() {
	var fromIVS, fromPSAP Frame
	iv, ps := c.ivs.Process(&c.atIVS, &fromIVS), c.psap.Process(&c.atPSAP, &fromPSAP)
	c.atPSAP, c.atIVS = c.up.pass(&fromIVS), c.down.pass(&fromPSAP)
	for i := 0; c.echo != 0 && i < FrameSamples; i++ {
		up, down := float64(c.atPSAP[i]), float64(c.atIVS[i])
		c.atPSAP[i], c.atIVS[i] = clip(up+c.echo*down), clip(down+c.echo*up)
	}
	c.frame++
	c.sending = iv.Sending || ps.Sending
	note := func(name string, happened bool) {
		if happened {
			c.events[name]++
		}
	}
	note("requested", iv.Requested)
	note("link ack", iv.LinkAck)
	note("lock lost", iv.LockLost)
	note("push", ps.PushHeard)
	note("synced", ps.Synced)
	note("finished", ps.Finished)
	note("gave up", ps.GaveUp)
	if iv.AttemptStarted {
		c.modes = append(c.modes, iv.Mode.String())
	}
	if iv.HLAck {
		c.hlAcks = append(c.hlAcks, iv.HLAckValue)
	}
	if ps.MSD != nil {
		c.msds = append(c.msds, *ps.MSD)
		if len(c.msds) == 1 {
			c.firstMSDAtFrames = c.frame
		}
		c.psap.SendHLAck(c.hlAck)
	}
}

func (c *call) run(seconds float64) {
	for range int(seconds * framesPerSecond) {
		c.step()
	}
}

// transfer arms the IVS with a new MSD, triggers, and requires that MSD and an HL-ACK to arrive once each.
func (c *call) transfer(t *testing.T, trigger func()) {
	t.Helper()
	msd, before := randomMSD(c.up.rng), len(c.msds)
	if err := c.ivs.SetMSD(msd[:]); err != nil {
		t.Fatal(err)
	}
	trigger()
	for limit := c.frame + 40*framesPerSecond; c.events["finished"] == before && c.frame < limit; {
		c.step()
	}
	c.run(0.2 + c.down.delaySamples/SampleRateHz)
	switch {
	case len(c.msds) != before+1 || c.msds[before] != msd:
		t.Fatalf("%d MSDs arrived, or a wrong one; attempts %v, events %v", len(c.msds)-before, c.modes, c.events)
	case len(c.hlAcks) != before+1 || c.hlAcks[before] != c.hlAck:
		t.Fatalf("HL-ACKs %v, want %d; events %v", c.hlAcks, c.hlAck, c.events)
	case c.sending:
		t.Fatal("one end is still sending")
	}
}

func (c *call) want(t *testing.T, attempts, events string) {
	t.Helper()
	if got := fmt.Sprint(c.modes); got != attempts {
		t.Errorf("attempts %s, want %s", got, attempts)
	}
	if got := fmt.Sprint(c.events); got != "map["+events+"]" {
		t.Errorf("events %s, want %s", got, events)
	}
}

const oneTransfer = "finished:1 link ack:1 requested:1 synced:1"

func TestPull(t *testing.T) {
	c := newCall(seeded(1), line{})
	c.transfer(t, c.psap.Pull)
	c.want(t, "[fast]", oneTransfer)
	if c.firstMSDAtFrames > 3*framesPerSecond {
		t.Errorf("the MSD took %d frames", c.firstMSDAtFrames)
	}
}

func TestPush(t *testing.T) {
	for _, plain := range []bool{false, true} {
		c := newCall(seeded(2), line{})
		c.ivs, c.psap = NewIVS(IVSConfig{PlainPreamble: plain}), NewPSAP(PSAPConfig{PlainPreamble: plain})
		c.transfer(t, c.ivs.Push)
		c.want(t, "[fast]", "finished:1 link ack:1 push:1 requested:1 synced:1")
	}
}

func TestImpairedLines(t *testing.T) {
	skipIfShort(t)
	for name, impair := range map[string]func(rng *rand.Rand) line{
		"satellite delay":  func(rng *rand.Rand) line { return line{delaySamples: float64(2000 + rng.IntN(1500))} },
		"between samples":  func(rng *rand.Rand) line { return line{delaySamples: 0.4 + 0.2*rng.Float64()} },
		"inverted":         func(*rand.Rand) line { return line{inverted: true} },
		"faint":            func(*rand.Rand) line { return line{gainDB: -48, noiseDBFS: -75} },
		"clipped":          func(*rand.Rand) line { return line{gainDB: 15} },
		"offset":           func(*rand.Rand) line { return line{gainDB: -12, offset: 5000} },
		"noise":            func(*rand.Rand) line { return line{noiseDBFS: -14} },
		"frames muted":     func(*rand.Rand) line { return line{loss: 0.15} },
		"frames repeated":  func(*rand.Rand) line { return line{loss: 0.1, repeatLost: true} },
		"clock error":      func(rng *rand.Rand) line { return line{clockPPM: float64(400*rng.IntN(2) - 200)} },
		"a frame slips in": func(rng *rand.Rand) line { return line{slipFrame: 70 + rng.IntN(100), slipSamples: FrameSamples} },
		"slip": func(rng *rand.Rand) line {
			return line{slipFrame: 70 + rng.IntN(100), slipSamples: float64(rng.IntN(461) - 230), noiseDBFS: -30}
		},
		"slip beyond reach": func(rng *rand.Rand) line { return line{slipFrame: 70 + rng.IntN(100), slipSamples: 1000} },
		"all at once": func(rng *rand.Rand) line {
			return line{clockPPM: 100, gainDB: -20, inverted: true, noiseDBFS: -42, loss: 0.05, slipFrame: 70 + rng.IntN(100), slipSamples: -37}
		},
	} {
		for seed := range impairedSeeds {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				rng := seeded(seed)
				c := newCall(rng, impair(rng))
				c.ivs = NewIVS(IVSConfig{AlwaysRobust: seed%3 == 2})
				c.transfer(t, []func(){c.psap.Pull, c.ivs.Push}[seed%2])
			})
		}
	}
}

const impairedSeeds = 6

func TestEchoIsNotTakenForTheOtherEnd(t *testing.T) {
	for seed := range impairedSeeds {
		c := newCall(seeded(seed), line{})
		c.echo = 0.25
		c.transfer(t, c.ivs.Push)
		c.want(t, "[fast]", "finished:1 link ack:1 push:1 requested:1 synced:1")
	}
}

func TestEchoDoesNotHoldBackARestart(t *testing.T) {
	for seed := range impairedSeeds {
		c := newCall(seeded(seed), line{slipFrame: 90 + seed%30, slipSamples: 1000})
		c.echo = 0.25
		c.transfer(t, c.psap.Pull)
	}
}

func TestLostSyncFrameRestartsInTheSameMode(t *testing.T) {
	c := newCall(seeded(3), line{})
	c.up.blank = func(frame int) bool { return frame < 2*framesPerSecond }
	c.transfer(t, c.psap.Pull)
	c.want(t, "[fast fast]", oneTransfer)
}

func TestLostToneStillDecodes(t *testing.T) {
	for _, mode := range []Mode{Fast, Robust} {
		msd := randomMSD(seeded(4))
		signal := must(Transmit(msd[:], mode, 1))
		clear(signal[:toneSamples])
		if got, err := FindMSD(signal); err != nil || got.MSD != msd || got.Mode != mode {
			t.Errorf("%v: got %v, %v", mode, got.Mode, err)
		}
	}
}

func TestFailedCycleRestartsInRobustMode(t *testing.T) {
	c := newCall(seeded(5), line{})
	c.up.blank = func(int) bool { // the data fields of the fast attempt
		frame := c.ivs.sender.frame - 1 - syncFrames
		for _, f := range formats[Fast].fields {
			if at := frame%formats[Fast].rvFrames - f.startFrame; len(c.modes) == 1 && at >= 0 && at < f.symbols/10 {
				return true
			}
		}
		return false
	}
	c.transfer(t, c.psap.Pull)
	c.want(t, "[fast robust]", "finished:1 link ack:1 requested:1 synced:2")
}

func TestFurtherTransfersInTheSameCall(t *testing.T) {
	skipIfShort(t)
	for _, pauseS := range []float64{0, 0.5, 1.3, 2, 10} {
		c := newCall(seeded(6), line{noiseDBFS: -40})
		c.transfer(t, c.ivs.Push)
		c.run(pauseS)
		c.hlAck ^= 5
		c.transfer(t, c.psap.Pull)
		c.run(pauseS)
		c.transfer(t, c.ivs.Push)
		c.want(t, "[fast fast fast]", "finished:3 link ack:3 push:2 requested:3 synced:3")
	}
}

func TestRequestWaitsForAnMSD(t *testing.T) {
	c := newCall(seeded(7), line{})
	c.psap.Pull()
	c.run(5)
	c.want(t, "[]", "requested:1")
	c.transfer(t, func() {})
	c.want(t, "[fast]", oneTransfer)
}

func TestReplacedMSDWaitsForTheNextAttempt(t *testing.T) {
	c := newCall(seeded(8), line{})
	first := randomMSD(c.up.rng)
	if err := c.ivs.SetMSD(first[:]); err != nil {
		t.Fatal(err)
	}
	c.psap.Pull()
	c.run(1.6)
	if err := c.ivs.SetMSD([]byte{1}); err != nil {
		t.Fatal(err)
	}
	c.run(2)
	c.psap.Pull() // in the middle of the ACKs
	c.run(5)
	if len(c.msds) != 2 || c.msds[0] != first || c.msds[1] != [MSDBytes]byte{1} {
		t.Errorf("received %x", c.msds)
	}
}

func TestPSAPGivesUp(t *testing.T) {
	c := newCall(seeded(9), line{})
	c.psap = NewPSAP(PSAPConfig{MaxStarts: 4})
	c.psap.Pull()
	c.run(1.6)
	c.want(t, "[]", "requested:1")
	c.step()
	c.want(t, "[]", "gave up:1 requested:1")
}

func TestManualPull(t *testing.T) {
	c := newCall(seeded(10), line{})
	c.psap = NewPSAP(PSAPConfig{ManualPull: true})
	c.ivs.Push()
	c.run(3)
	c.want(t, "[]", "push:1")
	c.transfer(t, c.psap.Pull)
}

func TestStopSilencesAtOnce(t *testing.T) {
	c := newCall(seeded(11), line{})
	if err := c.ivs.SetMSD([]byte{1}); err != nil {
		t.Fatal(err)
	}
	c.psap.Pull()
	c.run(1.9)
	c.ivs.Stop()
	c.psap.Stop()
	c.psap.SendHLAck(1)
	c.step()
	if c.sending {
		t.Error("still sending")
	}
	c.run(3)
	c.psap.Pull()
	c.run(3)
	c.want(t, "[fast]", "requested:2 synced:1") // the MSD is forgotten
}
