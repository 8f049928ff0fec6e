package handsfree

import "math"

// earlyFrames of echo pass before the filter's variance is small enough for talk to notice a faint voice in one frame.
const earlyFrames = 75

// earlyVoice notices the occupant until then. It takes whole bands, which scatter less than bins do and so allow a
// closer bound, and adds up their evidence over the frames. Its constants were fitted together with those of talk.
type earlyVoice struct {
	bound    [bands]float32
	evidence float32
	age      int // the canceller's, in the frame before
	taught   int // frames of age in which the microphone had something; a slow player's first ones teach nothing
}

func (e *earlyVoice) update(o *outcome, n *noise) (heard bool) {
	const (
		moving, novel, changing, hang = 0.44, 28, 114, 0.15
		distorted, leaked             = 0.1, 0.0004
		overNoise, fading, enough     = 2.9, 0.0165, 0.68
	)
	if o.age == 0 {
		e.taught = 0
	} else if o.age > e.age && o.heardPower > 10*n.power {
		e.taught++
	}
	e.age = o.age
	if o.age == 0 || o.age >= earlyFrames || o.lostPath() {
		e.bound, e.evidence = [bands]float32{}, 0
		return false
	}
	expected := o.expected.sum()
	changed := moving + changing*min(o.pathChange/(expected+1), 1)
	unknown := 1.1 * float32(1+620*math.Exp(-0.33*float64(e.taught)))
	var echo powers
	for k, x := range &o.expected {
		echo[k] = (changed+novel*o.novelty[k])*x + unknown*o.flatMisadjustment[k]
	}
	anywhere := (distorted*o.echo.sum()+leaked*echo.sum()+o.overdrive()*expected)/bins + 1e-3
	for b := range bands {
		e.bound[b] = max(hang*e.bound[b], echo.band(b)+anywhere)
		if over := o.left.band(b) / (e.bound[b] + overNoise*n.shape.band(b)); over > 1 {
			e.evidence += roughLog2(over) / bands
		}
	}
	e.evidence = min(max(e.evidence-fading, 0), enough)
	return e.evidence == enough
}
