package handsfree

import "math"

// The levels are provisional: they take a microphone set so that ordinary speech peaks near speechDBFS.
const (
	speechDBFS           = -18
	minSendDB, maxSendDB = -6, 12 // Н.1.1
	sendStepDB           = 1      // a frame; Н.1.3
	speechDecayDB        = 0.1    // a frame
	sendHoldFrames       = 12
	// Sending gain lifts noise no higher than loudNoiseDBFS, unless that would leave it less than noisySendDB. That is
	// more than the 6 dB of Н.1.3, and less than the 10 dB by which Л.26.2 lets noise swing.
	loudNoiseDBFS, noisySendDB = -48, 7
	// loudEchoDBFS is as high as sending gain may lift the echo that is left (Н.1.4).
	loudEchoDBFS = -49
	// Over duplexEchoDBFS that echo would miss the loss of type 2b, as when receiving gain drives the loudspeaker hard.
	// The occupant's turn is then lowered by up to duplexLossDB, of the 9 dB that the type allows.
	duplexEchoDBFS, duplexLossDB = -38, 4

	quietCabinDBFS = -48 // Noise above this raises the loudspeaker by as much.
	maxReceiveDB   = 9
	receiveStepDB  = 0.4 // a frame; Н.2.3
)

// speechFinder tells speech from bangs and from noise that has just begun (Н.1.2): by a pitch, or in a whisper by
// sounds that last as long as syllables.
type speechFinder struct {
	run, pitched int     // frames in a row
	trusted      int     // frames to go
	peak         float32 // of the run
}

// update says whether a frame is speech, and whether its level is surely the speaker's.
func (s *speechFinder) update(occupant bool, left, noise *powers) (speech, gauge bool) {
	const shortest, longest, trustFrames = 5, 25, 40
	s.trusted = max(s.trusted-1, 0)
	power := left.sum()
	loud := power > 2.5*noise.sum()
	if !loud && power < s.peak/4 && s.run >= shortest && s.run <= longest {
		s.trusted = trustFrames
	}
	if s.run, s.peak = min(s.run+1, longest+1), max(s.peak, power); !loud || !occupant && s.run <= shortest {
		s.run, s.peak = 0, 0
	}
	if !loud || !occupant {
		s.pitched = 0
		return false, false
	}
	if s.pitched = min(s.pitched+1, 2); !hasPitch(left, noise, 0.4) {
		s.pitched = 0
	}
	if s.pitched == 2 {
		s.trusted = trustFrames
	}
	return s.trusted > 0, s.pitched > 0 || s.run >= shortest
}

// hasPitch looks for a period of 90 to 400 Hz in the autocorrelation, which for noise scatters by about 0.08.
func hasPitch(left, noise *powers, clarity float32) bool {
	var s spectrum
	for k := range bins {
		s[k].re = left[k] - noise[k]
	}
	var z packed
	s.to(&z)
	for i := 10; i < 45; i++ {
		overlap := 1 - float32(2*i)/FrameSamples
		if r := max(z[i].re, z[i].im); r > 0 && r*r > clarity*clarity*overlap*z[0].re*z[0].re {
			return true
		}
	}
	return false
}

// sendGain brings the occupant's speech to one level (Н.1), and leaves the pauses as they are (Н.1.4).
type sendGain struct {
	finder    speechFinder
	peakDBFS  float64
	echoPower float32 // recent peak
	db        float64
	hold      int // frames
}

func (g *sendGain) update(o *outcome, n *noise, t *talk) {
	speech, gauge := g.finder.update(t.heard, &o.left, &n.shape)
	if speech {
		g.hold = sendHoldFrames
	}
	if speech && gauge { // The peak rises by steps, so that one loud frame does not turn down what follows.
		g.peakDBFS = max(g.peakDBFS-speechDecayDB, min(dbfs(o.rest.power()), g.peakDBFS+3), speechDBFS-maxSendDB)
	}
	distortion := o.loudness * o.loudness * o.expected.meanSquare()
	g.echoPower = max(0.8*g.echoPower, 2*o.misadjustment.meanSquare()+distortion, 1)
	want := 0.0
	if g.hold > 0 {
		g.hold--
		most := min(max(loudNoiseDBFS-dbfs(n.power), noisySendDB), max(loudEchoDBFS-dbfs(g.echoPower), 0))
		want = min(max(speechDBFS-g.peakDBFS, minSendDB), most)
	}
	if over := dbfs(g.echoPower) - duplexEchoDBFS; over > 0 && t.hold > 0 {
		want = min(want, -min(over, duplexLossDB))
	}
	g.db = approach(g.db, want, sendStepDB)
}

// ramp moves a gain evenly across a frame, and keeps it from driving the frame into clipping.
type ramp struct{ gain float32 }

func (r *ramp) apply(to *Frame, from *block, gain float32) {
	first, last := r.gain, gain
	if max(first, last) > 1 {
		peak := float32(1)
		for _, x := range from {
			if x*x > peak {
				peak = x * x
			}
		}
		limit := max(math.MaxInt16/sqrt(peak), 1)
		first, last = min(first, limit), min(last, limit)
	}
	for i, x := range from {
		x *= first + (last-first)*float32(i+1)/FrameSamples
		switch {
		case x >= math.MaxInt16:
			to[i] = math.MaxInt16
		case x <= math.MinInt16:
			to[i] = math.MinInt16
		default:
			to[i] = int16(int32(x+fullScale+0.5) - fullScale)
		}
	}
	r.gain = last
}
