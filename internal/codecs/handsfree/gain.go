package handsfree

import "math"

// The levels are provisional: they take a microphone set so that ordinary speech peaks near speechDBFS.
const (
	speechDBFS             = -18
	minSendDB, maxSendDB   = -6, 12 // Н.1.1
	sendStepDB             = 1      // a frame; Н.1.3
	speechDecayDB          = 0.1    // a frame
	quietCabinDBFS         = -48    // Noise above this raises the loudspeaker by as much.
	maxReceiveDB           = 9
	receiveStepDB          = 0.4 // a frame; Н.2.3
	fullScale, silenceDBFS = 32768, -100
)

func dbfs(power float64) float64   { return max(10*math.Log10(power/fullScale/fullScale), silenceDBFS) }
func amplitude(db float64) float64 { return math.Pow(10, db/20) }

func approach(from, to, step float64) float64 { return from + min(max(to-from, -step), step) }

// sendGain brings the occupant's speech to one level (Н.1), and leaves the pauses as they are (Н.1.4).
type sendGain struct {
	peakDBFS, db float64
	hold         int // frames
}

func (g *sendGain) update(speech bool, power float64) {
	if speech {
		// The peak rises by steps, so that a bang does not turn the speech after it down.
		g.peakDBFS = max(g.peakDBFS-speechDecayDB, min(dbfs(power), g.peakDBFS+3), speechDBFS-maxSendDB)
		g.hold = holdFrames
	}
	want := 0.0
	if g.hold > 0 {
		g.hold--
		want = max(speechDBFS-g.peakDBFS, minSendDB)
	}
	g.db = approach(g.db, want, sendStepDB)
}

// ramp moves a gain evenly across a frame, and keeps it from driving the frame into clipping.
type ramp struct{ gain float64 }

func (r *ramp) apply(to *Frame, from *block, gain float64) {
	peak := 1.0
	for _, x := range from {
		peak = max(peak, math.Abs(x))
	}
	limit := max(math.MaxInt16/peak, 1)
	first, last := min(r.gain, limit), min(gain, limit)
	for i, x := range from {
		x *= first + (last-first)*float64(i+1)/FrameSamples
		to[i] = int16(min(max(math.Round(x), math.MinInt16), math.MaxInt16))
	}
	r.gain = last
}
