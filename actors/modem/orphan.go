package modem

import (
	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// followOrphan deals with a call that an earlier process left up, and that the store has not told of: the cabin would
// stay cut off from it. The store has until the next poll. An emergency call is then taken over, and any other ended.
func (m *modem) followOrphan(ctx *actors.Context, listed *at.Call) {
	c := &m.call
	seenBefore := c.orphanSeen
	if c.orphanSeen = listed != nil && c.status.GetCallId() == 0; !c.orphanSeen || !seenBefore {
		return
	}
	emergency := &pb.Dial{Kind: pb.Dial_KIND_AUTOMATIC}
	if m.settings.GetCalls() != pb.Calls_CALLS_LIVE {
		emergency = &pb.Dial{Kind: pb.Dial_KIND_NUMBER, Number: m.settings.GetEcallTestNumber()}
	}
	switch {
	case listed.Incoming || !m.standsFor(listed, emergency):
		c.hangUpsLeft = maxHangUps
	default: // What began it is not known. An automatic call is the graver, and cannot be cancelled.
		e := &pb.Emergency{Automatic: !m.settings.GetEcallNoAutomaticTriggering()}
		ctx.Send(actors.Mode, &pb.RequestEmergency{Emergency: e, Adopt: true})
	}
}
