// Package update loads software from the operator, has it installed, and judges it on its first start (7.8).
//
// It takes RecordReceived of service FIRMWARE, and answers each with RecordHandled; and SoftwareOrder.
// It asks the mode supervisor for
// Software load mode and follows its LoadConditions, asks followup whether the operator may yet call back, and asks
// health for a self-test before and after an install. The image and the slots are behind the firmware port; until
// that has sent FirmwareStatus the actor refuses everything and does nothing. It sends LinkDemand and Upload to the
// link, and RestartProcess.
//
// All its state survives its own restart. A download does not survive the process; a trial and its outcome do,
// in the slots.
package update

import (
	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	idle       = pb.UpdateState_PHASE_IDLE
	entering   = pb.UpdateState_PHASE_ENTERING
	loading    = pb.UpdateState_PHASE_LOADING
	checking   = pb.UpdateState_PHASE_CHECKING
	ready      = pb.UpdateState_PHASE_READY
	baseline   = pb.UpdateState_PHASE_BASELINE
	installing = pb.UpdateState_PHASE_INSTALLING
	installed  = pb.UpdateState_PHASE_INSTALLED
	onTrial    = pb.UpdateState_PHASE_ON_TRIAL
	confirming = pb.UpdateState_PHASE_CONFIRMING
	rejecting  = pb.UpdateState_PHASE_REJECTING
	rejected   = pb.UpdateState_PHASE_REJECTED
)

// New returns an update actor.
func New() actors.Actor { return &updater{state: &pb.UpdateState{}} }

type updater struct {
	state *pb.UpdateState
}

func (u *updater) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Started:
		u.onStarted(ctx, m)
	case *pb.PeerRestarted:
		u.remind(ctx)
	case *pb.FirmwareStatus:
		u.onStatus(ctx, m)
	case *pb.RecordReceived:
		u.onRecord(ctx, m)
	case *pb.SoftwareOrder:
		u.onOrder(ctx, m)
	case *pb.LoadConditions:
		u.onConditions(ctx, m)
	case *pb.FirmwareAnswer:
		u.onAnswer(ctx, m)
	case *pb.CallBackWindow:
		u.onWindow(ctx, m.GetOpen())
	case *pb.SelfTestDone:
		u.onSelfTest(ctx, m.GetHealth())
	case *pb.UploadStored:
		u.onStored(ctx, m)
	case *pb.TimerFired:
		u.onTimer(ctx, actors.Timer(m.GetName()))
	default: // No setting concerns it.
		return
	}
	if u.state.GetStatus() != nil {
		ctx.Keep(u.state)
	}
}

func (u *updater) onStarted(ctx *actors.Context, m *pb.Started) {
	if actors.Restore(m, u.state) {
		u.rearmTimers(ctx)
	} else if ctx.TakesOver() {
		ctx.Send(actors.Mode, &pb.SoftwareLoad{})
		ctx.Send(actors.Link, &pb.LinkDemand{})
		tell(ctx, pb.FirmwareRequest_STEP_DISCARD)
		tell(ctx, pb.FirmwareRequest_STEP_STATUS)
	}
}

func (u *updater) remind(ctx *actors.Context) {
	if ctx.Restarted(actors.Mode) && u.phase() != idle {
		ctx.Send(actors.Mode, &pb.SoftwareLoad{On: u.inLoadMode()})
	}
	actors.DemandLink(ctx, &u.state.LinkDemanded, u.state.GetLinkDemanded())
}

func (u *updater) onStatus(ctx *actors.Context, status *pb.FirmwareStatus) {
	known := u.state.GetStatus().GetOutcome()
	u.state.Status = proto.CloneOf(status)
	if outcome := status.GetOutcome(); outcome != "" && outcome != known {
		u.report(ctx, outcome)
	}
	if status.GetOnTrial() && u.phase() == idle {
		ctx.Send(actors.Mode, &pb.SoftwareLoad{}) // For its conditions.
		u.enter(ctx, onTrial)
	}
}

func (u *updater) onAnswer(ctx *actors.Context, a *pb.FirmwareAnswer) {
	if a.GetId() != u.state.GetRequestId() {
		return
	}
	switch failed := a.GetError() != ""; {
	case u.phase() == checking:
		u.onChecked(ctx, a)
	case u.phase() == installing:
		u.onInstalled(ctx, a)
	case u.phase() == confirming && failed:
		ctx.Warnf("the new software could not be confirmed: %s", a.GetError())
		u.enter(ctx, onTrial)
	case u.phase() == confirming:
		u.enter(ctx, idle)
	case u.phase() == rejecting: // Even if it failed: the launcher counts the starts.
		u.enter(ctx, rejected)
	}
}

func (u *updater) phase() pb.UpdateState_Phase { return u.state.GetPhase() }

// inLoadMode holds from the first part to the restart.
func (u *updater) inLoadMode() bool { return entering <= u.phase() && u.phase() <= installed }

func (u *updater) enter(ctx *actors.Context, phase pb.UpdateState_Phase) {
	u.state.Phase = phase
	u.armStep(ctx)
}

// tell gives the port a step that has no answer.
func tell(ctx *actors.Context, step pb.FirmwareRequest_Step) {
	ctx.Send(actors.FirmwarePort, &pb.FirmwareRequest{Step: step})
}

// ask gives the port a request, and waits for its answer in a phase.
func (u *updater) ask(ctx *actors.Context, phase pb.UpdateState_Phase, r *pb.FirmwareRequest) {
	u.state.RequestId = ctx.NextID(u.state.GetRequestId())
	r.Id = u.state.GetRequestId()
	ctx.Send(actors.FirmwarePort, r)
	u.enter(ctx, phase)
}
