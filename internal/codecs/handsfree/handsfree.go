// Package handsfree is the voice processing of GOST 33464 section 10 and Annexes Л and Н: echo cancelling, suppression
// of what is left with comfort noise in its place, and gain control both ways. It works on 20 ms frames at 8 kHz,
// holds no sound back, and allocates nothing for a frame.
package handsfree

// FrameSamples is 20 ms at 8 kHz.
const FrameSamples = 160

const (
	// holdFrames carries a decision that the occupant speaks over the weak ends of words.
	holdFrames = 12
	// distortion is the share of the echo's power that no linear filter is trusted to remove.
	distortion = 0.002
)

// Frame is 20 ms of sound.
type Frame [FrameSamples]int16

func (f *Frame) block() (b block) {
	for i, s := range f {
		b[i] = float64(s)
	}
	return b
}

// Processor serves one stretch of conversation. It is not safe for concurrent use.
type Processor struct {
	automaticGain bool
	canceller     canceller
	noise         noise
	echoPower     float64 // recent peak
	dispute       powers  // recent peak of the difference between the filters
	talking       int     // frames for which the occupant still counts as speaking
	open          float64 // the share of the microphone in what is sent; the rest is comfort noise
	sendGain      sendGain
	receiveDB     float64
	send, receive ramp
}

// New returns a processor that knows nothing of the cabin. Annex Н asks that gain control can be turned off.
func New(automaticGain bool) *Processor {
	p := &Processor{automaticGain: automaticGain, open: 1, send: ramp{1}, receive: ramp{1}}
	p.sendGain.peakDBFS = speechDBFS - maxSendDB
	p.canceller.reset()
	return p
}

// Receive raises a frame for the loudspeaker over the cabin's noise, by no more than headroomDB (Н.2.1).
func (p *Processor) Receive(f *Frame, headroomDB float64) {
	if !p.automaticGain {
		return
	}
	want := max(min(dbfs(p.noise.steadyPower)-quietCabinDBFS, maxReceiveDB, headroomDB), 0)
	p.receiveDB = approach(p.receiveDB, want, receiveStepDB)
	b := f.block()
	p.receive.apply(f, &b, amplitude(p.receiveDB))
}

// Send turns a frame from the microphone into one for the line. Played is the next frame of all that went to the
// loudspeaker; its echo must begin no earlier than this frame, and end within 320 ms.
func (p *Processor) Send(microphone, played *Frame) {
	heard, reference := microphone.block(), played.block()
	p.canceller.process(&reference, &heard)
	f := &p.canceller.steady
	residual, occupant := p.judge(f, heard.power())
	p.noise.update(f, residual)
	if p.talking = max(p.talking-1, 0); occupant {
		p.talking = min(p.talking+holdFrames/3, holdFrames) // One stray frame earns little.
	}
	open := 1.0
	if p.talking == 0 && residual > p.noise.power/2+1 {
		open = 0
	}
	out := f.rest
	if open < 1 || p.open < 1 {
		comfort := p.noise.comfort()
		for i := range out {
			share := approach(p.open, open, float64(i+1)/16) // over 2 ms
			out[i] = share*out[i] + (1-share)*comfort[i]
		}
	}
	if p.open = open; p.automaticGain {
		power := f.rest.power()
		p.sendGain.update(occupant && p.noise.frames > 20 && power > 8*p.noise.power, power)
	}
	p.send.apply(microphone, &out, amplitude(p.sendGain.db))
}

// judge returns the power of the echo that may be left, and whether the frame holds more than that and the noise.
func (p *Processor) judge(f *filter, heardPower float64) (residual float64, occupant bool) {
	p.echoPower = max(f.echo.power(), 0.6*p.echoPower)
	floor := distortion * p.echoPower * FrameSamples
	// Where the agile filter does better, what the two disagree on is echo.
	trust := 0.0
	if p.canceller.agile.restPower < f.restPower {
		trust = 2
	}
	var total, unexplained float64
	for k, e := range &f.restSpectrum {
		p.dispute[k] = max(0.7*p.dispute[k], trust*norm(e-p.canceller.agile.restSpectrum[k]))
		missed := 1.5*f.missed.around(k) + floor + p.dispute[k]
		residual += missed / bins / FrameSamples
		total += norm(e)
		unexplained += max(norm(e)-4*(missed+p.noise.shape[k]+FrameSamples), 0)
	}
	// A filter that adds power has lost the path, and its error is no voice.
	if power := f.rest.power(); power > 2*heardPower {
		return max(residual, power), false
	}
	// A voice stands out in a few bins, and a hiss or a breath only in the sum.
	return residual, unexplained > 0.35*total || f.rest.power() > 2.2*(residual+p.noise.power+1)
}
