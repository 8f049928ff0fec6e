package inband

import "math"

// A field's score is its correlation coefficient with a code word, over the 120 places that a pulse can take. Noise
// scores 0 with a deviation of 0.09.
const (
	guessFieldScore    = 0.15 // below this a field says nothing
	backedFieldScore   = 0.25 // enough for one field of an HL-ACK if the other is reliable
	reliableFieldScore = 0.36
	certainFieldScore  = 0.5 // believed at the expected time even if the preamble was lost
)

// How long after the preamble a message can be read. The last samples of a field add next to nothing, and waiting
// for them could cost a frame.
const (
	linkReadSamples  = (linkFieldFrame-syncFrames)*FrameSamples + feedbackFieldSamples - 8
	hlAckReadSamples = (highFieldFrame-syncFrames)*FrameSamples + feedbackFieldSamples - 8
)

// reading is a receiver's best guess at a message.
type reading struct {
	message
	score    float32
	distinct bool // the second best code word is a third worse
	reliable bool
}

// readLink reads a START, NACK, ACK or push message whose preamble ends at end, on a line of the given polarity.
func readLink(h *history, end sampleIndex, polarity float32) reading {
	return readField(h, end, linkFieldFrame, polarity)
}

// readHLAck reads an HL-ACK. Its score is that of its worse field.
func readHLAck(h *history, end sampleIndex, polarity float32) reading {
	low, high := readField(h, end, lowFieldFrame, polarity), readField(h, end, highFieldFrame, polarity)
	r := reading{
		message:  message{hlAck: true, value: uint8(high.code<<2 | low.code)},
		score:    min(low.score, high.score),
		distinct: low.distinct && high.distinct,
	}
	r.reliable = r.distinct && (low.reliable || high.reliable) && r.score >= backedFieldScore
	return r
}

func readField(h *history, preambleEnd sampleIndex, frame int, polarity float32) reading {
	start := preambleEnd + sampleIndex((frame-syncFrames)*FrameSamples)
	var dots [len(feedbackWords)]float32
	var energy float32
	for i := range feedbackSymbols {
		heights := pulseHeights(h, start+sampleIndex(i*feedbackSymbolSamples))
		for _, z := range heights {
			energy += z * z
		}
		for code := range dots {
			place, sign := feedbackAlphabet.split(feedbackCode(code).symbol(i))
			dots[code] += polarity * float32(sign) * heights[place]
		}
	}
	if energy == 0 {
		return reading{}
	}
	var best feedbackCode
	var second float32
	for code := codeNack; code <= codePush; code++ {
		second = max(second, min(dots[code], dots[best]))
		if dots[code] > dots[best] {
			best = code
		}
	}
	score := dots[best] / float32(math.Sqrt(feedbackSymbols*float64(energy)))
	distinct := dots[best]-second > dots[best]/3
	return reading{message{code: best}, score, distinct, distinct && score >= reliableFieldScore}
}

// pulseHeights matches the pulse against each place of one feedback symbol. The symbol's mean is removed first, as
// a raised preamble leaves a slow tail behind it.
func pulseHeights(h *history, start sampleIndex) (heights [feedbackPlaces]float32) {
	var y [feedbackSymbolSamples]float32
	h.read(y[:], start)
	var mean float32
	for _, v := range y {
		mean += v / feedbackSymbolSamples
	}
	for place := range heights {
		from := feedbackAlphabet.peak(place) - pulseCentre
		for i, v := range pulseShape {
			heights[place] += float32(v) / syncAmplitude * (y[(from+i)&(feedbackSymbolSamples-1)] - mean)
		}
	}
	return heights
}

// hlAckVotes decides when an HL-ACK value has been heard often enough.
type hlAckVotes struct {
	reliable, unreliable [MaxHLAckValue + 1]int
	linkRun              int // link-layer messages in a row
}

// add reports whether r is an HL-ACK whose value now stands: two reliable readings, or one and two unreliable.
func (v *hlAckVotes) add(r reading) bool {
	if !r.hlAck {
		v.linkRun++
		if v.linkRun == 2 {
			*v = hlAckVotes{}
		}
		return false
	}
	v.linkRun = 0
	if r.reliable {
		v.reliable[r.value]++
	} else {
		v.unreliable[r.value]++
	}
	return v.reliable[r.value] > 0 && 2*v.reliable[r.value]+v.unreliable[r.value] >= 4
}
