package handsfree

// keptFrames is how far the canceller can look back: the span of the filter, and 1.6 s to learn from again.
const keptFrames = partitions + 80

// moment is one frame of the past, with the emphasis.
type moment struct {
	played spectrum // of this frame and the one before
	powers powers   // half those of played, which suits an error of one frame
	total  float32  // of powers; 0 if the loudspeaker was silent, and the two above are then stale
	heard  block
}

// history is a ring of moments.
type history struct {
	moments [keptFrames]moment
	newest  int
	last    block
	tilt    tilt
}

// at counts frames back from the newest.
func (h *history) at(age int) *moment { return &h.moments[(h.newest+age)%keptFrames] }

func (h *history) add(played *block) {
	var b block
	h.tilt.apply(&b, played)
	h.newest = (h.newest + keptFrames - 1) % keptFrames
	m := h.at(0)
	if m.total = 0; b == silent && h.last == silent {
		return
	}
	m.played.analyse(&h.last, &b)
	for k, v := range &m.played {
		m.powers[k] = v.norm() / 2
	}
	m.total, h.last = m.powers.sum(), b
}
