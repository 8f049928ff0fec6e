// Package handsfree is the voice processing of GOST 33464 section 10 and Annexes Л and Н: echo cancelling, suppression
// of what is left with comfort noise in its place, noise reduction, and gain control both ways. It works on 20 ms
// frames at 8 kHz, holds no sound back, and allocates nothing for a frame.
// Package handsfreetest measures it.
package handsfree

// A frame is 20 ms.
const (
	RateHz       = 8000
	FrameSamples = 160
)

const (
	// mutedFrames of zeros, which a recorder may begin with, are not taken for the cabin's background.
	mutedFrames = 15
	// fadeSamples is the 2 ms in which the microphone and comfort noise change places.
	fadeSamples = 16
)

// Frame is 20 ms of sound.
type Frame [FrameSamples]int16

func (f *Frame) block() (b block) {
	for i, s := range f {
		b[i] = float32(s)
	}
	return b
}

// Processor serves one stretch of conversation. It is not safe for concurrent use.
type Processor struct {
	automaticGain bool
	muted         int // frames, up to mutedFrames
	begun         bool
	canceller     canceller
	noise         noise
	talk          talk
	opening       opening
	open          float32 // the share of the microphone in what is sent; the rest is comfort noise
	reducer       reducer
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
	reference := played.block()
	if !p.begun && p.muted < mutedFrames && *microphone == (Frame{}) {
		p.muted++
		p.canceller.past.add(&reference, p.canceller.clipping.curve)
		return
	}
	o := &p.canceller.outcome
	heard := microphone.block()
	if !p.begun {
		p.canceller.highPass.offset = heard.mean()
	}
	p.canceller.process(&reference, &heard, &p.noise.shape)
	if !p.begun {
		p.noise.begin(o)
	}
	p.begun = true

	p.talk.update(o, &p.noise)
	p.noise.update(o, &p.talk.bound, p.talk.heard)
	if p.automaticGain {
		p.sendGain.update(o, &p.noise, &p.talk)
	}
	out, gain := o.rest, amplitude(p.sendGain.db)
	p.opening.update(reference.power())
	open, boundFactor := p.talk.openness(o, &p.noise)
	if least := p.opening.leastGain(o.restPower, p.noise.power); least > open {
		open, boundFactor = least, 0
	}
	p.suppress(&out, open)
	// The echo that the suppressor left under the noise must go down with it, so the reducer is not told of it.
	var heardPowers powers
	for k, x := range &o.left {
		noise := p.noise.fine[k]
		withoutEcho := max(x-boundFactor*p.talk.bound[k], min(x, noise))
		heardPowers[k] = noise + open*open*(withoutEcho-noise)
	}
	p.reducer.apply(&out, &heardPowers, &p.noise.fine, max(gain, 1))
	p.send.apply(microphone, &out, gain)
}

// suppress lowers a frame to a gain, and makes up the noise that goes with it.
func (p *Processor) suppress(b *block, open float32) {
	if open == 1 && p.open == 1 {
		return
	}
	var comfort block
	p.noise.comfort(&comfort)
	var share, filling float32
	for i := range b {
		if i < fadeSamples {
			share = p.open + (open-p.open)*float32(i+1)/fadeSamples
			filling = sqrt(max(1-share*share, 0))
		}
		b[i] = share*b[i] + filling*comfort[i]
	}
	p.open = open
}
