// Package followup owns the time after an emergency, in which the operator may reach the unit.
//
// It takes EmergencyEnded and ModeChanged from the mode supervisor, IncomingCall from the modem or over SIP, and
// OperatorRequest. Within their windows it has calls answered (7.5.3.20), a call repeated (7.5.3.26) and a fresh
// MSD sent (7.5.3.28), and it keeps the unit on the network. Only a call that the vehicle began opens the window
// for requests, and a call-back prolongs nothing, so nobody outside can keep the cabin's microphone open.
// CallBackQuery asks whether a window is open.
//
// The windows survive its own restart. They survive the process too; the time for which it was down, and up to
// five minutes more, then do not count.
package followup

import (
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// requestWindow is the 20 minutes of 7.5.3.26 and 7.5.3.28.
const requestWindow = 20 * time.Minute

// New returns a follow-up actor.
func New() actors.Actor {
	return &followUp{state: &pb.FollowUp{}, record: actors.Record{Name: actors.FollowUpRecord}}
}

type followUp struct {
	settings *pb.Settings
	mode     pb.Mode
	state    *pb.FollowUp
	record   actors.Record
	radio    bool            // as last demanded
	fixFor   *pb.EmergencyId // an emergency whose operator is owed a position
}

func (f *followUp) Receive(ctx *actors.Context, msg actors.Message) {
	if stored := new(pb.FollowUp); f.record.Handle(ctx, msg, stored) {
		f.onLoaded(ctx, stored)
	}
	switch m := msg.(type) {
	case *pb.Started:
		f.onStarted(ctx, m)
	case *pb.SettingsChanged:
		f.settings = m.GetSettings()
	case *pb.ModeChanged:
		f.mode = m.GetMode()
	case *pb.EmergencyEnded:
		f.onEnded(ctx, m)
	case *pb.IncomingCall:
		f.onIncomingCall(ctx, m)
	case *pb.OperatorRequest:
		ctx.Send(ctx.From(), &pb.RequestAnswered{Id: m.GetId(), Refusal: f.onRequest(ctx, m.GetKind())})
	case *pb.ClearStored:
		f.state = &pb.FollowUp{}
		f.changed(ctx)
	case *pb.CallBackQuery:
		open := f.record.Loading() || f.mode == pb.Mode_MODE_EMERGENCY_CALL || int64(ctx.Now()) < f.reachableUntilNs()
		ctx.Send(ctx.From(), &pb.CallBackWindow{Open: open})
	case *pb.TimerFired:
		f.onTimer(ctx, actors.Timer(m.GetName()))
	}
	f.sendFoundFix(ctx, msg)
	f.demandRadio(ctx)
}

func (f *followUp) onStarted(ctx *actors.Context, m *pb.Started) {
	f.settings, f.radio = m.GetSettings(), ctx.TakesOver()
	if actors.Restore(m, f.state) {
		f.changed(ctx)
	} else {
		f.record.Load(ctx)
	}
}

func (f *followUp) onLoaded(ctx *actors.Context, stored *pb.FollowUp) {
	if stored.GetEmergency().GetTest() == (f.settings.GetCalls() != pb.Calls_CALLS_LIVE) {
		f.state = shifted(stored, ctx.Now())
		f.takeUpDebts(ctx)
	}
	f.changed(ctx)
}

func (f *followUp) onEnded(ctx *actors.Context, m *pb.EmergencyEnded) {
	e := m.GetEmergency()
	if e == nil || m.GetReason() == pb.EmergencyEnded_REASON_CANCELLED {
		return
	}
	f.state.Emergency = withDebts(e, f.state.GetEmergency())
	if e.GetOrigin() == pb.Origin_ORIGIN_VEHICLE {
		f.state.RequestsUntilNs = int64(ctx.Now() + requestWindow)
	}
	if e.GetOrigin() != pb.Origin_ORIGIN_CALL_BACK {
		f.state.AnswerUntilNs = int64(ctx.Now() + time.Duration(f.settings.GetCallAutoAnswerTimeMin())*time.Minute)
		registration := time.Duration(f.settings.GetNadDeregistrationTimeMin()) * time.Minute
		f.state.RegisteredUntilNs = max(int64(ctx.Now()+registration), f.reachableUntilNs())
	}
	f.changed(ctx)
}

func (f *followUp) onIncomingCall(ctx *actors.Context, m *pb.IncomingCall) {
	if !f.available() || !ctx.Ahead(f.state.GetAnswerUntilNs()) {
		return
	}
	e := proto.CloneOf(f.state.GetEmergency())
	e.Origin, e.MsdSettled = pb.Origin_ORIGIN_CALL_BACK, true
	e.MsdOutdated, e.RingsOverSip = false, m.GetOverSip()
	ctx.Send(actors.Mode, &pb.RequestEmergency{Emergency: e})
}

// available is true in Test mode too: the operator's call or request ends that.
func (f *followUp) available() bool { return f.mode == pb.Mode_MODE_ERA || f.mode == pb.Mode_MODE_TEST }

func (f *followUp) sendMSD(ctx *actors.Context) {
	last := f.state.GetEmergency()
	last.LastMessageId = last.NextMessageID()
	ctx.Send(actors.MSD, &pb.BuildMsd{Emergency: proto.CloneOf(last), MessageId: last.GetLastMessageId(), BySms: true})
	f.changed(ctx)
}

// onRequest returns why not, or nothing.
func (f *followUp) onRequest(ctx *actors.Context, kind pb.OperatorRequest_Kind) string {
	last := f.state.GetEmergency()
	inband := kind == pb.OperatorRequest_KIND_MSD_INBAND
	switch calling := f.mode == pb.Mode_MODE_EMERGENCY_CALL; {
	case calling && (kind == pb.OperatorRequest_KIND_MSD || inband):
		ctx.Send(actors.Call, &pb.SendFreshMsd{Inband: inband})
	case calling:
		return "a call is in progress"
	case kind == pb.OperatorRequest_KIND_DEREGISTER:
		f.state.AnswerUntilNs, f.state.RequestsUntilNs, f.state.RegisteredUntilNs = 0, 0, 0
		f.changed(ctx)
	case !f.available() || !f.settings.GetEcallOn():
		return "emergency calls are not available"
	case int64(ctx.Now()) >= f.state.GetRequestsUntilNs():
		return "the vehicle has made no call in the last 20 minutes"
	case kind == pb.OperatorRequest_KIND_MSD:
		last.FixFollowed = false
		f.sendMSD(ctx)
	default: // An MSD over the voice channel needs a call.
		automatic := kind == pb.OperatorRequest_KIND_AUTOMATIC_CALL || inband && last.GetAutomatic()
		ctx.Send(actors.Mode, &pb.RequestEmergency{Emergency: &pb.Emergency{
			Origin: pb.Origin_ORIGIN_OPERATOR_REQUEST, Automatic: automatic, Crash: last.GetCrash(),
		}})
	}
	return ""
}

func (f *followUp) reachableUntilNs() int64 {
	return max(f.state.GetAnswerUntilNs(), f.state.GetRequestsUntilNs())
}

func (f *followUp) demandRadio(ctx *actors.Context) {
	awake := f.mode != pb.Mode_MODE_OFF && f.mode != pb.Mode_MODE_GARAGE
	on := f.mode == pb.Mode_MODE_EMERGENCY_CALL || awake && int64(ctx.Now()) < f.state.GetRegisteredUntilNs()
	actors.DemandRadio(ctx, &f.radio, on)
}

// shifted moves the deadlines: the store holds the time left, as the monotonic clock does not outlive the process.
func shifted(s *pb.FollowUp, by time.Duration) *pb.FollowUp {
	s = proto.CloneOf(s)
	s.AnswerUntilNs += int64(by)
	s.RequestsUntilNs += int64(by)
	s.RegisteredUntilNs += int64(by)
	return s
}
