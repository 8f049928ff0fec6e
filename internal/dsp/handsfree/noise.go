package handsfree

const (
	bandBins = 8 // 200 Hz
	bands    = bins / bandBins
	// A rise in the background is believed once it has lasted noiseSpans spans of spanFrames, 1.2 s in all: longer
	// than a word, and short enough for Н.2.3.
	noiseSpans, spanFrames = 6, 10
	// echoOfBound is the share of its upper bound that the echo left is taken to have.
	echoOfBound = 0.4
	// comfortShare puts comfort noise 1.4 dB under the background (Л.26.4).
	comfortShare = 0.72
)

// span is the least power of any frame, and the most of those that were free of echo, or 0 if none was.
type span struct{ least, most float32 }

// noiseBand is the background in one band, as the power of a bin.
type noiseBand struct {
	level  float32
	count  float32 // frames in level, up to the length of its memory
	smooth float32 // all that the canceller leaves, over a few frames
	echo   float32 // how much of smooth may be echo
	spans  [noiseSpans]span
}

// update says whether it took the frame for background alone.
func (b *noiseBand) update(power, echo float32, now *span, speech bool) (background bool) {
	b.smooth += 0.3 * (power - b.smooth)
	b.echo += 0.3 * (echo - b.echo)
	if now.least == 0 || b.smooth < now.least {
		now.least = b.smooth
	}
	if b.echo < b.smooth {
		now.most = max(now.most, b.smooth)
	}
	fresh := b.count < 10 // The level may then be that of a word.
	background = (!speech || fresh && power < b.level) && echo < b.level/2 && power < 12*b.level
	if background {
		b.count = min(b.count+1, 20)
		b.level += (min(power, 3.5*b.level) - b.level) / b.count
	}
	// Whatever else there is, the noise is no more than the whole.
	if fresh && b.level > 6*power {
		b.level = 4 * power
	}
	if b.level > 2.2*b.smooth {
		b.level, b.count = 1.5*b.smooth, 3
	}
	return background
}

// survey gives the least power of the last spans, how many of them came near it, and how many stayed near it.
func (b *noiseBand) survey() (floor float32, touched, flat int) {
	for _, s := range b.spans {
		if s.least > 0 && (floor == 0 || s.least < floor) {
			floor = s.least
		}
	}
	for _, s := range b.spans {
		if s.most > 0 && s.least < 2.5*floor {
			touched++
		}
		if s.most > 0 && s.most < 4*floor {
			flat++
		}
	}
	return floor, touched, flat
}

// noise follows the cabin's background, and imitates it (Л.26.4).
type noise struct {
	bands   [bands]noiseBand
	frames  int     // wraps, from the second round of spans
	shape   powers  // even within each band
	fine    powers  // the same, with the tones in each band
	texture powers  // the mean of each bin over its band's level
	power   float32 // the mean square
	// steadyPower is power when the background last lay flat, which speech does not (Н.2.2).
	steadyPower float32
	seed        uint32
	tilt        tilt
}

// begin takes the first frame for noise, so that there is comfort noise from the start.
func (n *noise) begin(o *outcome) {
	first, share := o.tilted, float32(1)
	if first[0] = 0; o.playing { // An echo takes at least half a frame to come.
		clear(first[FrameSamples/2:])
		share = 0.5
	}
	var s spectrum
	var p powers
	s.analyse(&silent, &first)
	for k, v := range &s {
		p[k], n.texture[k] = v.norm()/share+leastPower, 1
	}
	n.shape.smear(&p, 0.85)
	if share = 1; hasPitch(&o.left, &powers{}, 0.52) { // The occupant is in the middle of a word.
		share = 0.01
	}
	for b := range n.bands {
		level := share * n.shape.band(b)
		n.bands[b] = noiseBand{level: level, smooth: n.shape.band(b), count: 2}
	}
}

// update takes an upper bound of the echo that is left.
func (n *noise) update(o *outcome, bound *powers, speech bool) {
	for i := range n.bands {
		b := &n.bands[i]
		power := o.left.band(i)
		background := b.update(power, echoOfBound*bound.band(i), &b.spans[n.span()], speech)
		if background {
			for k := 1 + i*bandBins; k <= (i+1)*bandBins; k++ {
				n.texture[k] += 0.05 * (o.left[k]/power - n.texture[k])
			}
		}
	}
	n.frames++
	steady := n.frames%spanFrames == 0 && n.endSpan()
	for k := range bins {
		n.shape[k] = n.bands[max(k-1, 0)/bandBins].level
		n.fine[k] = n.shape[k] * n.texture[max(k, 1)]
	}
	if n.power = n.shape.meanSquare(); steady || n.power < n.steadyPower {
		n.steadyPower = n.power
	}
}

func (n *noise) span() int { return n.frames / spanFrames % noiseSpans }

// endSpan lifts each level to its floor: at once if the background is steady, and slowly if that may be speech.
func (n *noise) endSpan() (steady bool) {
	const round = noiseSpans * spanFrames
	if n.frames == 2*round {
		n.frames = round
	}
	var flatBands, flatPower, power float32
	for i := range n.bands {
		floor, _, flat := n.bands[i].survey()
		share := max(floor, n.bands[i].level) * untilted.band(i)
		if power += share; flat >= noiseSpans/2 {
			flatBands, flatPower = flatBands+1, flatPower+share
		}
	}
	steady = flatBands >= bands/2 && flatPower > power/2
	for i := range n.bands {
		b := &n.bands[i]
		switch floor, touched, flat := b.survey(); {
		case n.frames < round || floor <= b.level:
		case steady && flat >= noiseSpans/2:
			b.level, b.count = 1.6*floor, 3
		case touched >= noiseSpans-1:
			b.level *= 1.3
		}
		b.spans[n.span()] = span{}
	}
	return steady
}

// comfort makes a frame with the background's spectrum and scrambled phases.
func (n *noise) comfort(b *block) {
	var s spectrum
	for k := lowestBin; k < bins-1; k++ {
		n.seed = n.seed*1664525 + 1013904223
		s[k] = twiddles[(n.seed>>16)%fftSize].scaled(sqrt(2 * comfortShare * n.shape[k]))
	}
	s.synthesise(b)
	n.tilt.undo(b)
}
