package handsfree

import "math"

// earlyFrames of echo pass before the filter's doubt is small enough for talk to notice a faint voice in one frame.
const earlyFrames = 75

// earlyVoice notices the occupant until then. It takes whole bands, which scatter less than bins do and so allow a
// closer bound, and adds up their evidence over the frames. Its constants were fitted on random cabins of package
// handsfreetest, for about one false alarm in a thousand calls.
type earlyVoice struct {
	bound    [bands]float32
	evidence float32
	age      int // the canceller's, in the frame before
	taught   int // frames of age in which the microphone had something; a slow player's first ones teach nothing
}

func (e *earlyVoice) update(o *outcome, n *noise) (heard bool) {
	const (
		moving, novel, strayed, spilt, hang = 0.16, 38, 42, 0.005, 0.11
		overNoise, fading, enough           = 4, 0.036, 1.6
	)
	if o.age == 0 {
		e.taught = 0
	} else if o.age > e.age && o.heardPower > 10*n.power {
		e.taught++
	}
	if e.age = o.age; o.age == 0 || o.age >= earlyFrames || o.lostPath() {
		e.bound, e.evidence = [bands]float32{}, 0
		return false
	}
	expected := o.expected.sum()
	changed := moving + strayed*min(o.astray/(expected+1), 1)
	unknown := 0.88 * float32(1+1100*math.Exp(-0.42*float64(e.taught)))
	var echo powers
	for k, x := range &o.expected {
		echo[k] = (changed+novel*o.novelty[k])*x + unknown*o.unplaced[k]
	}
	anywhere := (spilt*echo.sum()+overdriven*o.loudness*o.loudness*expected)/bins + 1e-3
	for b := range bands {
		e.bound[b] = max(hang*e.bound[b], echo.band(b)+anywhere)
		if over := o.left.band(b) / (e.bound[b] + overNoise*n.shape.band(b)); over > 1 {
			e.evidence += roughLog2(over) / bands
		}
	}
	e.evidence = min(max(e.evidence-fading, 0), enough)
	return e.evidence == enough
}
