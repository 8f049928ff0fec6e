package modem

import (
	"ivs/actors"
	"ivs/internal/base/text"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// incomingState follows the call that rings.
type incomingState struct {
	ringing   *at.Call // from the last list
	announced bool
	caller    string // from +CLIP, for a modem that lists no number
}

// followRinging announces each call once. One that rings while ours is being placed is rejected instead.
func (m *modem) followRinging(ctx *actors.Context, ringing *at.Call) {
	in := &m.call.incoming
	if ringing == nil {
		*in = incomingState{}
		return
	}
	if in.ringing != nil && (in.ringing.ID != ringing.ID || in.ringing.Number != ringing.Number) {
		in.announced = false
	}
	in.ringing = ringing
	if !in.announced && !m.call.live() && m.call.hangUpsLeft == 0 {
		in.announced = true
		m.reportRinging(ctx)
	}
}

func (m *modem) reportRinging(ctx *actors.Context) {
	in := &m.call.incoming
	if !in.announced {
		return
	}
	number := in.ringing.Number
	if number == "" {
		number = in.caller
	}
	ctx.Send(actors.FollowUp, &pb.IncomingCall{Number: text.Valid(number)})
}
