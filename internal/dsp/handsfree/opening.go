package handsfree

import "math"

// opening is the first second of the operator's speech, when a voice in the cabin cannot yet be told from echo.
// Л.14 asks for little loss then, so whatever is there goes out as loud as the mask lets echo be.
type opening struct {
	frames int     // along the mask, up to its end
	peak   float32 // of the power played
}

const (
	// The mask asks for firstLossDB after firstFrames, and for lastLossDB after lastFrames. It is provisional.
	firstFrames, firstLossDB = 10, 6
	lastFrames, lastLossDB   = 60, 40
	// marginDB covers echo that is uneven within a frame, and leastLossDB echo that is uneven in frequency (Л.14.3).
	marginDB, leastLossDB = 3.5, 18
	// The mask runs from the connection, but waits at its start for an operator who is silent for lateFrames.
	lateFrames, waiting = 30, -1
	// The loss counts from the operator's peak, or from nominalDBFS if that is less.
	nominalDBFS, speakingDBFS = -22, -50
	// Л.15 and Л.26.4 hold echo to the noise instead, so each dB of noise over quietDBFS takes 3 from what is allowed.
	quietDBFS = -68
)

func (o *opening) update(played float32) {
	o.peak = max(o.peak, played)
	switch {
	case dbfs(o.peak) > speakingDBFS:
		o.frames = min(max(o.frames, 0)+1, lastFrames)
	case o.frames == waiting || o.frames == lateFrames:
		o.frames = waiting
	default:
		o.frames++
	}
}

// leastGain is as far as the suppressor need go. It takes the power that the canceller leaves, and that of the noise.
func (o *opening) leastGain(rest, noise float32) float32 {
	if o.frames == lastFrames {
		return 0
	}
	along := math.Log(float64(max(o.frames, firstFrames))/firstFrames) / math.Log(lastFrames/firstFrames)
	lossDB := max(firstLossDB+(lastLossDB-firstLossDB)*along+marginDB, leastLossDB)
	allowed := min(dbfs(o.peak), nominalDBFS) - lossDB - 3*max(dbfs(noise)-quietDBFS, 0)
	return amplitude(min(allowed-dbfs(rest), 0))
}
