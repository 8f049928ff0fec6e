package modem

import (
	"fmt"
	"strings"

	"ivs/actors"
	"ivs/internal/codecs/at"
	"ivs/internal/codecs/profile"
	pb "ivs/proto/ivspb"
)

// alAckClearDown is the AL-ACK of EN 16062 that ends the call.
const alAckClearDown = 2

// inband drives a module's own in-band modem, if its profile has one.
type inband struct {
	*parts
	sending bool   // it has the line, and its MSD must stay as it is
	toLoad  []byte `snapshot:"secret"` // for the operator's next request
}

func (in *inband) beginCall() { *in = inband{parts: in.parts} }

// loadCommands give the module what it needs for an eCall. Without its MSD or its test number the call is an ordinary
// one: an eCall would carry the MSD of an earlier call, or go to an earlier test number.
func (in *inband) loadCommands(d *pb.Dial) []*command {
	module := in.profile.MSD
	if !in.profile.HasInband() {
		return nil
	}
	if len(d.GetMsd()) == 0 {
		in.giveUp("the MSD was not ready for the module")
		return nil
	}
	check := func(ctx *actors.Context, reply at.Reply) {
		if reply.Final.Result != at.OK && in.voice.request == d {
			in.giveUp("the module did not take the MSD or the test number")
			ctx.Warnf("%s; making an ordinary call", in.audio.refusal)
		}
	}
	all := []*command{in.loadCommand(d.GetMsd(), check)}
	if module.Push != "" && !d.GetMsdSettled() && !in.voice.answers {
		all = append(all, &command{text: module.Push, limit: pushLimit, fickle: true, done: func(ctx *actors.Context, reply at.Reply) {
			if reply.Final.Result != at.OK {
				ctx.Warnf("the module did not take %s, and will send the MSD only if the operator asks unprompted", module.Push)
			}
		}})
	}
	if module.SetTestNumber != "" && d.GetKind() == pb.Dial_KIND_NUMBER { // onDial has checked the number.
		all = append(all, &command{text: strings.ReplaceAll(module.SetTestNumber, profile.Number, d.GetNumber()), limit: quickLimit, done: check})
	}
	return all
}

func (in *inband) loadCommand(msd []byte, done func(*actors.Context, at.Reply)) *command {
	c := &command{text: in.profile.MSD.Load, data: msd, limit: loadLimit, fickle: true, done: done}
	if strings.Contains(c.text, profile.MSD) {
		c.text, c.data = strings.ReplaceAll(c.text, profile.MSD, fmt.Sprintf("%X", msd)), nil
	}
	return c
}

func (in *inband) giveUp(why string) {
	in.voice.dropFlag()
	in.audio.refuse(why)
}

func (in *inband) onLoad(m *pb.LoadMsd) {
	if m.GetCallId() == in.voice.status.GetCallId() && in.profile.MSD.Reloads && !in.voice.ordinary() {
		in.toLoad = m.GetMsd()
	}
}

// next reloads the module between transfers.
func (in *inband) next(*actors.Context) *command {
	if !in.voice.connected() {
		in.toLoad = nil
	}
	msd := in.toLoad
	if len(msd) == 0 || in.sending || in.voice.gone() {
		return nil
	}
	in.toLoad = nil
	return in.loadCommand(msd, func(ctx *actors.Context, reply at.Reply) {
		if reply.Final.Result == at.OK && !in.sending { // Otherwise nobody knows which MSD is on the air.
			ctx.Send(actors.Call, &pb.MsdLoaded{Msd: msd})
		}
	})
}

// onLine passes on a report of the transfer.
func (in *inband) onLine(ctx *actors.Context, line string) {
	module := in.profile.MSD
	switch {
	case !in.voice.live() || in.voice.request != nil:
	case at.Matches(module.LineTaken, line):
		in.sending = true
	case at.Matches(module.LineBack, line):
		in.sending = false
	case at.Matches(module.SyncLost, line):
		ctx.Warnf("the module's in-band modem lost its synchronisation")
	case at.Matches(module.Requested, line):
		in.sending = true
		in.tell(ctx, &pb.InbandEvent{Kind: pb.InbandEvent_KIND_REQUESTED})
	case at.Matches(module.LinkAck, line):
		in.tell(ctx, &pb.InbandEvent{Kind: pb.InbandEvent_KIND_LINK_ACK})
	case at.Matches(module.ClearDown, line):
		in.conclude(ctx, &pb.InbandEvent{Kind: pb.InbandEvent_KIND_AL_ACK, Value: alAckClearDown})
	case at.Matches(module.Delivered, line):
		in.conclude(ctx, &pb.InbandEvent{Kind: pb.InbandEvent_KIND_AL_ACK})
	case at.Matches(module.GaveUp, line):
		in.conclude(ctx, &pb.InbandEvent{Kind: pb.InbandEvent_KIND_GAVE_UP})
	}
}

func (in *inband) conclude(ctx *actors.Context, event *pb.InbandEvent) {
	in.sending = in.sending && len(in.profile.MSD.LineBack) > 0
	in.tell(ctx, event)
}

func (in *inband) tell(ctx *actors.Context, event *pb.InbandEvent) {
	if in.voice.dialling() { // The report of the connection was lost, or is switched off.
		in.voice.set(ctx, pb.CallStatus_STATE_CONNECTED, "")
		in.voice.onDialReport(ctx, at.EventConnected)
	}
	ctx.Send(actors.Call, event)
}
