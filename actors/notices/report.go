package notices

import (
	"math"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/notice"
	pb "ivs/proto/ivspb"
)

const (
	masPerDegree    = 3_600_000
	tenthsKmhPerMps = 36
)

// period is 0 for a profile that has not been set.
func (n *notices) period(profile uint32) time.Duration {
	if periods := n.prefs().GetPeriodsS(); profile >= 1 && profile <= uint32(len(periods)) {
		return time.Duration(periods[profile-1]) * time.Second
	}
	return 0
}

// nextReport is when the profile in use wants one, or 0.
func (n *notices) nextReport() time.Duration {
	if period := n.period(n.prefs().GetProfile()); period > 0 && n.active() {
		return time.Duration(n.state.GetReportedAtNs()) + period
	}
	return 0
}

// report is Г.6.2. The link has one report at a time, and none is stored: an old position picks the wrong notices.
func (n *notices) report(ctx *actors.Context) {
	n.reportDue = n.reportDue && n.prefs().GetSwitchedOn()
	next := n.nextReport()
	if !n.active() || n.reportID != 0 || !n.reportDue && (next == 0 || ctx.Now() < next) {
		return
	}
	n.reportDue, n.reportID, n.state.ReportedAtNs = false, n.nextID(ctx), int64(ctx.Now())
	sub, _ := egts.NewSubrecord(notice.SubrecordReport, n.contact(ctx)) // Its size is fixed.
	record := &pb.EgtsRecord{Service: uint32(notice.Service), Subrecords: egts.AppendSubrecords(nil, []egts.Subrecord{sub})}
	ctx.Send(actors.Link, &pb.SendRecord{Id: n.reportID, Record: record})
}

// contact is Г.18 and Г.20.
func (n *notices) contact(ctx *actors.Context) *notice.Report {
	r, p := &notice.Report{SpeedTenthsKmh: notice.Unknown, HeadingDeg: notice.Unknown}, n.position
	copy(r.VIN[:], n.settings.GetVin())
	if p.GetPoint() == nil {
		return r
	}
	r.HasFix, r.Trusted = true, int64(ctx.Now()) <= p.GetTrustedUntilNs()
	r.Time = egts.NewTime(time.UnixMilli(p.GetFixUnixMs()))
	r.LatitudeMas = int32(math.Round(p.GetPoint().GetLatitudeDeg() * masPerDegree))
	r.LongitudeMas = int32(math.Round(p.GetPoint().GetLongitudeDeg() * masPerDegree))
	if p.SpeedMps != nil {
		r.SpeedTenthsKmh = uint16(min(math.Round(p.GetSpeedMps()*tenthsKmhPerMps), notice.Unknown-1))
	}
	if p.HeadingDeg != nil {
		r.HeadingDeg = uint16(math.Round(p.GetHeadingDeg())) % 360
	}
	return r
}
