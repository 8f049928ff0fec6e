// Package satellite sends an MSD through an Iridium SBD modem when there is no cellular network (7.5.5, 8.3.3).
//
// It takes SatelliteOffer from the outbox, CallProgress from the call manager, CancelResponse from the mode
// supervisor, and the bytes of its port. It sends what is offered until the operator confirms it, and only then
// tells the outbox SatelliteConfirmed and the supervisor SatelliteDelivered. It makes the "cancel response" message,
// which the outbox stores and offers like an MSD; once that is confirmed, it asks the call manager to stop dialling.
// It asks the panel for rows 5, 7 and 8 of table Е.1. Nothing in a call waits for it, and with nothing on offer it
// leaves the port alone.
//
// All but the exchange under way survives its restart. The outbox makes its offer again after a restart of the process.
package satellite

import (
	"bytes"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/codecs/at"
	"ivs/internal/codecs/msd"
	"ivs/internal/codecs/satlink"
	pb "ivs/proto/ivspb"
)

// New returns a satellite actor.
func New() actors.Actor { return &sender{state: &pb.SatelliteState{}} }

type sender struct {
	settings *pb.Settings
	state    *pb.SatelliteState
	kept     actors.Kept[*pb.SatelliteState]
	port     at.Session
	exchange *exchange // under way, or nil
	rung     bool      // the modem has reported a waiting message
}

func (s *sender) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Started:
		s.settings = m.GetSettings()
		if actors.Restore(m, s.state) {
			s.arm(ctx)
		}
	case *pb.SettingsChanged:
		s.settings = m.GetSettings()
		s.arm(ctx)
	case *pb.SatelliteOffer:
		s.onOffer(ctx, m)
	case *pb.CallProgress:
		s.onPhase(ctx, m.GetPhase())
	case *pb.CancelResponse:
		s.onCancelResponse(ctx, m.GetId())
	case *pb.Said:
		if id := s.state.GetCancelled(); id != nil && m.GetPrompt() == pb.Prompt_PROMPT_CANCEL_DELIVERED {
			s.state.Cancelled = nil
			ctx.Send(actors.Call, &pb.CancelEmergency{Id: id, Reason: pb.EmergencyEnded_REASON_CANCELLED})
		}
	case *pb.PortData:
		s.onBytes(ctx, m.GetData())
	case *pb.PortState:
		s.onPortState(ctx, m.GetOpen())
	case *pb.TimerFired:
		s.onTimer(ctx, actors.Timer(m.GetName()))
	}
	s.kept.Keep(ctx, s.state)
}

// message is what may go now, or nil. Unless calls are live, that is only a test.
func (s *sender) message() *pb.StoredMsd {
	m := s.state.GetOffer().GetMessage()
	if !s.settings.GetSatelliteFallback() || !m.GetTest() && s.settings.GetCalls() != pb.Calls_CALLS_LIVE {
		return nil
	}
	return m
}

func same(a, b *pb.StoredMsd) bool {
	return proto.Equal(a.GetKey(), b.GetKey()) && bytes.Equal(a.GetMsd(), b.GetMsd())
}

func (s *sender) onOffer(ctx *actors.Context, offer *pb.SatelliteOffer) {
	was, m := s.state.GetOffer().GetMessage(), offer.GetMessage()
	s.state.Offer = offer
	switch {
	case m != nil && same(m, s.state.GetDelivered()): // A restarted outbox has been given it again.
		s.state.Offer = nil
		ctx.Send(actors.Outbox, &pb.SatelliteConfirmed{Message: m})
	case !same(m, was):
		s.state.AnswerUntilNs, s.state.Failures, s.state.Sends = 0, 0, 0
		s.pause(ctx, s.firstPause(m))
	}
}

func (s *sender) operatorOnLine() bool {
	return s.state.GetPhase() == pb.CallPhase_CALL_PHASE_SENDING_MSD || s.state.GetPhase() == pb.CallPhase_CALL_PHASE_VOICE
}

// onPhase leaves cancelling to the conversation, once there is one.
func (s *sender) onPhase(ctx *actors.Context, phase pb.CallPhase) {
	s.state.Phase = phase
	if !s.operatorOnLine() || s.state.GetAnnounced() == nil {
		return
	}
	ctx.Send(actors.Mode, &pb.SatelliteDelivered{})
	ctx.Send(actors.Panel, &pb.Say{Interrupt: true})
	if m := s.message(); m.GetCancellation() {
		ctx.Send(actors.Outbox, &pb.RemoveMsd{Key: m.GetKey(), Reason: pb.Removal_REMOVAL_CANCELLED})
	}
}

// announce tells the occupants once of each message (7.5.5.7).
func (s *sender) announce(ctx *actors.Context, m *pb.StoredMsd) {
	if proto.Equal(m.GetKey(), s.state.GetAnnounced()) || s.operatorOnLine() {
		return
	}
	s.state.Announced = m.GetKey()
	prompt := pb.Prompt_PROMPT_SATELLITE_SENDING
	if m.GetCancellation() {
		prompt = pb.Prompt_PROMPT_CANCEL_SENDING
	}
	ctx.Send(actors.Panel, &pb.Say{Prompt: prompt})
}

// onAnswer takes a message from the operator (7.5.5.3).
func (s *sender) onAnswer(ctx *actors.Context, data []byte) {
	answer, err := satlink.Parse(data)
	switch m := s.message(); {
	case err != nil:
		ctx.Warnf("satellite message ignored: %v", err)
	case m == nil || answer.Kind != satlink.Resend && uint32(answer.PacketID) != s.state.GetOffer().GetPacketId():
		ctx.Warnf("satellite message ignored: it answers nothing that waits")
	case answer.Kind == satlink.Confirmed:
		s.onConfirmed(ctx, m)
	case answer.Kind != satlink.InProgress:
		ctx.Warnf("the operator asks for the satellite message again")
		s.state.AnswerUntilNs = 0
	}
}

func (s *sender) onConfirmed(ctx *actors.Context, m *pb.StoredMsd) {
	s.state.Offer = nil
	ctx.Send(actors.Outbox, &pb.SatelliteConfirmed{Message: m})
	if m.GetCancellation() {
		s.state.Cancelled = m.GetKey().GetEmergency()
		ctx.Send(actors.Panel, &pb.Say{Prompt: pb.Prompt_PROMPT_CANCEL_DELIVERED})
		return
	}
	s.state.Delivered = m
	if !s.operatorOnLine() {
		ctx.Send(actors.Mode, &pb.SatelliteDelivered{Id: m.GetKey().GetEmergency()})
	}
}

// onCancelResponse makes the delivered MSD again, with the identifier 0 (7.5.5.5, 7.5.5.6).
func (s *sender) onCancelResponse(ctx *actors.Context, id *pb.EmergencyId) {
	delivered := s.state.GetDelivered()
	var m msd.Message
	_, err := m.Unmarshal(delivered.GetMsd())
	if err != nil || m.Automatic || !proto.Equal(id, delivered.GetKey().GetEmergency()) || s.operatorOnLine() {
		ctx.Warnf("the response is not cancelled: no manual call has been delivered by satellite alone")
		return
	}
	m.Identifier = 0
	data, err := m.Append(nil)
	if err != nil {
		ctx.Warnf("the response is not cancelled: %v", err)
		return
	}
	ctx.Send(actors.Outbox, &pb.StoreCancellation{Message: &pb.StoredMsd{
		Key: &pb.MsdKey{Emergency: id}, Msd: data, Test: delivered.GetTest(), BySatellite: true, Cancellation: true,
	}})
}
