package bench

import (
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
	pb "ivs/proto/ivspb"
)

// SIPAnswer is how the operator meets an INVITE.
type SIPAnswer uint8

// The answers.
const (
	Acknowledges SIPAnswer = iota
	AnswersWithoutAck
	AcknowledgesNegatively
	BusyWithAck
	// FailsWithAck is a 500 that carries a positive ack, as no rule allows.
	FailsWithAck
	// Unreachable refuses the connection.
	Unreachable
)

const (
	// sipTripTime is from a request to its response.
	sipTripTime = 60 * time.Millisecond
	sipRingTime = 5 * time.Second
)

// SIP is the unit's SIP port and the way from it to the operator, which needs no cellular coverage. It stands at the
// port's messages and not at bytes, since the real driver runs on the real clock; tests/daemon covers that.
type SIP struct {
	world  *World
	Answer SIPAnswer
	// Delay is added to the time that an answer takes.
	Delay time.Duration
	// Silent loses all that is sent either way, as a dead path or a hung driver does. Mute loses only the sound.
	Silent, Mute bool
	// RefusesInfo answers a fresh MSD with an error.
	RefusesInfo bool

	call            *Call
	status          *pb.CallStatus
	heardAt, toldAt time.Duration
}

func (s *SIP) take(_ actors.Address, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Dial:
		s.onDial(m)
	case *pb.HangUp:
		s.hangUp()
	case *pb.SipSendMsd:
		s.onFreshMSD(m)
	case *pb.PortData:
		if s.connected() && !s.Silent && !s.Mute {
			s.call.line.fromUnit.Write(m.GetData())
			s.call.line.fromUnit.Trim(maxUplinkSamples)
		}
	}
}

func (s *SIP) connected() bool { return s.call != nil && s.call.line != nil }

func (s *SIP) tell(to actors.Address, msg actors.Message) {
	if !s.Silent {
		s.world.send(actors.SIPPort, to, msg)
	}
}

func (s *SIP) set(state pb.CallStatus_State) {
	s.status.State = state
	s.tell(actors.Call, proto.CloneOf(s.status))
}

func (s *SIP) begin(c *Call) {
	c.OverSIP, c.DialledAt = true, s.world.Sim.Now()
	s.call, s.world.Network.Calls = c, append(s.world.Network.Calls, c)
}

func (s *SIP) onDial(d *pb.Dial) {
	if d.GetCallId() == s.status.GetCallId() {
		s.set(s.status.GetState())
		return
	}
	s.status = &pb.CallStatus{CallId: d.GetCallId()}
	if d.GetKind() == pb.Dial_KIND_ANSWER {
		s.answer()
		return
	}
	s.hangUp()
	// The service URNs stand here as the numbers that they replace.
	c := &Call{Number: emergencyNumber, Category: map[pb.Dial_Kind]Category{pb.Dial_KIND_AUTOMATIC: CategoryAutomatic, pb.Dial_KIND_MANUAL: CategoryManual}[d.GetKind()]}
	if c.Category == CategoryNone {
		c.Number = d.GetNumber()
	}
	s.begin(c)
	s.set(pb.CallStatus_STATE_DIALLING)
	c.cancel = s.world.Sim.After(sipTripTime+s.Delay, func() { s.onInvite(d.GetMsd()) })
}

func (s *SIP) onInvite(msd []byte) {
	o, c := s.world.Operator, s.call
	switch {
	case s.Silent || o.Ignores:
		return
	case s.Answer == Unreachable:
		s.end(pb.CallStatus_STATE_FAILED)
		return
	case len(msd) == 0 || s.Answer == AnswersWithoutAck || o.Busy:
	case s.Answer != AcknowledgesNegatively && o.receive(BySIP, c.Number, msd):
		s.status.SipAck = pb.SipAck_SIP_ACK_POSITIVE
	default:
		s.status.SipAck = pb.SipAck_SIP_ACK_NEGATIVE
	}
	switch {
	case o.Busy || s.Answer == BusyWithAck:
		s.status.SipStatus, c.BusyWithAck = 486, s.status.GetSipAck() == pb.SipAck_SIP_ACK_POSITIVE
		s.world.notef("operator", "is busy over SIP")
		s.end(pb.CallStatus_STATE_FAILED)
	case s.Answer == FailsWithAck:
		s.status.SipStatus = 500
		s.end(pb.CallStatus_STATE_FAILED)
	default:
		s.status.SipStatus = 200
		s.connect()
	}
}

func (s *SIP) answer() {
	if c := s.call; c == nil || !c.Incoming || c.Answered {
		s.set(pb.CallStatus_STATE_FAILED)
		return
	}
	s.call.cancel()
	s.connect()
}

func (s *SIP) connect() {
	c := s.call
	c.Answered, c.AnsweredAt, c.line = true, s.world.Sim.Now(), newLine()
	s.world.Cabin.ear = ear{}
	s.world.Operator.onAnswer(c, s.status.GetSipAck() != pb.SipAck_SIP_ACK_NONE)
	s.set(pb.CallStatus_STATE_CONNECTED)
	s.world.Network.tick(c)
}

func (*SIP) readUplink(fromUnit *pcm.Queue, up *inband.Frame) { fromUnit.Read(up[:]) }

func (s *SIP) onDownlink(down *inband.Frame) {
	s.world.Cabin.record()
	if !s.connected() || s.Mute || s.Silent {
		return
	}
	s.heardAt = s.world.Sim.Now()
	s.tell(actors.Audio, &pb.PortData{Data: pcm.Append(nil, down[:])})
	if s.heardAt-s.toldAt >= time.Second {
		s.toldAt = s.heardAt
		s.tell(actors.Call, &pb.SipHeard{CallId: s.status.GetCallId(), AtNs: int64(s.world.Unit.Now())})
	}
}

func (s *SIP) onFreshMSD(m *pb.SipSendMsd) {
	c := s.call
	if !s.connected() || m.GetCallId() != s.status.GetCallId() {
		return
	}
	s.world.Sim.After(sipTripTime, func() {
		result := &pb.SipMsdSent{CallId: m.GetCallId(), MessageId: m.GetMessageId()}
		switch {
		case s.call != c || s.Silent:
			return
		case s.RefusesInfo:
			result.Error = "INFO is answered with 500"
		default:
			s.world.Operator.receive(BySIP, c.Number, m.GetMsd())
		}
		s.tell(actors.Call, result)
	})
}

// RequestMSD asks by INFO for a fresh one, if there is a call.
func (s *SIP) RequestMSD() {
	if s.connected() {
		s.world.notef("operator", "asks for the MSD by INFO")
		s.tell(actors.Call, &pb.SipMsdRequested{CallId: s.status.GetCallId()})
	}
}

// CallBack rings the unit, unless it is in a call over SIP.
func (s *SIP) CallBack() {
	if s.call != nil || s.world.Unit == nil {
		return
	}
	s.world.notef("operator", "calls the unit over SIP")
	s.begin(&Call{Number: OperatorNumber, Incoming: true})
	s.call.cancel = s.world.Sim.After(sipRingTime, s.release)
	s.tell(actors.FollowUp, &pb.IncomingCall{Number: OperatorNumber, OverSip: true})
}

// Drop ends the call as a failure on the way does.
func (s *SIP) Drop() { s.end(pb.CallStatus_STATE_DROPPED) }

func (s *SIP) clear() {
	if s.connected() {
		s.status.LastListedAtNs = int64(s.world.Unit.Now() - (s.world.Sim.Now() - s.heardAt))
	}
	s.end(pb.CallStatus_STATE_CLEARED)
}

func (s *SIP) end(state pb.CallStatus_State) {
	c := s.call
	s.release()
	if c != nil && (c.Answered || !c.Incoming) {
		s.set(state)
	}
}

func (s *SIP) hangUp() {
	if c := s.call; c != nil {
		c.EndedByUnit, c.ClearedDown = true, c.Answered && c.desk.clearsDown
		s.release()
	}
}

func (s *SIP) onUnitStopped() {
	s.release()
	s.status = nil
}

func (s *SIP) release() {
	if c := s.call; c != nil {
		c.cancel()
		c.EndedAt = s.world.Sim.Now()
		s.call, c.line = nil, nil
	}
}
