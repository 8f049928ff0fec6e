// Package handsfree is the voice processing of GOST 33464 section 10 and Annexes Л and Н: echo cancelling, suppression
// of what is left with comfort noise in its place, and gain control both ways. It works on 20 ms frames at 8 kHz,
// holds no sound back, and allocates nothing for a frame. Package handsfreetest measures it.
package handsfree

// FrameSamples is 20 ms at 8 kHz.
const FrameSamples = 160

const (
	// mutedFrames of zeros, which a recorder may begin with, are not taken for the cabin's background.
	mutedFrames = 15
	// offsetFrames is the memory of the microphone's offset.
	offsetFrames = 100
	// fadeSamples is the 2 ms in which the microphone and comfort noise change places.
	fadeSamples = 16
)

// Frame is 20 ms of sound.
type Frame [FrameSamples]int16

func (f *Frame) block(offset float32) (b block) {
	for i, s := range f {
		b[i] = float32(s) - offset
	}
	return b
}

// Processor serves one stretch of conversation. It is not safe for concurrent use.
type Processor struct {
	automaticGain bool
	muted, frames int     // each counts only up to its constant
	offset        float32 // the microphone's, which is kept out of the processing and put back after it
	canceller     canceller
	noise         noise
	talk          talk
	opening       opening
	open          float32 // the share of the microphone in what is sent; the rest is comfort noise
	sendGain      sendGain
	receiveDB     float64
	send, receive ramp
}

// New returns a processor that knows nothing of the cabin. Annex Н asks that gain control can be turned off.
func New(automaticGain bool) *Processor {
	p := &Processor{automaticGain: automaticGain, open: 1, send: ramp{1}, receive: ramp{1}}
	p.sendGain.peakDBFS = speechDBFS - maxSendDB
	p.canceller.forget()
	return p
}

// Receive raises a frame for the loudspeaker over the cabin's noise, by no more than headroomDB (Н.2.1).
func (p *Processor) Receive(f *Frame, headroomDB float64) {
	if !p.automaticGain {
		return
	}
	want := max(min(dbfs(p.noise.steadyPower)-quietCabinDBFS, maxReceiveDB, headroomDB), 0)
	p.receiveDB = approach(p.receiveDB, want, receiveStepDB)
	b := f.block(0)
	p.receive.apply(f, &b, amplitude(p.receiveDB), 0)
}

// Send turns a frame from the microphone into one for the line. Played is the next frame of all that went to the
// loudspeaker; its echo must begin no earlier than this frame, and end within 320 ms.
func (p *Processor) Send(microphone, played *Frame) {
	reference := played.block(0)
	if p.frames == 0 && p.muted < mutedFrames && *microphone == (Frame{}) {
		p.muted++
		p.canceller.past.add(&reference)
		return
	}
	offset, o := p.offset, &p.canceller.outcome
	heard := microphone.block(offset)
	p.canceller.process(&reference, &heard, offset, &p.noise.shape)
	if p.frames == 0 {
		p.noise.begin(o)
	}
	p.frames = min(p.frames+1, offsetFrames)
	p.followOffset(heard.mean(), o)

	p.talk.update(o, &p.noise)
	p.noise.update(o, &p.talk.bound, p.talk.heard)
	out := o.rest
	p.opening.update(reference.power())
	p.suppress(&out, max(p.talk.openness(o, &p.noise), p.opening.leastGain(out.power(), p.noise.power)))
	if p.automaticGain {
		p.sendGain.update(o, &p.noise, &p.talk)
	}
	p.send.apply(microphone, &out, amplitude(p.sendGain.db), offset)
}

func (p *Processor) followOffset(heardMean float32, o *outcome) {
	mean, frames := o.rest.mean(), p.frames
	// The offset has jumped if it is most of the frame, unless the filter explains it as the echo of a slow swell.
	if heardMean*heardMean > 0.8*o.heardPower && mean*mean > 0.5*heardMean*heardMean {
		mean, frames = heardMean, min(frames, 4)
	}
	if p.offset += mean / float32(frames); p.offset*p.offset < 1e-6 {
		p.offset = 0
	}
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
