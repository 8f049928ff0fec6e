package notices

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// wakeTimer runs to the nearest deadline.
const wakeTimer actors.Timer = "wake"

const (
	// saidLimit is longer than the panel may take over a prompt, waiting and playing.
	saidLimit = 35 * time.Second
	// heardPause follows the last part. The panel also answers for a prompt that an emergency has cut, and the news
	// of the emergency may be behind that answer.
	heardPause = 500 * time.Millisecond
	litTime    = 5 * time.Second
	// broadcastGap is the least time between two new broadcast notices. The network repeats those that are missed.
	broadcastGap = 10 * time.Second
	warningGap   = time.Minute
)

func (n *notices) expiry(item *pb.Notice) time.Duration {
	return time.Duration(item.GetAtNs()) + time.Duration(n.settings.GetNoticesRetentionS())*time.Second
}

func (n *notices) armTimer(ctx *actors.Context) {
	var next time.Duration
	consider := func(at time.Duration) {
		if at > ctx.Now() && (next == 0 || at < next) {
			next = at
		}
	}
	consider(n.nextReport())
	consider(time.Duration(n.state.GetLitUntilNs()))
	if n.speech != nil {
		consider(n.speech.until)
	}
	for _, item := range n.state.GetNotices() {
		consider(n.expiry(item))
	}
	if next == 0 && n.wakeAt != 0 {
		ctx.StopTimer(wakeTimer)
	} else if next != n.wakeAt {
		ctx.StartTimer(wakeTimer, next-ctx.Now())
	}
	n.wakeAt = next
}
