package inband

// attemptSender produces one attempt: a sync frame, and then the redundancy versions round and round.
type attemptSender struct {
	code  codeWord
	mode  Mode
	frame int   // the next, counted from the sync frame and wrapping to RV0
	delay int   // samples by which the signal lags the frames
	last  Frame // undelayed
}

func (s *attemptSender) start(msd *[MSDBytes]byte, mode Mode, delaySamples int) {
	s.code.encode(msd)
	s.mode, s.frame, s.delay, s.last = mode, 0, delaySamples, Frame{}
}

func (s *attemptSender) next(out *Frame) {
	copy(out[:s.delay], s.last[FrameSamples-s.delay:])
	s.draw(&s.last)
	copy(out[s.delay:], s.last[:])
	s.frame++
	if s.frame == syncFrames+RedundancyVersions*formats[s.mode].rvFrames {
		s.frame = syncFrames
	}
}

func (s *attemptSender) draw(out *Frame) {
	if s.frame < syncFrames {
		copy(out[:], uplinkSync[s.mode][s.frame*FrameSamples:])
		return
	}
	*out = Frame{}
	f := &formats[s.mode]
	rv, frame := (s.frame-syncFrames)/f.rvFrames, (s.frame-syncFrames)%f.rvFrames
	for _, field := range f.fields {
		at, length := (frame-field.startFrame)*FrameSamples, field.symbols*f.samples
		switch {
		case at < 0 || at >= length+fragmentSamples:
		case at >= length:
			copy(out[:], syncFragment[at-length:])
		default:
			bits := rvIndex[rv][bitsPerSymbol*(field.firstSymbol+at/f.samples):]
			for n := 0; n < FrameSamples; n, bits = n+f.samples, bits[bitsPerSymbol:] {
				f.write(out[n:], int(s.code[bits[0]]<<2|s.code[bits[1]]<<1|s.code[bits[2]]))
			}
		}
	}
}

// feedbackSender draws feedback and push messages.
type feedbackSender struct{ linkSync, hlAckSync *syncFrame }

func newFeedbackSender(plainPreamble bool) feedbackSender {
	return feedbackSender{
		linkSync:  feedbackSync[preambleForm{raised: !plainPreamble}],
		hlAckSync: feedbackSync[preambleForm{raised: !plainPreamble, negated: true}],
	}
}

// draw writes one of the 20 frames of m.
func (s feedbackSender) draw(out *Frame, m message, frame int) {
	*out = Frame{}
	switch {
	case frame < syncFrames && m.hlAck:
		copy(out[:], s.hlAckSync[frame*FrameSamples:])
	case frame < syncFrames:
		copy(out[:], s.linkSync[frame*FrameSamples:])
	case m.hlAck:
		drawField(out, feedbackCode(m.value&3), frame-lowFieldFrame)
		drawField(out, feedbackCode(m.value>>2&3), frame-highFieldFrame)
	default:
		drawField(out, m.code, frame-linkFieldFrame)
	}
}

// drawField writes a frame of a field, if the field has a frame of that number.
func drawField(out *Frame, code feedbackCode, frame int) {
	if frame < 0 || frame >= feedbackFieldFrames {
		return
	}
	const perFrame = FrameSamples / feedbackSymbolSamples
	for i := range perFrame {
		feedbackAlphabet.write(out[i*feedbackSymbolSamples:], code.symbol(frame*perFrame+i))
	}
}
