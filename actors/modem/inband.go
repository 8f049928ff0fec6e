package modem

import (
	"ivs/actors"
	"ivs/internal/codecs/at"
	"ivs/internal/codecs/dialect"
	pb "ivs/proto/ivspb"
)

// alAckClearDown is the AL-ACK of EN 16062 that a module reports as 1.
const alAckClearDown = 2

// inband drives a module's own in-band modem, if its dialect has one.
type inband struct{ *parts }

// loadCommands give the module what it needs for an eCall. Without all of it the call is an ordinary one: an eCall
// would carry the MSD of an earlier call, or go to an earlier test number.
func (in *inband) loadCommands(d *pb.Dial) []*command {
	module := in.dialect.Inband
	if module == nil {
		return nil
	}
	if len(d.GetMsd()) == 0 {
		in.giveUp("the MSD was not ready for the module")
		return nil
	}
	check := func(ctx *actors.Context, reply at.Reply) {
		if reply.Final.Result == at.OK {
			return
		}
		escape(ctx) // The line end before an ERROR looks like the prompt, so the MSD may have been written.
		if in.voice.request == d {
			in.giveUp("the module did not take the MSD or the test number")
			ctx.Warnf("%s; making an ordinary call", in.audio.refusal)
		}
	}
	all := []*command{{text: module.LoadMSD, data: d.GetMsd(), limit: loadLimit, done: check}}
	if d.GetKind() == pb.Dial_KIND_NUMBER { // onDial has checked the number.
		all = append(all, &command{text: module.SetTestNumber + d.GetNumber(), limit: quickLimit, done: check})
	}
	return all
}

func (in *inband) giveUp(why string) {
	in.voice.dropFlag()
	in.audio.refuse(why)
}

var inbandKinds = map[dialect.Step]pb.InbandEvent_Kind{
	dialect.Requested: pb.InbandEvent_KIND_REQUESTED, dialect.LinkAck: pb.InbandEvent_KIND_LINK_ACK,
	dialect.ApplicationAck: pb.InbandEvent_KIND_AL_ACK, dialect.GaveUp: pb.InbandEvent_KIND_GAVE_UP,
}

func (in *inband) onReport(ctx *actors.Context, line string) {
	report, err := at.ParseCoded(line)
	step := in.dialect.Inband.Steps[report.Code]
	if err != nil || step == 0 || !in.voice.live() || in.voice.request != nil {
		return
	}
	event := &pb.InbandEvent{Kind: inbandKinds[step]}
	switch {
	case step == dialect.SyncLost:
		ctx.Warnf("the module's in-band modem lost its synchronisation")
		return
	case step == dialect.ApplicationAck && report.Detail > 1:
		ctx.Warnf("the module reports an AL-ACK of unknown kind %d", report.Detail)
		return
	case step == dialect.ApplicationAck && report.Detail == 1:
		event.Value = alAckClearDown
	}
	if in.voice.dialling() { // The report of the connection was lost, or is switched off.
		in.voice.set(ctx, pb.CallStatus_STATE_CONNECTED, "")
		in.voice.onDialReport(ctx, at.EventConnected)
	}
	ctx.Send(actors.Call, event)
}
