package inband

const (
	// Decoding is tried once the symbols seem to hold as many bits as the block, less a margin in case they underrate
	// themselves, and again each time they have gained a share more. Once far more has not been enough, it is tried
	// only at the end of each field.
	minInfoBits      = blockBits - 50
	hopelessInfoBits = 3 * blockBits
	retryGain        = 0.007
)

// track follows one guess at an attempt's timing, polarity and mode, and gathers its symbols.
type track struct {
	active       bool
	synced       bool // enough speaks for it to answer NACK
	plausible    bool // it began at a sync frame rather than at a fragment, which can pass for a preamble
	judged       bool // the place of a feedback field has been looked at
	feedbackLike bool // and there seemed to be one
	preamble     preamble
	mode         Mode
	modeKnown    bool

	origin   sampleIndex // where RV0 starts, after slips
	field    int         // the current one, counted over all versions
	symbols  int         // how many of its symbols are in evidence
	failures int         // fragments in a row that were not where expected

	filter        filter
	past, current training // without and with the current field

	evidence    [RedundancyVersions * rvSymbols]evidence
	settled     int     // symbols in the fields before
	settledInfo float32 // bits that they seem to hold
	triedInfo   float32 // at the last try to decode
}

func (t *track) start(h *history, p preamble, mode Mode, modeKnown bool) {
	*t = track{active: true, preamble: p, mode: mode, modeKnown: modeKnown, origin: p.end}
	t.plausible = modeKnown || isCompletePreamble(h, p)
	t.filter = matchedFilter(h, p.end, preambleSigns[:])
}

// place returns the layout of the current field, and its first sample.
func (t *track) place() (dataField, sampleIndex) {
	f := &formats[t.mode]
	field := f.fields[t.field%fieldsPerRV]
	return field, t.origin + sampleIndex((t.field/fieldsPerRV*f.rvFrames+field.startFrame)*FrameSamples)
}

// step takes in what has arrived, and reports whether it is enough for another try to decode. Unless eager, it
// waits for whole fields.
func (t *track) step(h *history, d *demodulator, eager bool) (worthTrying bool) {
	f := &formats[t.mode]
	field, start := t.place()
	heard := int(h.now-start) / f.samples
	switch {
	case heard >= field.symbols && t.symbols < field.symbols:
		t.learnField(h, d, start, field.symbols)
		t.keep(d)
		return t.gained(0)
	case heard < field.symbols && heard > t.symbols && t.settledInfo+float32(heard*bitsPerSymbol) >= minInfoBits &&
		eager && t.triedInfo < hopelessInfoBits:
		d.load(h, f, start, heard)
		d.run(&t.filter)
		t.keep(d)
		return t.gained(t.triedInfo * retryGain)
	}
	end := start + sampleIndex(field.symbols*f.samples+fragmentSamples)
	if h.now < end+maxSlipSamples {
		return false
	}
	reread := t.followFragment(h, d, end)
	t.settled, t.settledInfo = t.settled+t.symbols, t.infoBits()
	t.past = t.current
	t.past.fade()
	t.field, t.symbols = t.field+1, 0
	if t.failures == maxFailedFragments || t.field == RedundancyVersions*fieldsPerRV {
		t.active = false
	}
	return reread && t.gained(0)
}

// learnField demodulates a whole field, training the equaliser on its own decisions.
func (t *track) learnField(h *history, d *demodulator, start sampleIndex, symbols int) {
	d.load(h, &formats[t.mode], start, symbols)
	d.run(&t.filter)
	t.current = t.past
	d.train(&t.current)
	t.current.solve(&t.filter)
	d.run(&t.filter)
}

// keep takes the demodulator's symbols as those of the current field.
func (t *track) keep(d *demodulator) {
	t.symbols = len(d.symbols)
	for i := range d.symbols {
		t.evidence[t.settled+i] = d.symbols[i].evidence
	}
}

// heard returns the symbols so far.
func (t *track) heard() []evidence { return t.evidence[:t.settled+t.symbols] }

func (t *track) infoBits() float32 {
	sum := t.settledInfo
	for _, e := range t.heard()[t.settled:] {
		sum += e.infoBits
	}
	return sum
}

// gained reports whether decoding could succeed, with at least so many bits more than at the last try.
func (t *track) gained(bits float32) bool {
	info := t.infoBits()
	if info < minInfoBits || bits > 0 && info < t.triedInfo+bits {
		return false
	}
	t.triedInfo = info
	return true
}
