package inband

const (
	maxSlipSamples     = 240 // followed at a fragment
	maxDriftSamples    = 2   // a shift this small is clock error, which the equaliser absorbs within a field
	maxFailedFragments = 4

	// A fragment has 27 pulses, so noise scores 0 with a deviation of 0.2.
	minFragmentScore    = 0.45 // where it is expected
	strongFragmentScore = 0.7  // anywhere else
)

var fragmentSigns = preambleSigns[preamblePulses-fragmentPulses:]

// followFragment checks the timing against the fragment that should end at end. It reports whether a slip made it
// read the field again.
func (t *track) followFragment(h *history, d *demodulator, end sampleIndex) (reread bool) {
	shift, score := findFragment(h, end, signOf(t.preamble.score))
	// In a train of push or feedback messages, the next preamble ends where a fast attempt's first fragment would.
	if score < minFragmentScore || hasPreambleHead(h, end+shift) {
		t.failures++
		return false
	}
	if abs(shift) > maxDriftSamples {
		// Until the next fragment bears a slip out, it counts as a failure: fragments come at nearly even spaces, so
		// a false track could otherwise hop along them for a whole cycle.
		t.failures++
		t.spliceField(h, d, shift)
		t.origin += shift
		return true
	}
	t.failures = 0
	if score >= strongFragmentScore && t.plausible {
		t.synced = true
	}
	if shift != 0 {
		t.filter, t.current = matchedFilter(h, end+shift, fragmentSigns), training{}
	}
	t.origin += shift
	return false
}

// hasPreambleHead tells a preamble from a fragment, by the pulses that a fragment lacks.
func hasPreambleHead(h *history, end sampleIndex) bool {
	score, _ := correlatePulses(h, end-fragmentPulses*pulseSpacing, preambleSigns[:preamblePulses-fragmentPulses])
	return abs(score) >= minPreambleScore
}

// isCompletePreamble reports whether p is beyond doubt even without its tone. A fragment can match either end of the
// pattern, but not both.
func isCompletePreamble(h *history, p preamble) bool {
	const minScore, minEndScore = 0.75, 0.6
	first, _ := correlatePulses(h, p.end-(preamblePulses-fragmentPulses)*pulseSpacing, preambleSigns[:fragmentPulses])
	last, _ := correlatePulses(h, p.end, fragmentSigns)
	return abs(p.score) >= minScore && min(abs(first), abs(last)) >= minEndScore
}

// findFragment returns how far from end a fragment ends, preferring the timing in hand.
func findFragment(h *history, end sampleIndex, polarity float32) (shift sampleIndex, score float32) {
	const driftMargin, slipMargin = 1.2, 1.5 // how much higher the pulses must be elsewhere
	search := func(reach sampleIndex, margin float32) (shift sampleIndex, score float32) {
		score, best := correlatePulses(h, end, fragmentSigns)
		best = max(0, best*polarity) * margin
		for s := -reach; s <= reach; s++ {
			if c, level := correlatePulses(h, end+s, fragmentSigns); level*polarity > best {
				shift, score, best = s, c, level*polarity
			}
		}
		return shift, score * polarity
	}
	if far, farScore := search(maxSlipSamples, slipMargin); abs(far) > maxDriftSamples && farScore >= strongFragmentScore {
		return far, farScore
	}
	return search(maxDriftSamples, driftMargin)
}

// spliceField reads the current field with the old timing up to a slip, and with the new timing after it. The slip is
// where the symbols stop looking right one way and start the other; those that could lie on either side are erased.
func (t *track) spliceField(h *history, d *demodulator, shift sampleIndex) {
	const doubt = 1.0 // in units of purity
	field, start := t.place()
	f := &formats[t.mode]
	// The field's training mixed both timings.
	t.current = t.past
	if t.past.empty() {
		t.filter = matchedFilter(h, start+shift+sampleIndex(field.symbols*f.samples+fragmentSamples), fragmentSigns)
	}
	t.current.solve(&t.filter)

	var fit [maxFieldSymbols + 1]float32 // of a slip just before each symbol
	d.load(h, f, start, field.symbols)
	d.run(&t.filter)
	t.keep(d)
	for i := range d.symbols {
		fit[i+1] = d.symbols[i].purity()
	}
	d.load(h, f, start+shift, field.symbols)
	d.run(&t.filter)
	var best float32
	for i := range d.symbols {
		fit[i+1] += fit[i] - d.symbols[i].purity()
		best = max(best, fit[i+1])
	}
	first, last := field.symbols, 0
	for i, v := range fit[:field.symbols+1] {
		if v >= best-doubt {
			first, last = min(first, i), i
		}
	}
	clear(t.evidence[t.settled:][first:last])
	for i := last; i < field.symbols; i++ {
		t.evidence[t.settled+i] = d.symbols[i].evidence
	}
}
