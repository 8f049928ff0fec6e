package handsfree

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

// room plays noise bursts for speech, with an echo 100 ms late.
type room struct {
	*Processor
	dice             *rand.Rand
	played           [14]Frame
	frames, delay    int
	coupling, offset float64
	swell            float64 // added to what is played
}

const off = -200

func newRoom(automaticGain bool) *room {
	return &room{Processor: New(automaticGain), dice: rand.New(rand.NewPCG(1, 2)), delay: 5, coupling: 0.5}
}

func (r *room) sample(dbfs float64) float64 {
	return r.dice.NormFloat64() * fullScale * math.Pow(10, dbfs/20)
}

func clipped(x float64) int16 { return int16(min(max(math.Round(x), math.MinInt16), math.MaxInt16)) }

// next makes a frame. Talkers pause for the first 100 ms of every 500.
func (r *room) next(farDBFS, nearDBFS, noiseDBFS float64) (heard Frame) {
	if r.frames%25 < 5 {
		farDBFS, nearDBFS = off, off
	}
	r.frames++
	copy(r.played[1:], r.played[:])
	for i := range heard {
		r.played[0][i] = clipped(r.sample(farDBFS) + r.swell)
		heard[i] = clipped(float64(r.played[r.delay][i])*r.coupling + r.sample(nearDBFS) + r.sample(noiseDBFS) + r.offset)
	}
	return heard
}

// run returns the level sent in the last frame.
func (r *room) run(frames int, farDBFS, nearDBFS, noiseDBFS float64) float64 {
	var heard Frame
	for range frames {
		heard = r.next(farDBFS, nearDBFS, noiseDBFS)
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
	for name, change := range map[string]func(*room){
		"a plain cabin":            func(*room) {},
		"no delay":                 func(r *room) { r.delay = 0 },
		"260 ms of delay":          func(r *room) { r.delay = 13 },
		"an echo louder by 10 dB":  func(r *room) { r.coupling = 3.2 },
		"a microphone with offset": func(r *room) { r.offset = 900 },
	} {
		r := newRoom(false)
		change(r)
		within(t, name+": the echo", r.run(150, -26, off, -80), silenceDBFS, -26-46)
		within(t, name+": double talk", r.run(100, -26, -26, -80), -28, -24)
		within(t, name+": the echo after it", r.run(100, -26, off, -80), silenceDBFS, -26-46)
	}
}

func TestTheEchoOfASlowSwellIsNoOffset(t *testing.T) {
	r := newRoom(false)
	for i := range 200 {
		r.swell = 400 * math.Sin(float64(i))
		r.run(1, -26, off, -80)
	}
	r.swell = 400
	r.run(4, off, off, -80)
	r.swell = 0
	within(t, "the echo after it", r.run(15, -26, off, -80), silenceDBFS, -26-46)
}

func TestTheOccupantBreaksThroughUnendingDoubleTalk(t *testing.T) {
	for _, dbfs := range []float64{-26, -29} {
		r := newRoom(false)
		r.run(57, -20, dbfs, -70)
		for range 18 { // from 1.14 s to 1.5 s
			within(t, "double talk", r.run(1, -20, dbfs, -70), dbfs-2, dbfs+4)
		}
	}
}

func TestAnEchoIsLearntWheneverItComes(t *testing.T) {
	r := newRoom(false)
	r.coupling = 0
	r.run(500, -20, off, -80)
	r.coupling = 0.5
	within(t, "an echo that began late", r.run(200, -20, off, -80), silenceDBFS, -20-46)
	r.delay = 1
	within(t, "an echo that slipped", r.run(100, -20, off, -80), silenceDBFS, -20-46)
}

func TestADirectSoundLearntAcrossABorderIsHandedBack(t *testing.T) {
	for tap, handed := range map[int]bool{FrameSamples - 2: true, FrameSamples / 2: false} {
		var c canceller
		var beyond block
		c.reset()
		beyond[tap] = 1
		c.parts[5].weights.analyse(&silent, &beyond)
		c.shorten(5)
		var kept, got packed
		c.parts[5].weights.to(&kept)
		c.parts[4].weights.to(&got)
		if left := kept[(FrameSamples+tap)/2].re; left*left > 1e-6 || got[tap/2].re > 0.5 != handed {
			t.Errorf("tap %d: %v is left, and %v was handed back", tap, left, got[tap/2].re)
		}
	}
}

func TestTheFirstMomentsAreLoweredNoMoreThanTheMaskAsks(t *testing.T) {
	for _, silentFrames := range []int{0, 100} {
		r := newRoom(false)
		r.run(silentFrames+5, off, off, -78)
		within(t, "a faint voice under the first word", r.run(8, -22, -44, -78), -42, -39)
		r = newRoom(false)
		within(t, "echo in noise (Л.15)", r.run(silentFrames+5, off, off, -55)-r.run(8, -22, off, -55), -4, 4)
	}
}

func TestComfortNoiseMatchesTheBackground(t *testing.T) {
	r := newRoom(false)
	for range 10 { // The recorder begins with zeros.
		r.Send(&Frame{}, &Frame{})
	}
	reduced := r.run(25, off, off, -55)
	within(t, "comfort noise", r.run(12, -20, off, -55), reduced-5, reduced+2)
	if r.open > 0.1 {
		t.Error("that was the microphone")
	}
}

func TestAVoiceInAQuietCabinIsNeitherChangedNorDelayed(t *testing.T) {
	r := newRoom(false)
	var voice, change float32
	for range 200 {
		heard := r.next(off, -20, -70)
		sent := heard
		r.Send(&sent, &Frame{})
		for i, x := range heard.block() {
			voice, change = voice+x*x, change+(x-float32(sent[i]))*(x-float32(sent[i]))
		}
	}
	within(t, "the change", dbfs(change)-dbfs(voice), silenceDBFS, -25)
	if r.canceller.parts[0].weights != (spectrum{}) {
		t.Error("the filter learnt from a silent loudspeaker")
	}
}

func TestSteadyNoiseIsLoweredAndTheVoiceKept(t *testing.T) {
	for name, hum := range map[string]float64{"hiss": 0, "an engine's hum": 600} {
		r := newRoom(false)
		var heardPower, sentPower [2]float32 // before the voice and in it
		for frame := range 300 {
			speaking := frame / 200
			sound := r.next(off, []float64{off, -24}[speaking], -44)
			for i := range sound {
				turn := 2 * math.Pi * float64(frame*FrameSamples+i) / RateHz
				sound[i] += int16(hum * (math.Sin(83*turn) + math.Sin(166*turn)/2 + math.Sin(415*turn)/4))
			}
			heard := sound.block()
			r.Send(&sound, &Frame{})
			if sent := sound.block(); frame >= 50 {
				heardPower[speaking] += heard.power()
				sentPower[speaking] += sent.power()
			}
		}
		within(t, name+": the reduction", dbfs(heardPower[0])-dbfs(sentPower[0]), 10, 15)
		within(t, name+": the voice's loss", dbfs(heardPower[1])-dbfs(sentPower[1]), 0, 1)
	}
}

func TestAToneIsPredictedBeyondTheFrame(t *testing.T) {
	var want, got [FrameSamples + fadeSamples]float32
	for i := range want {
		want[i] = float32(3000*math.Sin(0.21*float64(i)) + 1000*math.Cos(1.3*float64(i)))
	}
	copy(got[:FrameSamples], want[:])
	extrapolate(got[:])
	for i := range got {
		if abs(got[i]-want[i]) > 100 {
			t.Fatalf("sample %d is %v, not %v", i, got[i], want[i])
		}
	}
}

// The bursts have no pitch, so this is also a whisper.
func TestSendGain(t *testing.T) {
	r := newRoom(true)
	r.run(105, -20, off, -66)
	within(t, "gain on echo and noise (Н.1.2)", r.sendGain.db, 0, 0)
	r.run(45, off, off, -66)
	r.run(100, off, -42, -66)
	within(t, "gain on weak speech (Н.1.1)", r.sendGain.db, 12, 12)
	within(t, "the pause after it (Н.1.4)", r.run(25, off, off, -66), -66-15, -66-10)
	r.run(75, off, -11, -66)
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

func TestExtremeSignalsLeaveItSoundAndNothingIsAllocated(t *testing.T) {
	var square, level, click Frame
	for i := range square {
		square[i], level[i] = int16(math.Copysign(math.MaxInt16, float64(i%16-8))), math.MinInt16
	}
	click[7] = math.MaxInt16
	signals := []Frame{square, level, click, {}}
	for i, heard := range signals {
		for j, played := range signals {
			r := newRoom(true)
			allocations := testing.AllocsPerRun(200, func() {
				heard, played := heard, played
				r.Receive(&played, 8)
				r.Send(&heard, &played)
			})
			if got := r.run(750, -20, off, -80); allocations != 0 || !(got < -20-40) {
				t.Errorf("heard %d, played %d: %v allocations, and then echo at %.1f dBFS", i, j, allocations, got)
			}
			within(t, "the occupant afterwards", r.run(25, -20, -20, -80), -26, -14)
		}
	}
}

func TestTheTransformIsFouriers(t *testing.T) {
	var sound [2]block
	r := newRoom(false)
	for i := range fftSize {
		sound[i/FrameSamples][i%FrameSamples] = float32(r.dice.NormFloat64())
	}
	var s spectrum
	s.analyse(&sound[0], &sound[1])
	for k, got := range &s {
		var want complex128
		for i := range fftSize {
			want += cmplx.Rect(float64(sound[i/FrameSamples][i%FrameSamples]), -2*math.Pi*float64(i*k)/fftSize)
		}
		if cmplx.Abs(want-complex128(complex(got.re, got.im))) > 1e-4 {
			t.Fatalf("bin %d is %v, not %v", k, got, want)
		}
	}
	var back block
	s.synthesise(&back)
	for i, x := range &back {
		if math.Abs(float64(x-sound[1][i])) > 1e-5 {
			t.Fatalf("sample %d came back as %v, not %v", i, x, sound[1][i])
		}
	}
}

// BenchmarkFrame has the dearest frames, those of the first second, and then those of a cabin that has been learnt.
func BenchmarkFrame(b *testing.B) {
	r := newRoom(true)
	var heard, played [50]Frame
	for i := range heard {
		heard[i] = r.next(-20, off, -60)
		played[i] = r.played[0]
	}
	for _, phase := range []string{"learning", "learnt"} {
		b.Run(phase, func(b *testing.B) {
			for i := 0; b.Loop(); i = (i + 1) % len(heard) {
				if i == 0 && phase == "learning" {
					r.canceller.reset()
				}
				microphone, speaker := heard[i], played[i]
				r.Receive(&speaker, 8)
				r.Send(&microphone, &speaker)
			}
		})
	}
}
