package handsfree

import "math"

// A bin counts for the occupant when it is standOut times the noise and the bound of the echo. Its evidence is the
// doublings beyond that, and a frame's is the mean over the bins.
const (
	standOut                       = 7.7
	openingEvidence, leastEvidence = 0.055, 0.0045
	// holdFrames carries the occupant's turn over the pauses between words. Slight evidence earns only a part of it.
	holdFrames, framesForEvidence = 25, 108
	// blindFrames is how much longer the turn lasts while the echo would hide that voice anyway.
	blindFrames = 50
	// maskedShare is the echo that may go out under the noise, as a share of its power.
	maskedShare = 0.14
	// overdriven bounds the loudspeaker's distortion, as a share of the echo, times the square of the loudness.
	overdriven = 2.5
)

// talk decides whether the occupant speaks.
type talk struct {
	bound    powers // of the echo that is left
	evidence float32
	heard    bool    // in this frame
	hold     float32 // frames that the occupant's turn has to go
	blind    int
	early    earlyVoice
	voice    float32 // the usual sum of the powers when heard
}

func (t *talk) update(o *outcome, n *noise) {
	noise := &n.shape
	t.setBound(o)
	var evidence float32
	if !o.lostPath() {
		for k := lowestBin; k < bins; k++ {
			if o.left[k] <= standOut*t.bound[k] {
				continue
			}
			// One band's noise may have been put too low by chance, so the next bands have a say.
			around := max(noise[k], 0.7*max(noise[max(k-bandBins, 0)], noise[min(k+bandBins, bins-1)]))
			if limit := standOut * (t.bound[k] + 0.8*around); o.left[k] > limit {
				evidence += roughLog2(o.left[k]/limit) / bins
			}
		}
	}
	t.evidence = max(evidence+0.7*min(t.evidence, openingEvidence), 1e-9)
	t.heard = t.evidence > openingEvidence || t.hold > 0 && evidence > leastEvidence
	switch {
	case t.heard:
		t.hold, t.blind = min(t.hold+framesForEvidence*t.evidence, holdFrames), blindFrames
		t.voice += 0.1 * (o.left.sum() - t.voice)
	case t.hold >= 10 && t.blind > 0 && t.bound.sum() > 2*t.voice:
		t.blind--
	default:
		t.hold = max(t.hold-1, 0)
	}
	if t.early.update(o, n) {
		t.hold = holdFrames
	}
}

// setBound adds up the ways in which echo gets past the filter.
func (t *talk) setBound(o *outcome) {
	const (
		moving, novel          = 0.022, 0.7 // shares of the echo in the same bin
		distorted              = 0.004      // of the echo in any bin
		missed, unplaced, hang = 11, 7, 0.5
	)
	expected := o.expected.sum()
	anywhere := expected*(distorted+overdriven*o.loudness*o.loudness)/bins + 1e-3
	changed := moving + min(0.64*o.astray/(expected+1), 1)
	// At first the echo may be far louder than firstDoubt supposes.
	unknown := unplaced * float32(1+500*math.Exp(-0.18*float64(o.age)))
	var sum, smeared powers
	for k := range bins {
		sum[k] = (changed+novel*o.novelty[k])*o.expected[k] + missed*o.missed[k] + unknown*o.unplaced[k]
	}
	smeared.smear(&sum, 0.4)
	for k, x := range &smeared {
		if t.bound[k] *= hang; x+anywhere > t.bound[k] {
			t.bound[k] = x + anywhere
		}
	}
}

// openness is the gain for what the canceller leaves: 1 in the occupant's turn, and otherwise as much as keeps the echo
// under the noise. So a voice too weak to be noticed in a noisy cabin is lowered, but not cut.
func (t *talk) openness(o *outcome, n *noise) float32 {
	if t.hold > 0 || !o.playing {
		return 1
	}
	const usualUnderBoundDB, seasonedFrames = 16, 300
	var over, bound float32
	for b := range bands {
		level := n.shape.band(b) + 1
		over, bound = over+max(o.left.band(b)/level-1.5, 0)/bands, bound+t.bound.band(b)/level/bands
	}
	// In noise a voice is noticed late, so the bound gives way to the echo that a seasoned filter usually leaves.
	if dbfs(n.power) > quietCabinDBFS {
		bound *= amplitude(-2 * usualUnderBoundDB * min(float64(o.age)/seasonedFrames, 1))
	}
	return sqrt(maskedShare / max(min(over, bound), maskedShare))
}
