package scenario

import (
	"fmt"
	"math"

	"ivs/internal/codecs/notice"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

var noticesTopic = topic{
	title: "Hazard notices",
	events: []term[action]{
		choose("notices switch", "The operator's SMS.", named[notice.Action]{"on": notice.SwitchOn, "off": notice.SwitchOff},
			func(r *run, a notice.Action) { r.Operator.SendNoticeOrder(notice.Order{Action: a}) }),
		plain("notices ask", "The server asks for one position report.",
			func(r *run) { r.Server.SendNoticeOrder(notice.Order{Action: notice.ReportOnce}) }),
		{"notices profile", "N [every TIME]", "The server asks for reports by that profile, or sets its period.", readProfile},
		{"notices send", "tcp|sms CODE [sound TIME]", "A notice, perhaps with a WAV file of 16,000 bytes a second.", readNotice},
		{"notices broadcast", "IDENTIFIER TEXT", "One page of a cell broadcast.", func(w *words) action {
			channel, text := uint16(w.number("the identifier", 0, math.MaxUint16)), w.next("the text")
			return do(func(r *run) { r.Network.Broadcast(channel, text) })
		}},
	},
	subjects: []term[check]{
		state("notices confirmed", "What the unit last confirmed by SMS.", []string{"on", "off", none}, func(r *run) string {
			if all := r.Operator.NoticeSwitches(); len(all) > 0 {
				return onOff.nameOf(last(all).On)
			}
			return none
		}),
		count("notices reports", "Position reports that the server has.", func(r *run) int { return len(r.Operator.NoticeReports()) }),
		label("notices vin", "VIN", "In the last of them.", func(r *run) string { return fmt.Sprintf("%s", lastReport(r).VIN) }),
		reported("notices latitude", "In degrees.", func(p notice.Report) float64 { return float64(p.LatitudeMas) / 3.6e6 }),
		reported("notices longitude", "In degrees.", func(p notice.Report) float64 { return float64(p.LongitudeMas) / 3.6e6 }),
		reported("notices speed", "In km/h.", func(p notice.Report) float64 { return float64(p.SpeedTenthsKmh) / 10 }),
		reported("notices heading", "In degrees.", func(p notice.Report) float64 { return float64(p.HeadingDeg) }),
		count("notices parts", "Parts of notices that have been spoken to their end since the mark.", func(r *run) int {
			return howMany(r.Announcer.Said[r.saidFrom:], func(u bench.Utterance) bool { return u.Whole && u.Prompt >= pb.Prompt_PROMPT_NOTICE_001 })
		}),
	},
}

func lastReport(r *run) notice.Report { return last(r.Operator.NoticeReports()) }

func reported(name, help string, get func(notice.Report) float64) term[check] {
	return measure(name, help, func(r *run) (float64, bool) { return get(lastReport(r)), lastReport(r).HasFix })
}

func readProfile(w *words) action {
	order := notice.Order{Action: notice.UseProfile, Profile: uint8(w.number("the profile", 0, math.MaxUint8))}
	if w.accept("every") {
		order.Action, order.PeriodS = notice.SetProfile, uint16(min(w.duration().Seconds(), math.MaxUint16))
	}
	return do(func(r *run) { r.Server.SendNoticeOrder(order) })
}

func readNotice(w *words) action {
	route := w.oneOf("tcp", "sms")
	code, err := notice.ParseCode(w.next("the code"))
	if err != nil {
		w.failf("%w", err)
	}
	order := notice.Order{Action: notice.Tell, Code: code}
	if w.accept("sound") {
		if length := w.duration(); length > notice.MaxSoundTime {
			w.failf("a sound lasts %v at most", notice.MaxSoundTime)
		} else {
			order.Sound = bench.NoticeSound(length)
		}
	}
	if route == "sms" {
		return do(func(r *run) { r.Operator.SendNoticeOrder(order) })
	}
	return do(func(r *run) { r.Server.SendNoticeOrder(order) })
}
