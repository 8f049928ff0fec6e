package modem

import (
	"fmt"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// broadcastIndications are indicationCommands, with pages reported whole as +CBM.
var broadcastIndications = []string{"AT+CNMI=2,1,2,0,0", "AT+CNMI=1,1,2,0,0"}

// broadcast subscribes to the cell broadcasts that carry hazard notices (Г.10).
type broadcast struct {
	*parts
	subscribed uint32 // that AT+CSCB was last given
	indication int    // the next of broadcastIndications to try
}

func (b *broadcast) restart() { *b = broadcast{parts: b.parts} }

func (b *broadcast) next(ctx *actors.Context) *command { return onHook(ctx, "broadcast", b.choose) }

// choose is no part of the set-up, so that a call never waits for it.
func (b *broadcast) choose() *command {
	channel := b.settings.GetNoticesBroadcastId()
	switch {
	case !b.settings.GetNoticesOn() || channel == 0 || !b.inbox.indicating || b.voice.live():
		return nil
	case channel != b.subscribed:
		b.subscribed = channel
		return &command{text: fmt.Sprintf(`AT+CSCB=0,"%d","0-255"`, channel), limit: quickLimit, done: func(ctx *actors.Context, reply at.Reply) {
			if reply.Final.Result != at.OK {
				ctx.Warnf("the modem did not subscribe to cell broadcast %d", channel)
			}
		}}
	case b.indication < len(broadcastIndications):
		b.indication++
		return &command{text: broadcastIndications[b.indication-1], limit: quickLimit, done: func(ctx *actors.Context, reply at.Reply) {
			if reply.Final.Result == at.OK {
				b.indication = len(broadcastIndications)
			} else if b.indication == len(broadcastIndications) {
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
