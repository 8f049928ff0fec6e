// Package receiver owns all that is written to the GNSS receiver: its set-up and power (8.1.12 to 8.1.16), and
// assistance data (6.4). With default settings it does nothing.
//
// It follows Vehicle, ModeChanged, ModemIdentity, AssistanceWindow, the tracker's Position and ReceiverHeard, and the
// NMEA port's PortState. For RequestAssistance it sends SendSms or SendRecord, takes the answer as RecordReceived, and
// gives the call manager FixFound if it was the MSD builder that asked. It answers ReceiverCommand.
//
// The wait for a fix survives a restart of the actor, and not one of the process. After either, the receiver is
// woken and set up again.
package receiver

import (
	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// New returns a receiver actor.
func New() actors.Actor { return &receiver{need: &pb.AssistanceNeed{}} }

type receiver struct {
	settings *pb.Settings
	bootID   uint64
	mode     pb.Mode
	parked   bool
	power    power

	need     *pb.AssistanceNeed
	kept     actors.Kept[*pb.AssistanceNeed]
	identity *pb.ModemIdentity
	position *pb.Position
	window   window
	lastID   uint64
}

func (r *receiver) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Started:
		r.settings, r.bootID = m.GetSettings(), m.GetBootId()
		if actors.Restore(m, r.need) {
			r.kept.Touch()
		}
		r.wake(ctx)
	case *pb.SettingsChanged:
		r.onSettings(ctx, m.GetSettings())
	case *pb.PeerRestarted:
		if ctx.Restarted(actors.GNSS) && r.power.pause > 0 {
			ctx.Send(actors.GNSS, &pb.AwaitReceiver{})
		}
	case *pb.Vehicle:
		r.parked = m.GetIgnitionOff()
	case *pb.ModeChanged:
		r.mode = m.GetMode()
	case *pb.PortState:
		if m.GetOpen() {
			r.repeatPower(ctx)
		}
	case *pb.ReceiverHeard:
		r.onHeard(ctx)
	case *pb.ReceiverCommand:
		ctx.Send(ctx.From(), &pb.RequestAnswered{Id: m.GetId(), Refusal: r.onCommand(ctx, m.GetTemplate())})
	case *pb.TimerFired:
		r.onTimer(ctx, actors.Timer(m.GetName()))
	default:
		r.receiveAssistance(ctx, msg)
	}
	r.ask(ctx)
	r.steerPower(ctx)
	if r.kept.Keep(ctx, r.need) {
		r.armNeed(ctx)
	}
}

func (r *receiver) inEmergency() bool { return r.mode == pb.Mode_MODE_EMERGENCY_CALL }
