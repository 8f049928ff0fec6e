package chaos

import (
	"time"

	"ivs/internal/codecs/notice"
	"ivs/internal/lab/bench"
)

const noticeChannel = 900

// noticeFaults harm nothing: the checks make no allowance for a notice.
var noticeFaults = []fault{
	{kind: "notice-storm", weight: 3, shortest: 2 * time.Second, longest: 15 * time.Second, strike: (*run).stormNotices},
}

// planNotices gives a third of the runs notices, with one that is due to be speaking at the first trigger.
func (r *run) planNotices(first time.Duration) {
	if !r.oneIn(3) {
		return
	}
	r.settings.NoticesOn, r.settings.NoticesBroadcastId, r.settings.ServerTrusted = true, noticeChannel, true
	r.at(0, func() {
		r.Operator.SendNoticeOrder(notice.Order{Action: notice.SwitchOn})
		r.Server.SendNoticeOrder(notice.Order{Action: notice.SetProfile, Profile: 1, PeriodS: 2})
		r.Server.SendNoticeOrder(notice.Order{Action: notice.UseProfile, Profile: 1})
	})
	r.at(max(first-r.between(0, 3*time.Second), 0), func() { r.Network.Broadcast(noticeChannel, "001-101-302-201-1") })
}

// stormNotices sends good, bad and oversized notices by TCP and broadcast.
func (r *run) stormNotices(s spell) {
	if !r.settings.GetNoticesOn() {
		return
	}
	r.struck(s)
	for at := time.Duration(0); at < s.length; at += r.between(100*time.Millisecond, time.Second) {
		code := notice.Code{Fields: [4]uint16{uint16(r.random.IntN(22)), pick[uint16](r, 0, 101, 104, notice.FreeForm)}, Automatic: r.oneIn(2)}
		order := notice.Order{Action: notice.Tell, Code: code}
		if code.HasSound() {
			order.Sound = bench.NoticeSound(pick(r, 0, time.Second, 3800*time.Millisecond))
		}
		r.Sim.After(at, func() {
			r.Network.Broadcast(noticeChannel, code.String())
			r.Server.SendNoticeOrder(order)
		})
	}
}
