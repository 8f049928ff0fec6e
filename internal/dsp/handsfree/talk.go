package handsfree

import "math"

// A bin counts for the occupant when it is standOut times the noise and the bound of the echo. Its evidence is the
// doublings beyond that, and a frame's is the mean over the bins. The constants of this file were fitted together, on
// recorded echo and on random cabins of package handsfreetest.
const (
	standOut                       = 12.5
	openingEvidence, leastEvidence = 0.039, 0.0017
	// holdFrames carries the occupant's turn over the pauses between words. Slight evidence earns only a part of it.
	holdFrames, framesForEvidence = 25, 64
	// blindFrames is how much longer the turn lasts while the bound is over blindShare of that voice, and would hide it.
	blindFrames, blindShare = 50, 0.4
	// maskedShare is the echo that may go out under the noise, as a share of its power.
	maskedShare = 0.14
)

// talk decides whether the occupant speaks.
type talk struct {
	bound powers  // of the echo that is left
	heard bool    // in this frame
	hold  float32 // frames that the occupant's turn has to go
	blind int
	early earlyVoice
	// clean rises to 1 as the filter shows that it leaves little of loud echo, and so that the loudspeaker hardly distorts.
	clean float32
	voice float32 // the usual sum of the powers when heard
}

func (t *talk) update(o *outcome, n *noise) {
	t.setBound(o)
	evidence := t.evidence(o, &n.shape)
	t.heard = evidence > openingEvidence || t.hold > 0 && evidence > leastEvidence
	switch {
	case t.heard:
		t.hold, t.blind = min(t.hold+framesForEvidence*evidence, holdFrames), blindFrames
		t.voice += 0.1 * (o.left.sum() - t.voice)
	case t.hold >= 1 && t.blind > 0 && t.bound.sum() > blindShare*t.voice:
		t.blind--
	default:
		t.hold = max(t.hold-1, 0)
	}
	if t.early.update(o, n) {
		t.hold = holdFrames
	}
	if echo := o.echo.sum(); t.hold == 0 && echo > 300*n.shape.sum() {
		const distortingShare = 0.01
		t.clean += 0.02 * (max(1-o.left.sum()/(distortingShare*echo), 0) - t.clean)
	}
}

func (t *talk) evidence(o *outcome, noise *powers) (evidence float32) {
	if o.lostPath() {
		return 0
	}
	for k := lowestBin; k < bins; k++ {
		if o.left[k] <= standOut*t.bound[k] {
			continue
		}
		// One band's noise may have been put too low by chance, so the next bands have a say.
		around := max(noise[k], 0.7*max(noise[max(k-bandBins, 0)], noise[min(k+bandBins, bins-1)]))
		if limit := standOut * (t.bound[k] + 0.7*around); o.left[k] > limit {
			evidence += roughLog2(o.left[k]/limit) / bins
		}
	}
	return evidence
}

// setBound adds up the ways in which echo gets past the filter.
func (t *talk) setBound(o *outcome) {
	const (
		moving, novel     = 0.016, 0.32   // shares of the echo in the same bin
		distorted, leaked = 0.014, 0.0022 // of the echo in any bin: as it is heard, and as it is played
		misadjusted, flat = 4, 1.3
		changing, hang    = 0.42, 0.21
	)
	expected := o.expected.sum()
	distortion := (1 - 0.8*t.clean*t.clean) * (distorted*o.echo.sum() + expected*o.overdrive())
	anywhere := (distortion+leaked*expected)/bins + 1e-3
	changed := min(changing*o.pathChange/(expected+1), 1)
	// At first the echo may be far louder than priorVariance supposes.
	unknown := flat * float32(1+460*math.Exp(-0.15*float64(o.age)))
	var sum, smeared powers
	for k := range bins {
		sum[k] = (changed+novel*o.novelty[k])*o.expected[k] + moving*o.echo[k] + misadjusted*o.misadjustment[k] + unknown*o.flatMisadjustment[k]
	}
	smeared.smear(&sum, 0.27)
	for k, x := range &smeared {
		t.bound[k] *= hang
		if x+anywhere > t.bound[k] {
			t.bound[k] = x + anywhere
		}
	}
}

// overdrive bounds the distortion of a loudspeaker that is driven hard, as a share of the echo. A small one distorts
// at middling levels already.
func (o *outcome) overdrive() float32 {
	square := o.loudness * o.loudness
	return 1.2*square + min(12*square, 0.02)
}

// openness is the gain for what the canceller leaves: 1 in the occupant's turn, and otherwise as much as keeps the echo
// under the noise. So a voice too weak to be noticed in a noisy cabin is lowered, but not cut.
// It also gives the multiple of the bound that is then taken for echo.
func (t *talk) openness(o *outcome, n *noise) (open, boundFactor float32) {
	if t.hold > 0 || !o.playing {
		return 1, 0
	}
	const usualUnderBoundDB, seasonedFrames, peakOverBound = 16, 300, 8
	var over, bound float32
	for b := range bands {
		level := n.shape.band(b) + 1
		over, bound = over+max(o.left.band(b)/level-1.5, 0)/bands, bound+t.bound.band(b)/level/bands
	}
	// In noise a voice is noticed late, so the bound gives way to the echo that a seasoned filter usually leaves.
	boundFactor = 1
	if dbfs(n.power) > quietCabinDBFS {
		boundFactor = amplitude(-2 * usualUnderBoundDB * min(float64(o.age)/seasonedFrames, 1))
	}
	return sqrt(maskedShare / max(min(over, boundFactor*bound), maskedShare)), peakOverBound * boundFactor
}
