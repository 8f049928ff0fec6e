package call

import (
	"cmp"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// bearer carries a call and its MSD. The rest of the package knows it only by the methods and the events of this file.
type bearer struct {
	// signalling makes and ends calls, and sound carries the voice and the MSD.
	signalling, sound actors.Address
	// takesMSDAtDial: it sends the MSD that came with the dial, or the standby that it was given since.
	takesMSDAtDial bool
	// isSIP: the dial carries the MSD too, and the answer may acknowledge it. If not, tones carry the latest.
	isSIP bool
}

var sip = bearer{signalling: actors.SIPPort, sound: actors.Audio, isSIP: true}

// bearer is that of the call in hand, and otherwise the modem.
func (c *core) bearer() bearer {
	if c.state.GetOverSip() {
		return sip
	}
	return c.modem()
}

func (c *core) modem() bearer {
	return bearer{signalling: actors.Modem, sound: actors.Audio, takesMSDAtDial: c.settings.ModuleHasInband()}
}

func (b bearer) dial(ctx *actors.Context, d *pb.Dial) { ctx.Send(b.signalling, d) }

func (b bearer) hangUp(ctx *actors.Context) { ctx.Send(b.signalling, &pb.HangUp{}) }

// check asks whether the call is still there. If it is, the answer is connected, with a time.
func (b bearer) check(ctx *actors.Context) { ctx.Send(b.signalling, &pb.CheckCall{}) }

func (b bearer) sendTone(ctx *actors.Context, digit string) {
	ctx.Send(b.signalling, &pb.SendDtmf{Digit: digit})
}

// offer gives the line to the MSD, which may be yet to come. With push, the operator is asked to ask for it.
func (b bearer) offer(ctx *actors.Context, msd []byte, push bool) {
	ctx.Send(b.sound, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_MODEM, Msd: msd, Push: push, OverSip: b.isSIP})
}

func (b bearer) connectVoice(ctx *actors.Context) {
	ctx.Send(b.sound, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_VOICE, OverSip: b.isSIP})
}

func (b bearer) silence(ctx *actors.Context) { ctx.Send(b.sound, &pb.RouteAudio{}) }

// An event is the bearer's word on the call in hand: a lineEvent or an msdEvent.
type event struct {
	line lineEvent
	msd  msdEvent
	// seenAtNs is a time at which the call was there, and takenOver says that it was up before it was dialled.
	seenAtNs  int64
	takenOver bool
	// ack comes with connected, or with lost from an operator who is busy.
	ack pb.SipAck
	// unsure comes with lost: the other side may have hung up.
	unsure bool
	// clearDown comes with delivered: hang up, and do not redial.
	clearDown bool
	// why comes with undeliverable, and mute if the voice cannot pass either.
	why  string
	mute bool
	// messageID comes with infoAnswered, and why if that MSD was not taken.
	messageID uint32
}

type lineEvent uint8

const (
	placing lineEvent = iota + 1
	connected
	cleared // by the other side
	lost    // it failed, or dropped
	heard   // sound comes over SIP
)

type msdEvent uint8

const (
	asked   msdEvent = iota + 1
	sending          // anew
	arrived          // intact, but the operator's system has yet to accept it
	delivered
	undeliverable
	askedByInfo
	infoAnswered
)

// clearDownBit is that of an AL-ACK (EN 16062).
const clearDownBit = 2

var (
	lineEvents = map[pb.CallStatus_State]lineEvent{
		pb.CallStatus_STATE_DIALLING: placing, pb.CallStatus_STATE_CONNECTED: connected, pb.CallStatus_STATE_CLEARED: cleared,
	}
	msdEvents = map[pb.InbandEvent_Kind]msdEvent{
		pb.InbandEvent_KIND_REQUESTED: asked, pb.InbandEvent_KIND_ATTEMPT_STARTED: sending, pb.InbandEvent_KIND_LINK_ACK: arrived,
		pb.InbandEvent_KIND_AL_ACK: delivered, pb.InbandEvent_KIND_GAVE_UP: undeliverable,
	}
)

// read returns the zero event for a message that is not the bearer's, or is about another call.
func (b bearer) read(msg actors.Message, callID uint64) event {
	switch m := msg.(type) {
	case *pb.CallStatus:
		if m.GetCallId() == callID {
			return event{
				line: cmp.Or(lineEvents[m.GetState()], lost), seenAtNs: m.GetLastListedAtNs(), takenOver: m.GetTakenOver(),
				unsure: m.GetCause() == pb.CauseUnknown, ack: ackOf(m),
			}
		}
	case *pb.AudioPath:
		if m.GetCallId() == callID && m.GetState() != pb.AudioPath_STATE_FLOWING {
			return event{msd: undeliverable, why: m.GetCause(), mute: m.GetState() == pb.AudioPath_STATE_STALLED}
		}
	case *pb.SipHeard:
		if m.GetCallId() == callID {
			return event{line: heard, seenAtNs: m.GetAtNs()}
		}
	case *pb.SipMsdRequested:
		if m.GetCallId() == callID {
			return event{msd: askedByInfo}
		}
	case *pb.SipMsdSent:
		if m.GetCallId() == callID {
			return event{msd: infoAnswered, messageID: m.GetMessageId(), why: m.GetError()}
		}
	case *pb.InbandEvent:
		return event{msd: msdEvents[m.GetKind()], clearDown: m.GetValue()&clearDownBit != 0, why: "the module gave up"}
	}
	return event{}
}

// ackOf counts an acknowledgement only in an answer, or in one of the refusals of RFC 8147, 6.
func ackOf(m *pb.CallStatus) pb.SipAck {
	const busyHere, busyEverywhere, decline = 486, 600, 603
	if s := m.GetSipStatus(); m.GetState() == pb.CallStatus_STATE_CONNECTED || s == busyHere || s == busyEverywhere || s == decline {
		return m.GetSipAck()
	}
	return pb.SipAck_SIP_ACK_NONE
}
