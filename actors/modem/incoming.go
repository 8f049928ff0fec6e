package modem

import (
	"ivs/actors"
	"ivs/internal/base/text"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// ringing follows the call that rings.
type ringing struct {
	*parts
	call      *at.Call // from the last list
	announced bool
	caller    string // from +CLIP, for a modem that lists no number
}

// follow announces each call once. One that rings while ours is being placed is rejected instead.
func (in *ringing) follow(ctx *actors.Context, listed *at.Call) {
	if listed == nil {
		*in = ringing{parts: in.parts}
		return
	}
	if in.call != nil && (in.call.ID != listed.ID || in.call.Number != listed.Number) {
		in.announced = false
	}
	in.call = listed
	if !in.announced && !in.voice.live() && in.voice.hangUpsLeft == 0 {
		in.announced = true
		in.report(ctx)
	}
}

func (in *ringing) report(ctx *actors.Context) {
	if !in.announced {
		return
	}
	number := in.call.Number
	if number == "" {
		number = in.caller
	}
	ctx.Send(actors.FollowUp, &pb.IncomingCall{Number: text.Valid(number)})
}

func (in *ringing) onCaller(number string) { in.caller = number }
