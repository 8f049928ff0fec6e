package inband

// Hear is the first half of Process, for a line whose two directions keep their own time, as in RTP. It sets
// PushHeard, Synced and MSD.
func (m *PSAP) Hear(in *Frame) (ev PSAPEvents) {
	p, found := m.ear.hear(in)
	switch m.state {
	case psapIdle:
		m.listenForPush(p, found, &ev)
	case psapPulling:
		m.receive(p, found, &ev)
	case psapAcknowledging:
	}
	return ev
}

// Speak is the second half of Process. It sets Sending, Mode, Finished and GaveUp.
func (m *PSAP) Speak(out *Frame) (ev PSAPEvents) {
	if m.state != psapIdle {
		m.choose(&ev)
	}
	ev.Sending, ev.Mode = m.state != psapIdle, m.mode
	if ev.Sending {
		m.sender.draw(out, m.message, m.frame)
		m.frame = (m.frame + 1) % messageFrames
	} else {
		*out = Frame{}
	}
	return ev
}
