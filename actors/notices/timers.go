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
	deadlines := []int64{int64(n.nextReport()), n.state.GetLitUntilNs()}
	if n.speech != nil {
		deadlines = append(deadlines, int64(n.speech.until))
	}
	for _, item := range n.state.GetNotices() {
		deadlines = append(deadlines, int64(n.expiry(item)))
	}
	n.wake.SetNext(ctx, wakeTimer, deadlines...)
}
