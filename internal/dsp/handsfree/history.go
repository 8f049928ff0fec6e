package handsfree

// keptFrames is how far the canceller can look back: the span of the filter, and 1.6 s to learn from again.
const keptFrames = partitions + 80

// window is two frames, after the one sample before them that the emphasis needs.
type window [1 + fftSize]float32

// emphasised sets s to the spectrum of a window, with the emphasis.
func (s *spectrum) emphasised(w *window) {
	var z packed
	for i := range z {
		z[i] = phasor{w[2*i+1] - emphasis*w[2*i], w[2*i+2] - emphasis*w[2*i+1]}
	}
	s.from(&z)
}

// pastFrame is one frame of the loudspeaker and the microphone.
type pastFrame struct {
	samples window // as given to the loudspeaker, up to the end of this frame
	peak    float32
	heard   block // with the emphasis

	curve  curve    // by which the rest was worked out
	played spectrum // of what the loudspeaker makes of the samples
	powers powers   // half those of played, which suits an error of one frame
	total  float32  // of powers; 0 if the loudspeaker was silent, and the two above are then stale

	// The derivatives of played by the curve's depth and, but for a factor, by its knee. They are made on demand.
	excess, beyond spectrum
	derived        bool
}

func (f *pastFrame) analyse(c curve) {
	f.curve, f.derived, f.total = c, false, 0
	if f.peak == 0 {
		return
	}
	w := f.samples
	if f.peak > c.knee {
		for i, x := range &w {
			w[i] -= c.depth * c.excess(x)
		}
	}
	f.played.emphasised(&w)
	for k, v := range &f.played {
		f.powers[k] = v.norm() / 2
	}
	f.total = f.powers.sum()
}

func (f *pastFrame) derive() {
	if f.derived {
		return
	}
	var excess, beyond window
	for i, x := range &f.samples {
		switch excess[i] = f.curve.excess(x); {
		case excess[i] > 0:
			beyond[i] = 1
		case excess[i] < 0:
			beyond[i] = -1
		}
	}
	f.excess.emphasised(&excess)
	f.beyond.emphasised(&beyond)
	f.derived = true
}

// history is a ring of past frames.
type history struct {
	frames [keptFrames]pastFrame
	newest int
}

// at counts frames back from the newest.
func (h *history) at(age int) *pastFrame { return &h.frames[(h.newest+age)%keptFrames] }

// through gives a frame as a loudspeaker with that curve plays it.
func (h *history) through(c curve, age int) *pastFrame {
	f := h.at(age)
	if f.peak > min(c.knee, f.curve.knee) && !c.near(f.curve) {
		f.analyse(c)
	}
	return f
}

func (h *history) add(played *block, c curve) {
	before := h.at(0)
	h.newest = (h.newest + keptFrames - 1) % keptFrames
	f := h.at(0)
	copy(f.samples[:], before.samples[FrameSamples:])
	copy(f.samples[1+FrameSamples:], played[:])
	var peak float32
	for _, x := range &f.samples {
		if x*x > peak {
			peak = x * x
		}
	}
	f.peak = sqrt(peak)
	f.analyse(c)
}
