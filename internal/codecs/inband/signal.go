package inband

import "math"

// A sync frame is a tone and then a preamble, whose last pulse is the frame's last sample. A sync fragment is silence
// and then the end of the preamble.
const (
	toneSamples     = 512
	syncSamples     = 2080
	syncFrames      = syncSamples / FrameSamples
	syncAmplitude   = 20000
	preamblePulses  = 69
	pulseSpacing    = 22
	preambleSpan    = (preamblePulses - 1) * pulseSpacing // from the first pulse to the last
	fragmentSamples = 640
	fragmentPulses  = 27

	raisedPulseOffset = 5000
	raisedFloor       = 12000
	feedbackToneHz    = 500
)

// preambleSigns is the first 12 chips of -P, P three times, and the last 12 chips of -P.
var preambleSigns = func() (signs [preamblePulses]int16) {
	p := [15]int16{1, 1, 1, 1, -1, 1, -1, 1, 1, -1, -1, 1, -1, -1, -1}
	for k := range 12 {
		signs[k], signs[57+k] = -p[k], -p[3+k]
	}
	for k := range 45 {
		signs[12+k] = p[k%15]
	}
	return signs
}()

// pulseShape is the waveform of every symbol in both directions.
var pulseShape = [...]int16{40, -200, 560, -991, -1400, 7636, 15000, 7636, -1400, -991, 560, -200, 40}

const pulseCentre = len(pulseShape) / 2

// alphabet describes symbols that carry their value in the place and the sign of one pulse. Of 2*places values, the
// lower half are positive and move right; the upper half are negative and move back.
type alphabet struct {
	samples   int // in a symbol, a power of two
	places    int
	firstPeak int // of value 0
}

// peak returns the sample of a symbol at which a pulse in the given place peaks.
func (a alphabet) peak(place int) int {
	return (a.firstPeak + place*a.samples/a.places) & (a.samples - 1)
}

func (a alphabet) split(value int) (place int, sign int16) {
	if value < a.places {
		return value, 1
	}
	return 2*a.places - 1 - value, -1
}

// write draws a symbol on silence. The pulse wraps around within the symbol.
func (a alphabet) write(dst []int16, value int) {
	place, sign := a.split(value)
	start := a.peak(place) - pulseCentre
	for i, v := range pulseShape {
		dst[(start+i)&(a.samples-1)] = sign * v
	}
}

// A redundancy version has three data fields, each followed by a sync fragment; all else is silence.
const (
	fieldsPerRV     = 3
	bitsPerSymbol   = 3
	uplinkPlaces    = 4
	maxFieldSymbols = 160
)

// dataField is the place of one data field in its redundancy version.
type dataField struct{ startFrame, firstSymbol, symbols int }

// format is everything that differs between the modes.
type format struct {
	alphabet
	toneHz   int
	rvFrames int
	fields   [fieldsPerRV]dataField
}

var formats = [...]format{
	Fast:   {alphabet{16, uplinkPlaces, 9}, 500, 66, [...]dataField{{1, 0, 150}, {22, 150, 150}, {43, 300, 160}}},
	Robust: {alphabet{32, uplinkPlaces, 11}, 800, 116, [...]dataField{{1, 0, 150}, {39, 150, 150}, {77, 300, 160}}},
}

// preambleForm is how a sync frame draws its preamble.
type preambleForm struct{ raised, negated bool }

type syncFrame [syncSamples]int16

func newSyncFrame(toneHz int, form preambleForm) *syncFrame {
	var s syncFrame
	for n := range toneSamples {
		s[n] = int16(math.Round(syncAmplitude * math.Sin(2*math.Pi*float64(toneHz*n)/SampleRateHz)))
	}
	var offset int16
	if form.raised {
		offset = raisedPulseOffset
		for n := toneSamples; n < syncSamples; n++ {
			s[n] = raisedFloor
		}
	}
	for k, sign := range preambleSigns {
		if form.negated {
			sign = -sign
		}
		s[syncSamples-1-preambleSpan+k*pulseSpacing] = sign*syncAmplitude + offset
	}
	return &s
}

var uplinkSync = [...]*syncFrame{
	Fast:   newSyncFrame(formats[Fast].toneHz, preambleForm{}),
	Robust: newSyncFrame(formats[Robust].toneHz, preambleForm{}),
}

var feedbackSync = func() map[preambleForm]*syncFrame {
	frames := map[preambleForm]*syncFrame{}
	for _, form := range []preambleForm{{}, {raised: true}, {negated: true}, {raised: true, negated: true}} {
		frames[form] = newSyncFrame(feedbackToneHz, form)
	}
	return frames
}()

var syncFragment = func() (f [fragmentSamples]int16) {
	const silence = 64
	copy(f[silence:], uplinkSync[Fast][syncSamples-fragmentSamples+silence:])
	return f
}()

// feedbackCode is one of the four code words of the feedback channel.
type feedbackCode uint8

const (
	codeStart feedbackCode = iota
	codeNack
	codeAck
	codePush // on the downlink, only inside an HL-ACK
)

// feedbackWords holds 15 symbols each, one a hex digit.
var feedbackWords = [...]uint64{0xA72F29841FAB376, 0x4C41FD66ED27179, 0x97A8C41FAB37693, 0xDBE9397946107EA}

var feedbackAlphabet = alphabet{feedbackSymbolSamples, feedbackPlaces, pulseCentre}

// A feedback message, by frames:
//
//	                       0-12                 13    14-15  16   17-18  19
//	START, NACK, ACK, push sync frame           mute  mute   field----   mute
//	HL-ACK                 sync frame, negated  mute  low bits--  high bits--
const (
	feedbackSymbolSamples = 32
	feedbackPlaces        = 8
	feedbackSymbols       = 15
	feedbackFieldSamples  = feedbackSymbols * feedbackSymbolSamples
	feedbackFieldFrames   = feedbackFieldSamples / FrameSamples
	messageFrames         = 20
	messageSamples        = messageFrames * FrameSamples
	linkFieldFrame        = 16
	lowFieldFrame         = 14
	highFieldFrame        = 17
)

func (c feedbackCode) symbol(i int) int {
	return int(feedbackWords[c] >> (4 * (feedbackSymbols - 1 - i)) & 15)
}

// message is a feedback message, or the push message.
type message struct {
	hlAck bool
	code  feedbackCode // unless hlAck
	value uint8        // if hlAck
}
