package inband

// historySamples holds the longest data field with its fragment and the slips allowed around them.
const historySamples = 1 << 13

// history is the last second of what a receiver heard.
type history struct {
	ring [historySamples]int16
	now  sampleIndex // of the next sample
}

func (h *history) add(in *Frame) {
	n := copy(h.ring[h.now&(historySamples-1):], in[:])
	copy(h.ring[:], in[n:])
	h.now += FrameSamples
}

// at returns one sample; those not yet heard, or forgotten, are silence.
func (h *history) at(i sampleIndex) float32 {
	if i >= h.now || i < h.now-historySamples {
		return 0
	}
	return float32(h.ring[i&(historySamples-1)])
}

// read fills dst with the samples that start at from.
func (h *history) read(dst []float32, from sampleIndex) {
	for i := range dst {
		dst[i] = h.at(from + sampleIndex(i))
	}
}
