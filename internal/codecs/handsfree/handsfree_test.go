package handsfree

import (
	"math"
	"math/rand/v2"
	"testing"
)

// room plays noise bursts for speech, with an echo 100 ms late and 6 dB down.
type room struct {
	*Processor
	dice   *rand.Rand
	played [6]Frame
	frames int
}

const off = -200

func newRoom(automaticGain bool) *room {
	return &room{Processor: New(automaticGain), dice: rand.New(rand.NewPCG(1, 2))}
}

func (r *room) sample(dbfs float64) float64 {
	return r.dice.NormFloat64() * fullScale * amplitude(dbfs)
}

// run returns the level sent in the last frame. Talkers pause for the first 100 ms of every 500.
func (r *room) run(frames int, farDBFS, nearDBFS, noiseDBFS float64) float64 {
	var heard Frame
	for range frames {
		far, near := farDBFS, nearDBFS
		if r.frames%25 < 5 {
			far, near = off, off
		}
		r.frames++
		copy(r.played[1:], r.played[:])
		for i := range heard {
			r.played[0][i] = int16(r.sample(far))
			heard[i] = r.played[5][i]/2 + int16(r.sample(near)+r.sample(noiseDBFS))
		}
		r.Receive(&r.played[0], 8)
		r.Send(&heard, &r.played[0])
	}
	b := heard.block()
	return dbfs(b.power())
}

func within(t *testing.T, what string, got, low, high float64) {
	t.Helper()
	if !(got >= low && got <= high) {
		t.Errorf("%s is %.1f dB, not %v to %v", what, got, low, high)
	}
}

func TestEchoGoesAndTheOccupantStays(t *testing.T) {
	r := newRoom(false)
	within(t, "the echo", r.run(150, -20, off, -80), silenceDBFS, -20-46)
	within(t, "double talk", r.run(100, -20, -32, -80), -34, -30)
	within(t, "the echo after it", r.run(25, -20, off, -80), silenceDBFS, -20-46)
}

func TestTheOccupantBreaksThroughUnendingDoubleTalk(t *testing.T) {
	within(t, "double talk", newRoom(false).run(200, -20, -26, -70), -29, -23)
}

func TestComfortNoiseMatchesTheBackground(t *testing.T) {
	r := newRoom(false)
	r.run(75, off, off, -55)
	within(t, "comfort noise", r.run(20, -20, off, -55), -55-5, -55+2)
	if r.open != 0 {
		t.Error("that was the microphone")
	}
}

func TestASilentLoudspeakerChangesAndDelaysNothing(t *testing.T) {
	r := newRoom(false)
	for range 50 {
		var f Frame
		for i := range f {
			f[i] = int16(r.dice.Uint32())
		}
		want := f
		r.Receive(&f, 8)
		if r.Send(&f, &Frame{}); f != want || r.canceller.steady.weights != [partitions]spectrum{} {
			t.Fatal("the sound or the filter changed")
		}
	}
}

func TestSendGain(t *testing.T) {
	r := newRoom(true)
	r.run(105, -20, off, -60)
	within(t, "gain on echo and noise (Н.1.2)", r.sendGain.db, 0, 0)
	r.run(25, off, off, -60)
	r.run(10, off, -42, -60)
	within(t, "gain after 200 ms of weak speech (Н.1.3)", r.sendGain.db, 6, 12)
	r.run(85, off, -42, -60)
	within(t, "gain on weak speech (Н.1.1)", r.sendGain.db, 12, 12)
	within(t, "the pause after it (Н.1.4)", r.run(25, off, off, -60), -62, -58)
	r.run(50, off, -11, -60)
	within(t, "gain on a shout (Н.1.1)", r.sendGain.db, -6, -6)
}

func TestReceiveGain(t *testing.T) {
	r := newRoom(true)
	r.run(200, -20, -20, -60)
	within(t, "gain on speech (Н.2.2)", r.receiveDB, 0, 0)
	r.run(100, off, off, -41)
	within(t, "gain after 2 s of noise (Н.2.3)", r.receiveDB, 6, 8)
	r.run(100, off, off, -25)
	within(t, "gain in a din (Н.2.1)", r.receiveDB, 8, 8)
	r.run(100, off, off, -60)
	within(t, "gain after 2 s of quiet (Н.2.3)", r.receiveDB, 0, 0)
}

func TestFullScaleTonesLeaveItSoundAndNothingIsAllocated(t *testing.T) {
	r := newRoom(true)
	allocations := testing.AllocsPerRun(200, func() {
		var f Frame
		for i := range f {
			f[i] = int16(math.Copysign(math.MaxInt16, float64(i%16-8)))
		}
		played := f
		r.Receive(&played, 8)
		r.Send(&f, &played)
	})
	if allocations != 0 {
		t.Error(allocations, "allocations")
	}
	within(t, "the echo afterwards", r.run(300, -20, off, -80), silenceDBFS, -20-46)
}

func BenchmarkFrame(b *testing.B) {
	r := newRoom(true)
	for b.Loop() {
		r.run(1, -20, off, -60)
	}
}
