package gnss

import (
	"slices"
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
	listeners     []actors.Address
	reportedBytes uint64
	nextReportAt  time.Duration

	ignitionOn bool
	sentences  uint64
	heardAt    time.Duration
	verdict    *pb.CheckResult // as health has it
	raim       *pb.CheckResult // the same; it is kept, so that no alarm outlasts a restart for ever

	controlled, awaited bool
	spokeAt             time.Duration
}

func (a *actor) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Started:
		a.tracker = NewTracker(Config{NotBefore: notBefore(m.GetSettings())})
		a.listeners, a.controlled = listeners(m.GetSettings()), m.GetSettings().ControlsReceiver()
		if kept := new(pb.CheckResult); actors.Restore(m, kept) {
			a.raim = kept
		}
	case *pb.AwaitReceiver:
		a.awaited = true
	case *pb.SettingsChanged:
		a.tracker.notBefore = notBefore(m.GetSettings())
		a.listeners, a.controlled = listeners(m.GetSettings()), m.GetSettings().ControlsReceiver()
	case *pb.PeerRestarted:
		if peer := actors.Address(m.GetAddress()); slices.Contains(a.listeners, peer) {
			a.publish(ctx, peer)
		} else if peer == actors.Health && a.verdict != nil {
			ctx.Send(peer, a.verdict)
			if a.raim != nil {
				ctx.Send(peer, a.raim)
			}
		}
	case *pb.Vehicle:
		a.onIgnition(ctx, !m.GetIgnitionOff())
	case *pb.TimerFired:
		if left := a.heardAt + silenceLimit - ctx.Now(); left > 0 {
			ctx.StartTimer(checkTimer, left)
		} else {
			a.judge(ctx, "the GNSS receiver is silent")
		}
	case *pb.PortData:
		if a.tracker.Feed(ctx.Now(), m.GetData()) {
			a.publish(ctx, a.listeners...)
		}
		a.reportGarbage(ctx)
		a.noteSentences(ctx)
		a.judgeIntegrity(ctx)
	}
}

// listeners are told of every change of the position.
func listeners(s *pb.Settings) []actors.Address {
	to := []actors.Address{actors.MSD, actors.Mode, actors.Recorder}
	if s.GetCircumstancesOn() {
		to = append(to, actors.Circumstances)
	}
	if s.GetGnssAssistance() {
		to = append(to, actors.Receiver)
	}
	if s.GetNoticesOn() {
		to = append(to, actors.Notices)
	}
	if s.Monitors() {
		to = append(to, actors.Monitor)
	}
	return to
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
		ctx.Send(actors.Receiver, &pb.ReceiverHeard{})
	}
	a.sentences, a.heardAt, a.spokeAt, a.awaited = count, ctx.Now(), ctx.Now(), false
	a.judge(ctx, "")
}

// judge tells health of a change. No problem is a pass.
func (a *actor) judge(ctx *actors.Context, problem string) {
	if a.verdict == nil || a.verdict.GetDetail() != problem {
		a.verdict = &pb.CheckResult{Check: pb.Check_CHECK_GNSS_RECEIVER, Failed: problem != "", Detail: problem}
		ctx.Send(actors.Health, a.verdict)
	}
}

func (a *actor) publish(ctx *actors.Context, to ...actors.Address) {
	s := a.tracker.State()
	if !s.HasFix {
		return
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
	for _, address := range to {
		ctx.Send(address, p)
	}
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
