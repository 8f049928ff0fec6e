package call

import (
	"ivs/actors"
	"ivs/internal/base/machine"
	pb "ivs/proto/ivspb"
)

const (
	idle       = pb.CallPhase_CALL_PHASE_IDLE
	preparing  = pb.CallPhase_CALL_PHASE_PREPARING
	dialling   = pb.CallPhase_CALL_PHASE_DIALLING
	waiting    = pb.CallPhase_CALL_PHASE_WAITING
	sendingMSD = pb.CallPhase_CALL_PHASE_SENDING_MSD
	voice      = pb.CallPhase_CALL_PHASE_VOICE
)

const (
	begun         machine.Cause = "a trigger"
	begunWithMSD  machine.Cause = "resumed, or called back"
	prepared      machine.Cause = "the MSD is stored, or 250 ms"
	attemptFailed machine.Cause = "an attempt fails"
	pauseOver     machine.Cause = "a pause ends, or a network is found"
	answered      machine.Cause = "connected"
	reconnected   machine.Cause = "connected, with the MSD settled"
	transferOver  machine.Cause = "delivered, or left to SMS"
	pulled        machine.Cause = "asked for an MSD"
	dropped       machine.Cause = "the call drops"
	over          machine.Cause = "the emergency ends"
)

type phases = []pb.CallPhase

// A new emergency begins from Idle, also when it takes the place of a test's call.
var transitions = machine.Table[pb.CallPhase]{
	Names: map[pb.CallPhase]string{
		idle: "Idle", preparing: "Preparing", dialling: "Dialling", waiting: "Waiting", sendingMSD: "Sending MSD", voice: "Voice",
	},
	Transitions: []machine.Transition[pb.CallPhase]{
		{From: phases{idle}, Cause: begun, To: phases{preparing}},
		{From: phases{idle}, Cause: begunWithMSD, To: phases{dialling}},
		{From: phases{preparing}, Cause: prepared, To: phases{dialling}},
		{From: phases{dialling}, Cause: attemptFailed, To: phases{waiting}},
		{From: phases{waiting}, Cause: pauseOver, To: phases{dialling}},
		{From: phases{dialling}, Cause: answered, To: phases{sendingMSD}},
		{From: phases{dialling}, Cause: reconnected, To: phases{voice}},
		{From: phases{sendingMSD}, Cause: transferOver, To: phases{voice}},
		{From: phases{voice}, Cause: pulled, To: phases{sendingMSD}},
		{From: phases{sendingMSD, voice}, Cause: dropped, To: phases{dialling}},
		{From: phases{preparing, dialling, waiting, sendingMSD, voice}, Cause: over, To: phases{idle}},
	},
}

// enter makes even a move that the table lacks: a mistake in the table must not cost a call.
func (c *core) enter(ctx *actors.Context, phase pb.CallPhase, cause machine.Cause) {
	if c.in(phase) {
		return
	}
	if err := transitions.Check(c.state.GetPhase(), cause, phase); err != nil {
		ctx.Warnf("%v", err)
	}
	c.state.Phase = phase
	actors.ProgressRoute.Publish(ctx, c.progress())
	c.tellAssistanceWindow(ctx)
	c.holdProfile(ctx)
	if c.settings.GetSatelliteFallback() {
		actors.SatelliteProgressRoute.Publish(ctx, c.progress())
	}
}

func (c *core) in(phase pb.CallPhase) bool { return c.state.GetPhase() == phase }

func (c *core) connected() bool { return c.in(sendingMSD) || c.in(voice) }

func (c *core) progress() *pb.CallProgress { return &pb.CallProgress{Phase: c.state.GetPhase()} }
