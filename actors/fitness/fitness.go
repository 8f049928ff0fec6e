// Package fitness judges the settings in force, whenever they change: a unit that may not call, or that does not know its
// vehicle, must not show ready. It gives health the verdicts, and keeps nothing.
package fitness

import (
	"strings"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// New returns the actor.
func New() actors.Actor { return &fitness{} }

type fitness struct {
	vin         actors.Verdict
	switchedOff actors.Fault
}

func (f *fitness) Receive(ctx *actors.Context, msg actors.Message) {
	f.vin.Repeat(ctx)
	f.switchedOff.Follow(ctx)
	switch m := msg.(type) {
	case *pb.Started:
		f.judge(ctx, m.GetSettings())
	case *pb.SettingsChanged:
		f.judge(ctx, m.GetSettings())
	}
}

func (f *fitness) judge(ctx *actors.Context, s *pb.Settings) {
	var noVIN, switchedOff string
	if strings.Trim(s.GetVin(), "0") == "" {
		noVIN = "vin is not set, so an MSD does not name the vehicle"
	}
	if !s.GetEcallOn() {
		switchedOff = "ecall_on is false, so nothing starts a call"
	}
	f.vin.Set(ctx, pb.Check_CHECK_VIN, noVIN)
	f.switchedOff.Set(ctx, pb.Check_CHECK_OTHER_CRITICAL, switchedOff)
}
