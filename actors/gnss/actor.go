package gnss

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	garbageReportPeriod = time.Minute
	// checkTimer runs while the ignition is on and the receiver has not been found silent (6.16.3).
	checkTimer   actors.Timer = "receiver-check"
	silenceLimit              = 10 * time.Second
	// returnGap is a silence after which the receiver may have lost its set-up.
	returnGap = 3 * time.Second
)

// New returns a GNSS tracker actor.
func New() actors.Actor { return &actor{} }

type actor struct {
	tracker       *Tracker
	listeners     actors.Route[*pb.Position]
	reportedBytes uint64
	nextReportAt  time.Duration

	ignitionOn       bool
	sentences        uint64
	heardAt          time.Duration
	verdict, antenna actors.Verdict
	raim             *pb.CheckResult // as health has it; it is kept, so that no alarm outlasts a restart for ever

	heedsAntenna, controlled, awaited bool
	spokeAt                           time.Duration
}

func (a *actor) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Started:
		a.tracker = NewTracker(Config{NotBefore: notBefore(m.GetSettings())})
		a.configure(m.GetSettings())
		if kept := new(pb.CheckResult); actors.Restore(m, kept) {
			a.raim = kept
		}
	case *pb.AwaitReceiver:
		a.awaited = true
	case *pb.SettingsChanged:
		a.tracker.notBefore = notBefore(m.GetSettings())
		a.configure(m.GetSettings())
	case *pb.PeerRestarted:
		if p := a.position(); p != nil {
			a.listeners.Repeat(ctx, p)
		}
		a.verdict.Repeat(ctx)
		a.antenna.Repeat(ctx)
		if a.verdict.Known() && a.raim != nil {
			actors.CheckRoute.Repeat(ctx, a.raim)
		}
	case *pb.Vehicle:
		a.onIgnition(ctx, !m.GetIgnitionOff())
	case *pb.TimerFired:
		if left := a.heardAt + silenceLimit - ctx.Now(); left > 0 {
			ctx.StartTimer(checkTimer, left)
		} else {
			a.verdict.Set(ctx, pb.Check_CHECK_GNSS_RECEIVER, "the GNSS receiver is silent")
		}
	case *pb.PortData:
		if a.tracker.Feed(ctx.Now(), m.GetData()) && a.tracker.State().HasFix {
			a.listeners.Publish(ctx, a.position())
		}
		a.reportGarbage(ctx)
		a.noteSentences(ctx)
		a.judgeIntegrity(ctx)
		a.judgeAntenna(ctx)
	}
}

func (a *actor) configure(s *pb.Settings) {
	a.listeners, a.controlled, a.heedsAntenna = actors.PositionRoute(s), s.ControlsReceiver(), s.GetGnssAntennaReports()
}

// notBefore is the zero time, which corrects nothing, if the date does not parse.
func notBefore(s *pb.Settings) time.Time {
	date, _ := time.Parse(time.DateOnly, s.GetGnssNotBefore())
	return date
}

func (a *actor) onIgnition(ctx *actors.Context, on bool) {
	if on && !a.ignitionOn {
		a.heardAt = ctx.Now()
		ctx.StartTimer(checkTimer, silenceLimit)
	} else if !on && a.ignitionOn {
		ctx.StopTimer(checkTimer)
	}
	a.ignitionOn = on
}

// noteSentences passes the receiver on any good sentence: having no fix is not a fault.
func (a *actor) noteSentences(ctx *actors.Context) {
	count := a.tracker.Stats().Sentences
	if count == a.sentences {
		return
	}
	if a.ignitionOn && ctx.Now()-a.heardAt >= silenceLimit {
		ctx.StartTimer(checkTimer, silenceLimit)
	}
	if a.awaited || a.controlled && ctx.Now()-a.spokeAt >= returnGap {
		actors.ReceiverHeardRoute.Publish(ctx, &pb.ReceiverHeard{})
	}
	a.sentences, a.heardAt, a.spokeAt, a.awaited = count, ctx.Now(), ctx.Now(), false
	a.verdict.Set(ctx, pb.Check_CHECK_GNSS_RECEIVER, "")
}

// position is nil before the first fix.
func (a *actor) position() *pb.Position {
	s := a.tracker.State()
	if !s.HasFix {
		return nil
	}
	p := &pb.Position{Point: pointMessage(s.Point), FixAtNs: int64(s.FixAt), TrustedUntilNs: int64(s.TrustedUntil), Pz90: s.PZ90}
	if !s.FixTime.IsZero() {
		p.FixUnixMs = s.FixTime.UnixMilli()
	}
	p.Satellites, p.Hdop = uint32(s.Solution.Satellites), s.Solution.HDOP
	if s.Solution.HasAltitude {
		p.AltitudeM = &s.Solution.AltitudeM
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
	return p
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
