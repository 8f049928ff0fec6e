package cabin

import (
	"math"
	"slices"
	"time"
)

const (
	// A frame should come wantedSlack before it is played. With less than leastSlack, sound is added at once.
	wantedSlack = 3 * time.Millisecond
	leastSlack  = time.Millisecond
	// spareSlack is where a chunk can be cut and leave a little more than is wanted.
	spareSlack = wantedSlack + chunkTime + time.Millisecond
	// maxCallChunks bounds the delay after a stall; the oldest sound goes first.
	maxCallChunks = int(300 * time.Millisecond / chunkTime)
	// rememberedSeconds is how long the buffer stays ready for lateness that has come twice.
	rememberedSeconds = 10
	noFrame           = time.Hour
	// A splice may at first err by so much of the power of recent speech, which only a pause allows. While none comes,
	// the tolerance grows with each frame, and any sound will do after about two seconds.
	pauseTolerance, toleranceGrowth = 0.001, 1.07
	loudnessDecay                   = 0.99
)

// jitterBuffer holds the call's sound for as short a time as the line allows. A late frame is played late, and so are all
// after it. Delay is given back, and the drift between line and sound card taken up, a chunk at a time, in pauses if
// there are any. The zero value is empty.
type jitterBuffer struct {
	chunks []chunk
	last   chunk // what was played before, to be faded out if nothing follows
	dry    bool

	// slack is, for each second and newest first, how early its latest frame would have been at the present delay.
	slack               [rememberedSeconds]time.Duration
	secondEnds          time.Time
	loudness, tolerance float64
}

// put takes a frame that comes untilNext before the next chunk is taken.
func (j *jitterBuffer) put(now time.Time, untilNext time.Duration, f *frame) {
	slack := untilNext + time.Duration(len(j.chunks))*chunkTime
	j.remember(now, slack)
	j.loudness = max(j.loudness*loudnessDecay, power(f[:]))
	sound := f[:]
	switch {
	case slack < leastSlack:
		sound = lengthen(f)
	case slack < wantedSlack:
		if j.maySplice(f) {
			sound = lengthen(f)
		}
	case j.usualSlack() >= spareSlack:
		if j.maySplice(f) {
			sound = shorten(f)
		}
	default:
		j.tolerance = 0
	}
	for part := range slices.Chunk(sound, chunkSamples) {
		j.chunks = append(j.chunks, chunk(part))
	}
	excess := max(len(j.chunks)-maxCallChunks, 0)
	j.chunks = slices.Delete(j.chunks, 0, excess)
	j.delayed((len(sound)-frameSamples)/chunkSamples - excess)
}

// take returns the next chunk. The edges of a gap are faded, so that they do not click.
func (j *jitterBuffer) take() (c chunk) {
	var silence chunk
	if len(j.chunks) == 0 {
		slices.Reverse(j.last[:])
		crossfade(c[:], j.last[:], silence[:])
		j.last, j.dry = silence, true
		j.delayed(1)
		return c
	}
	c = j.chunks[0]
	j.chunks = slices.Delete(j.chunks, 0, 1)
	if j.dry {
		crossfade(c[:], silence[:], c[:])
	}
	j.last, j.dry = c, false
	return c
}

// delayed notes that all sound from now on is played so many chunks later.
func (j *jitterBuffer) delayed(chunks int) {
	for i := range j.slack {
		j.slack[i] += time.Duration(chunks) * chunkTime
	}
}

func (j *jitterBuffer) remember(now time.Time, slack time.Duration) {
	if j.secondEnds.IsZero() {
		for i := range j.slack {
			j.slack[i] = noFrame
		}
	}
	if !now.Before(j.secondEnds) {
		copy(j.slack[1:], j.slack[:])
		j.slack[0], j.secondEnds = noFrame, now.Add(time.Second)
	}
	j.slack[0] = min(j.slack[0], slack)
}

// usualSlack forgives the one worst second, once another has passed: a single stall says nothing of the line.
func (j *jitterBuffer) usualSlack() time.Duration {
	sorted := j.slack
	slices.Sort(sorted[:])
	return min(j.slack[0], j.slack[1], sorted[1])
}

func (j *jitterBuffer) maySplice(f *frame) bool {
	j.tolerance = max(j.tolerance, pauseTolerance)
	if _, mismatch := bestSplice(f); mismatch > j.tolerance*j.loudness {
		j.tolerance *= toleranceGrowth
		return false
	}
	j.tolerance /= 2
	return true
}

// bestSplice finds the chunk's length of sound that is most like the next, and the power of their difference.
func bestSplice(f *frame) (at int, mismatch float64) {
	mismatch = math.Inf(1)
	for start := 0; start+2*chunkSamples <= frameSamples; start += chunkSamples / 10 {
		var sum float64
		for i := start; i < start+chunkSamples; i++ {
			difference := float64(f[i]) - float64(f[i+chunkSamples])
			sum += difference * difference
		}
		if sum /= float64(chunkSamples); sum < mismatch {
			at, mismatch = start, sum
		}
	}
	return at, mismatch
}

// shorten makes one chunk of the two that are most alike.
func shorten(f *frame) []int16 {
	at, _ := bestSplice(f)
	var joint chunk
	crossfade(joint[:], f[at:], f[at+chunkSamples:])
	return slices.Concat(f[:at], joint[:], f[at+2*chunkSamples:])
}

// lengthen puts a third chunk between the two that are most alike.
func lengthen(f *frame) []int16 {
	at, _ := bestSplice(f)
	var joint chunk
	crossfade(joint[:], f[at+chunkSamples:], f[at:])
	return slices.Concat(f[:at+chunkSamples], joint[:], f[at+chunkSamples:])
}

func crossfade(out, from, to []int16) {
	for i := range out {
		out[i] = int16((int(from[i])*(len(out)-i) + int(to[i])*i) / len(out))
	}
}

func power(samples []int16) (mean float64) {
	for _, s := range samples {
		mean += float64(s) * float64(s)
	}
	return mean / float64(len(samples))
}
