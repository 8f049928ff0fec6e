package inband

// The counts of the IVS's protocol.
const (
	maxPushMessages     = 5
	lockPreambles       = 3
	ignoredStarts       = 6  // unreliable ones
	startsToRestart     = 3  // also to begin a further transmission
	nacksForRobust      = 10 // counted over all attempts at one MSD
	acksToFinish        = 2
	attemptDelaySamples = 87 // more for each attempt, so that each meets the codec's frames differently
)

// IVSConfig holds the choices of the vehicle's end. The zero value is the default.
type IVSConfig struct {
	// PlainPreamble sends push messages without the raised preamble.
	PlainPreamble bool
	// AlwaysRobust uses the robust mode from the first attempt. It is meant for tests.
	AlwaysRobust bool
}

// IVSEvents is what happened in one frame. All but Sending and Mode are true for that frame only.
type IVSEvents struct {
	Sending        bool // the output frame carries the modem's signal, and replaces speech
	Requested      bool // the operator asks for an MSD; once for each transmission, however many attempts it takes
	AttemptStarted bool // a sync frame begins
	Mode           Mode // of the current or last attempt
	LinkAck        bool // the operator's modem has the MSD; sending has stopped
	HLAck          bool // the operator's application answered with HLAckValue; may come without LinkAck
	HLAckValue     uint8
	LockLost       bool // the operator's signal vanished before any acknowledgement; sending has stopped
}

type ivsState uint8

const (
	ivsIdle      ivsState = iota // the first START in a lock is a request
	ivsRequested                 // but there is no MSD to send
	ivsSending
	ivsFinished // acknowledged, and still locked: it takes three STARTs to begin again
)

// IVS is the vehicle's end of the modem.
type IVS struct {
	config   IVSConfig
	ear      ear
	listener listener
	sender   attemptSender
	pusher   feedbackSender
	ivsSession
}

// ivsSession is what Stop forgets.
type ivsSession struct {
	state          ivsState
	msd            [MSDBytes]byte
	armed          bool
	pushFramesLeft int
	attempts       int
	nacks          int

	starts           int // towards the next attempt
	unreliableStarts int
	nacked           bool // in this attempt
	firstAttempt     bool // no restart since the request, or since the operator gave up
	acks             int
	votes            hlAckVotes
	awaitLinkAck     bool
	awaitHLAck       bool
}

// NewIVS returns a modem that listens, and is silent until it has an MSD and is asked for it.
func NewIVS(config IVSConfig) *IVS {
	return &IVS{
		config:   config,
		listener: listener{lockPreambles: lockPreambles},
		pusher:   newFeedbackSender(config.PlainPreamble),
	}
}

// SetMSD arms the modem with 1 to 140 bytes, which it copies and fills with zeros. A running attempt keeps the MSD it
// began with; the next one takes the new.
func (m *IVS) SetMSD(msd []byte) error {
	padded, err := padMSD(msd)
	if err != nil {
		return err
	}
	if padded != m.msd {
		m.nacks = 0
	}
	m.msd, m.armed = padded, true
	return nil
}

// Push asks the operator for a START, with up to five push messages (2 s). They end when the operator is heard. It
// does nothing while the modem is already sending.
func (m *IVS) Push() {
	if m.state != ivsSending && m.pushFramesLeft == 0 {
		m.pushFramesLeft = maxPushMessages * messageFrames
	}
}

// Stop silences the modem, and makes it forget the MSD and the lock. It goes on listening.
func (m *IVS) Stop() {
	m.ivsSession = ivsSession{}
	m.listener.reset()
}

// Process takes one downlink frame and writes one uplink frame, which is silence unless Sending. The two may be the
// same frame.
func (m *IVS) Process(in, out *Frame) (ev IVSEvents) {
	p, found := m.ear.hear(in)
	heard := m.listener.step(&m.ear.history, p, found)
	if heard.ok {
		m.onMessage(heard, &ev)
	}
	if heard.dropped {
		ev.LockLost = m.state == ivsSending
		m.state, m.unreliableStarts = ivsIdle, 0
	}

	switch {
	case m.state == ivsSending:
		m.sender.next(out)
		ev.Sending = true
	case m.pushFramesLeft > 0:
		m.pusher.draw(out, message{code: codePush}, (maxPushMessages*messageFrames-m.pushFramesLeft)%messageFrames)
		m.pushFramesLeft--
		ev.Sending = true
	default:
		*out = Frame{}
	}
	ev.Mode = m.sender.mode
	return ev
}

func (m *IVS) onMessage(h heard, ev *IVSEvents) {
	if !h.hlAck && h.code == codePush { // an echo of our own
		return
	}
	// The tail of an earlier exchange is no answer to a push.
	if h.reliable && !h.hlAck && h.code != codeAck {
		m.pushFramesLeft = 0
	}
	if !h.inLock {
		return
	}
	if m.votes.add(h.reading) && m.awaitHLAck {
		ev.HLAck, ev.HLAckValue = true, h.value
		m.awaitHLAck = false
		m.finish()
	}
	switch {
	case h.hlAck:
	case h.code == codeStart:
		m.onStart(h.reliable, ev)
	case h.code == codeNack && h.reliable:
		m.onNack()
	case h.code == codeAck && h.reliable:
		m.onAck(ev)
	}
}

func (m *IVS) onStart(reliable bool, ev *IVSEvents) {
	if !reliable && m.unreliableStarts < ignoredStarts {
		m.unreliableStarts++
		return
	}
	m.acks = 0
	m.starts++
	switch m.state {
	case ivsIdle:
		m.onRequest(ev)
	case ivsFinished:
		if m.starts >= startsToRestart {
			m.onRequest(ev)
		}
	case ivsRequested:
		m.beginAfresh(ev)
	case ivsSending:
		switch {
		case m.starts < startsToRestart:
		case m.nacked: // the operator was synchronised, and has given up
			m.beginAfresh(ev)
		case m.firstAttempt && m.starts == startsToRestart: // the round trip is allowed one START more
		default: // the operator missed the sync frame
			m.firstAttempt = false
			m.beginAttempt(m.sender.mode, ev)
		}
	}
}

func (m *IVS) onRequest(ev *IVSEvents) {
	ev.Requested = true
	m.state, m.pushFramesLeft = ivsRequested, 0
	m.awaitLinkAck, m.awaitHLAck = false, false
	m.beginAfresh(ev)
}

// beginAfresh starts an attempt in the mode that the NACKs so far call for, if there is an MSD.
func (m *IVS) beginAfresh(ev *IVSEvents) {
	if !m.armed {
		return
	}
	mode := Fast
	if m.nacks >= nacksForRobust || m.config.AlwaysRobust {
		mode = Robust
	}
	m.firstAttempt = true
	m.beginAttempt(mode, ev)
}

func (m *IVS) beginAttempt(mode Mode, ev *IVSEvents) {
	m.sender.start(&m.msd, mode, m.attempts%FrameSamples*attemptDelaySamples%FrameSamples)
	m.attempts++
	m.state, m.pushFramesLeft = ivsSending, 0
	m.starts, m.nacked, m.votes = 0, false, hlAckVotes{}
	m.awaitLinkAck, m.awaitHLAck = true, true
	ev.AttemptStarted = true
}

func (m *IVS) onNack() {
	m.acks = 0
	if m.state != ivsSending {
		return
	}
	if !m.nacked { // the STARTs so far were sent before the attempt arrived
		m.nacked, m.starts = true, 0
	}
	m.nacks++
}

func (m *IVS) onAck(ev *IVSEvents) {
	m.acks++
	if m.acks >= acksToFinish && m.awaitLinkAck {
		ev.LinkAck = true
		m.finish()
	}
}

func (m *IVS) finish() {
	m.state, m.awaitLinkAck = ivsFinished, false
	m.starts, m.unreliableStarts, m.nacks = 0, 0, 0
}
