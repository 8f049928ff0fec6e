package modem

import (
	"fmt"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// broadcast subscribes to the cell broadcasts that carry hazard notices (Г.10).
type broadcast struct {
	*parts
	subscribed uint32 // that AT+CSCB was last given
	askedWith  string // the indications to which pages were last added
}

func (b *broadcast) restart() { *b = broadcast{parts: b.parts} }

func (b *broadcast) next(ctx *actors.Context) *command { return onHook(ctx, "broadcast", b.choose) }

// choose is no part of the set-up, so that a call never waits for it.
func (b *broadcast) choose() *command {
	channel := b.settings.GetNoticesBroadcastId()
	switch {
	case !b.settings.GetNoticesOn() || channel == 0 || b.inbox.indications.accepted == "" || b.voice.live():
		return nil
	case channel != b.subscribed:
		b.subscribed = channel
		return &command{text: fmt.Sprintf(`AT+CSCB=0,"%d","0-255"`, channel), limit: quickLimit, done: func(ctx *actors.Context, reply at.Reply) {
			if reply.Final.Result != at.OK {
				ctx.Warnf("the modem did not subscribe to cell broadcast %d", channel)
			}
		}}
	case b.askedWith != b.inbox.indications.accepted:
		b.askedWith = b.inbox.indications.accepted
		return &command{text: b.inbox.indications.withBroadcasts(), limit: quickLimit, done: func(ctx *actors.Context, reply at.Reply) {
			if reply.Final.Result != at.OK {
				ctx.Warnf("the modem does not report cell broadcasts")
			}
		}}
	}
	return nil
}

// onPage passes a page on. One that cannot be read goes on empty, to be refused and logged at a bounded rate.
func (b *broadcast) onPage(ctx *actors.Context, line at.Line) {
	if b.settings.GetNoticesOn() {
		pdu, _ := line.PDUBytes()
		actors.BroadcastRoute.Publish(ctx, &pb.BroadcastReceived{Pdu: pdu})
	}
}
