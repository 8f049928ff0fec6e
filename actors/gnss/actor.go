package gnss

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const garbageReportPeriod = time.Minute

// New returns a GNSS tracker actor.
func New() actors.Actor { return &actor{} }

type actor struct {
	tracker       *Tracker
	reportedBytes uint64
	nextReportAt  time.Duration
}

func (a *actor) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Started:
		// A date that does not parse is the zero time, which corrects nothing.
		notBefore, _ := time.Parse(time.DateOnly, m.GetSettings().GetGnssNotBefore())
		a.tracker = NewTracker(Config{NotBefore: notBefore})
	case *pb.PeerRestarted:
		if actors.Address(m.GetAddress()) == actors.MSD {
			a.publish(ctx)
		}
	case *pb.PortData:
		if a.tracker.Feed(ctx.Now(), m.GetData()) {
			a.publish(ctx)
		}
		a.reportGarbage(ctx)
	}
}

func (a *actor) publish(ctx *actors.Context) {
	s := a.tracker.State()
	if !s.HasFix {
		return
	}
	p := &pb.Position{Point: pointMessage(s.Point), FixAtNs: int64(s.FixAt), TrustedUntilNs: int64(s.TrustedUntil), Pz90: s.PZ90}
	if !s.FixTime.IsZero() {
		p.FixUnixMs = s.FixTime.UnixMilli()
	}
	if s.HasHeading {
		p.HeadingDeg = &s.HeadingDeg
	}
	if s.HasSpeed {
		p.SpeedMps = &s.SpeedMps
	}
	for _, point := range s.Recent[:s.RecentCount] {
		p.Recent = append(p.Recent, pointMessage(point))
	}
	ctx.Send(actors.MSD, p)
}

func pointMessage(p Point) *pb.Point {
	return &pb.Point{LatitudeDeg: p.LatitudeDeg, LongitudeDeg: p.LongitudeDeg}
}

func (a *actor) reportGarbage(ctx *actors.Context) {
	if s := a.tracker.Stats(); s.SkippedBytes > a.reportedBytes && ctx.Now() >= a.nextReportAt {
		a.reportedBytes, a.nextReportAt = s.SkippedBytes, ctx.Now()+garbageReportPeriod
		ctx.Warnf("NMEA port: %d bytes skipped so far (%d bad checksums, %d malformed sentences)",
			s.SkippedBytes, s.BadChecksums, s.Malformed)
	}
}
