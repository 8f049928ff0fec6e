package inband

// The counts of the PSAP's protocol.
const (
	pushPreambles    = 2
	defaultMaxStarts = 500
	acksSent         = 5 // of each kind
)

// PSAPConfig holds the choices of the operator's end. The zero value is the default.
type PSAPConfig struct {
	// PlainPreamble sends feedback without the raised preamble.
	PlainPreamble bool
	// ManualPull only reports a push, and leaves it to the caller to call Pull.
	ManualPull bool
	// MaxStarts is how many START messages one pull sends before it gives up; 0 means 500, which is 200 s.
	MaxStarts int
}

// PSAPEvents is what happened in one frame. All but Sending and Mode are set for that frame only.
type PSAPEvents struct {
	Sending   bool // the output frame carries the modem's signal, and replaces speech
	PushHeard bool // the vehicle asks for a START, which follows unless ManualPull is set
	Synced    bool // an attempt was found, and NACK takes the place of START
	Mode      Mode // of the current or last attempt
	// MSD has passed its CRC. The array is the modem's, and holds until the next MSD arrives.
	MSD      *[MSDBytes]byte
	Finished bool // the acknowledgements are over, and the modem is idle again
	GaveUp   bool // MaxStarts went unanswered, and the modem is idle again
}

type psapState uint8

const (
	psapIdle psapState = iota
	psapPulling
	psapAcknowledging
)

// PSAP is the operator's end of the modem.
type PSAP struct {
	config   PSAPConfig
	ear      ear
	listener listener
	receiver msdReceiver
	sender   feedbackSender

	state     psapState
	mode      Mode
	pushNoted bool // this train of push messages has been reported
	received  bool // the last pull gave an MSD

	message              message // being sent
	frame                int     // the next of it
	starts, acks, hlAcks int     // the first counts up; the others are what is left to send
	hlAckValue           uint8
}

// NewPSAP returns an idle modem, which is silent and listens for a push.
func NewPSAP(config PSAPConfig) *PSAP {
	if config.MaxStarts <= 0 {
		config.MaxStarts = defaultMaxStarts
	}
	return &PSAP{
		config:   config,
		listener: listener{lockPreambles: pushPreambles},
		sender:   newFeedbackSender(config.PlainPreamble),
	}
}

// Pull begins asking for an MSD. It drops any acknowledgements still to be sent, though no message is cut short, and
// does nothing if a pull is under way.
func (m *PSAP) Pull() {
	if m.state == psapPulling {
		return
	}
	m.state, m.received = psapPulling, false
	m.starts, m.acks, m.hlAcks = 0, 0, 0
	m.receiver.reset(m.ear.now)
}

// SendHLAck sends the low four bits of value five times, after the link-layer ACKs or at once if those are over. It
// does nothing unless the last pull gave an MSD.
func (m *PSAP) SendHLAck(value uint8) {
	if m.received {
		m.state, m.hlAcks, m.hlAckValue = psapAcknowledging, acksSent, value&MaxHLAckValue
	}
}

// Stop makes the modem idle at once, even in the middle of a message.
func (m *PSAP) Stop() {
	m.becomeIdle()
	m.received = false
}

func (m *PSAP) becomeIdle() {
	m.state, m.frame, m.pushNoted = psapIdle, 0, false
	m.listener.reset()
}

// Process takes one uplink frame and writes one downlink frame, which is silence unless Sending. The two may be the
// same frame.
func (m *PSAP) Process(in, out *Frame) PSAPEvents {
	heard := m.Hear(in)
	ev := m.Speak(out)
	ev.PushHeard, ev.Synced, ev.MSD = heard.PushHeard, heard.Synced, heard.MSD
	return ev
}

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

func (m *PSAP) listenForPush(p preamble, found bool, ev *PSAPEvents) {
	h := m.listener.step(&m.ear.history, p, found)
	if m.listener.state != locked {
		m.pushNoted = false
	}
	if !h.inLock || !h.reliable || h.hlAck || h.code != codePush || m.pushNoted {
		return
	}
	ev.PushHeard, m.pushNoted = true, true
	if !m.config.ManualPull {
		m.Pull()
	}
}

func (m *PSAP) receive(p preamble, found bool, ev *PSAPEvents) {
	got := m.receiver.step(&m.ear.history, p, found)
	if got.synced || got.decoded {
		ev.Synced, m.mode = got.synced, got.mode
	}
	if got.decoded {
		ev.MSD = &m.receiver.msd
		m.state, m.received, m.acks = psapAcknowledging, true, acksSent
	}
}

// choose settles the message as late as it can. An HL-ACK differs from its preamble on, but START, NACK and ACK
// differ only in their field.
func (m *PSAP) choose(ev *PSAPEvents) {
	switch {
	case m.frame == 0:
		m.message = message{}
		switch {
		case m.state == psapPulling:
			if m.starts >= m.config.MaxStarts && !m.receiver.synced() {
				ev.GaveUp = true
				m.becomeIdle()
			}
		case m.acks > 0:
		case m.hlAcks > 0:
			m.message = message{hlAck: true, value: m.hlAckValue}
			m.hlAcks--
		default:
			ev.Finished = true
			m.becomeIdle()
		}
	case m.frame != linkFieldFrame || m.message.hlAck:
	case m.state == psapAcknowledging:
		m.message.code = codeAck
		m.acks--
	case m.receiver.synced():
		m.message.code = codeNack
	default:
		m.message.code = codeStart
		m.starts++
	}
}
