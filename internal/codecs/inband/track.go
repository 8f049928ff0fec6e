package inband

import "math"

const (
	maxSlipSamples     = 240 // followed at a fragment
	maxDriftSamples    = 2   // a shift this small is clock error, which the equaliser absorbs within a field
	maxFailedFragments = 4

	// A fragment has 27 pulses, so noise scores 0 with a deviation of 0.2.
	minFragmentScore    = 0.45 // where it is expected
	strongFragmentScore = 0.7  // anywhere else
)

var fragmentSigns = preambleSigns[preamblePulses-fragmentPulses:]

// track follows one guess at an attempt's timing, polarity and mode, and gathers its soft bits.
type track struct {
	active    bool
	synced    bool // enough speaks for it to answer NACK
	judged    bool // its preamble has been told from a feedback message
	preamble  preamble
	mode      Mode
	modeKnown bool

	origin   sampleIndex // where RV0 starts, after slips
	field    int         // the current one, counted over all versions
	symbols  int         // how many of its symbols are in fieldSoft
	failures int         // fragments in a row

	filter        filter
	past, current training // without and with the current field

	settled     softBits // from the fields before
	settledInfo float32
	fieldSoft   [maxFieldSymbols][bitsPerSymbol]float32
}

func (t *track) start(h *history, p preamble, mode Mode, modeKnown bool) {
	*t = track{active: true, preamble: p, mode: mode, modeKnown: modeKnown, origin: p.end}
	t.filter = matchedFilter(h, p.end, preambleSigns[:])
}

// place returns the layout of the current field, and its first sample.
func (t *track) place() (dataField, sampleIndex) {
	f := &formats[t.mode]
	field := f.fields[t.field%fieldsPerRV]
	return field, t.origin + sampleIndex((t.field/fieldsPerRV*f.rvFrames+field.startFrame)*FrameSamples)
}

// step takes in what has arrived, and reports whether there are new soft bits.
func (t *track) step(h *history, d *demodulator) (news bool) {
	f := &formats[t.mode]
	field, start := t.place()
	heard := int(h.now-start) / f.samples
	switch {
	case heard >= field.symbols && t.symbols < field.symbols:
		t.learnField(h, d, start, field.symbols)
		t.keep(d)
		return true
	case heard < field.symbols && heard > t.symbols && t.settledInfo+float32(heard*bitsPerSymbol) >= minInfoBits:
		d.load(h, f, start, heard)
		d.run(&t.filter)
		t.keep(d)
		return true
	}
	end := start + sampleIndex(field.symbols*f.samples+fragmentSamples)
	if h.now < end+maxSlipSamples {
		return false
	}
	news = t.followFragment(h, d, end)
	t.settledInfo = t.combine(&t.settled)
	t.past = t.current
	t.past.fade()
	t.field, t.symbols = t.field+1, 0
	if t.failures == maxFailedFragments || t.field == RedundancyVersions*fieldsPerRV {
		t.active = false
	}
	return news
}

// learnField demodulates a whole field, training the equaliser on its own decisions.
func (t *track) learnField(h *history, d *demodulator, start sampleIndex, symbols int) {
	d.load(h, &formats[t.mode], start, symbols)
	d.run(&t.filter)
	passes := 1
	if t.past.auto[0][0] == 0 {
		passes = int(tPasses)
	}
	for range passes {
		t.current = t.past
		d.train(&t.current)
		t.current.solve(&t.filter)
		d.run(&t.filter)
	}
}

func (t *track) keep(d *demodulator) {
	t.symbols = len(d.symbols)
	for i := range d.symbols {
		t.fieldSoft[i] = d.symbols[i].soft
	}
}

// combine sets soft to all that has been heard, and returns how many bits of information that seems to be.
func (t *track) combine(soft *softBits) (infoBits float32) {
	*soft, infoBits = t.settled, t.settledInfo
	if t.symbols == 0 {
		return infoBits
	}
	field, _ := t.place()
	index := rvIndex[t.field/fieldsPerRV][field.firstSymbol*bitsPerSymbol:]
	for i, bits := range t.fieldSoft[:t.symbols] {
		for b, v := range bits {
			cell := &soft[index[i*bitsPerSymbol+b]]
			infoBits += information(*cell+v) - information(*cell)
			*cell += v
		}
	}
	return infoBits
}

// informationTable holds one minus the entropy of a bit, by eighths of its soft value.
var informationTable = func() (table [80]float32) {
	for i := range table {
		p := 1 / (1 + math.Exp(float64(i)/8))
		table[i] = float32(1 + p*math.Log2(p) + (1-p)*math.Log2(1-p))
	}
	return table
}()

func information(soft float32) float32 {
	return informationTable[min(uint(abs(soft)*8+0.5), uint(len(informationTable)-1))]
}

// followFragment checks the timing against the fragment that should end at end. It reports whether a slip made it
// read the field again.
func (t *track) followFragment(h *history, d *demodulator, end sampleIndex) (reread bool) {
	shift, score := findFragment(h, end, signOf(t.preamble.score))
	if score < minFragmentScore {
		t.failures++
		return false
	}
	t.failures = 0
	if score >= strongFragmentScore && shift == 0 || t.field > 0 && score >= strongFragmentScore {
		t.synced, t.modeKnown = true, true
	}
	if shift == 0 {
		return false
	}
	reread = abs(shift) > maxDriftSamples
	if reread {
		t.spliceField(h, d, shift)
	} else {
		t.filter, t.current = matchedFilter(h, end+shift, fragmentSigns), training{}
	}
	t.origin += shift
	return reread
}

// findFragment returns how far from end a fragment ends, preferring the timing in hand.
func findFragment(h *history, end sampleIndex, polarity float32) (shift sampleIndex, score float32) {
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
	shift, score = search(maxDriftSamples, 1.2)
	if shift == 0 && score >= 0.9 {
		// On a quiet line even the ringing beside a slipped pulse scores this well, but it is faint.
		if _, level := correlatePulses(h, end, fragmentSigns); abs(level) > syncAmplitude/2 {
			return shift, score
		}
	}
	if far, farScore := search(maxSlipSamples, 1.5); abs(far) > maxDriftSamples && farScore >= strongFragmentScore {
		return far, farScore
	}
	return shift, score
}

// spliceField reads the current field with the old timing up to a slip, and with the new timing after it. The slip is
// where the symbols stop looking right one way and start the other; those that could lie on either side are erased.
func (t *track) spliceField(h *history, d *demodulator, shift sampleIndex) {
	const doubt = 1.0 // in units of purity
	field, start := t.place()
	f := &formats[t.mode]
	// The field's training mixed both timings.
	t.current = t.past
	if t.past.auto[0][0] == 0 {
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
	clear(t.fieldSoft[first:last])
	for i := last; i < field.symbols; i++ {
		t.fieldSoft[i] = d.symbols[i].soft
	}
}
