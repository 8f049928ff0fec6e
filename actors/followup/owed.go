package followup

import (
	"cmp"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// sendFoundFix sends a fresh MSD for a fix that came after the call (6.4.3). FixFound may overtake EmergencyEnded.
func (f *followUp) sendFoundFix(ctx *actors.Context, msg actors.Message) {
	if m, ok := msg.(*pb.FixFound); ok {
		f.fixFor = cmp.Or(m.GetEnded(), f.state.GetEmergency().GetId())
	}
	if f.fixFor == nil || f.mode != pb.Mode_MODE_ERA || !proto.Equal(f.fixFor, f.state.GetEmergency().GetId()) {
		return
	}
	f.fixFor = nil
	const fixWindow = time.Hour // A later fix may be of a vehicle that has been towed away.
	if e := f.state.GetEmergency(); !e.GetFixFollowed() && ctx.Ahead(f.state.GetRequestsUntilNs()+int64(fixWindow-requestWindow)) {
		e.FixFollowed = true
		f.sendMSD(ctx)
	}
}

// takeUpDebts follows a restart of the process, which may have taken with it an MSD that the call had left to the builder,
// or the wait for a fix.
func (f *followUp) takeUpDebts(ctx *actors.Context) {
	switch e := f.state.GetEmergency(); {
	case e.GetMsdOutdated():
		e.Msd, e.MsdOutdated = nil, false
		f.sendMSD(ctx)
	case e.OwesPosition():
		ctx.Send(actors.MSD, &pb.AwaitFix{})
	}
}

// withDebts returns a copy of an emergency that says whether its MSD was left to the builder. If that has been down for
// the emergency before too, one MSD tells the graver of the two.
func withDebts(e, before *pb.Emergency) *pb.Emergency {
	e = proto.CloneOf(e)
	e.MsdOutdated = e.GetMsdOutdated() || len(e.GetMsd()) == 0
	if len(e.GetMsd()) == 0 && before.GetMsdOutdated() && !e.GetAutomatic() && before.GetAutomatic() {
		e.Crash, e.Automatic = before.GetCrash(), true
	}
	return e
}
