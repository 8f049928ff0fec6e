package modem

import (
	"fmt"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// broadcastIndications are indicationCommands, with pages reported whole as +CBM.
var broadcastIndications = []string{"AT+CNMI=2,1,2,0,0", "AT+CNMI=1,1,2,0,0"}

// broadcastState subscribes to the cell broadcasts that carry hazard notices (Г.10).
type broadcastState struct {
	channel    uint32 // that AT+CSCB was last given
	indication int    // the next of broadcastIndications to try
}

// nextBroadcastCommand is no part of the set-up, so that a call never waits for it.
func (m *modem) nextBroadcastCommand() *command {
	b, channel := &m.inbox.broadcast, m.settings.GetNoticesBroadcastId()
	switch {
	case !m.settings.GetNoticesOn() || channel == 0 || !m.inbox.indicating || m.call.live():
		return nil
	case channel != b.channel:
		b.channel = channel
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

// onBroadcast passes a page on. One that cannot be read goes on empty, to be refused and logged at a bounded rate.
func (m *modem) onBroadcast(ctx *actors.Context, line at.Line) {
	if m.settings.GetNoticesOn() && at.Name(line.Text) == "+CBM" {
		pdu, _ := line.PDUBytes()
		ctx.Send(actors.Notices, &pb.BroadcastReceived{Pdu: pdu})
	}
}
