package gnss

import (
	"fmt"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/nmea"
	pb "ivs/proto/ivspb"
)

const (
	// alarmPatience passes over a satellite that is doubted for a moment, as reflections in a street cause.
	alarmPatience = 10 * time.Second
	// alarmLife ends an alarm that the receiver no longer repeats.
	alarmLife = 10 * time.Second
)

// integrity is what the receiver's RAIM has last said in GBS (8.1.15).
type integrity struct {
	known     bool
	suspect   uint16 // 0 is none
	since, at time.Duration
}

func (i *integrity) note(now time.Duration, s *nmea.Sentence) {
	if s.Kind != nmea.GBS || s.SigmaM == 0 && s.FailedSatellite == 0 { // An empty one says that RAIM has not run.
		return
	}
	if i.suspect == 0 || now-i.at > alarmLife {
		i.since = now
	}
	i.known, i.suspect, i.at = true, s.FailedSatellite, now
}

func (i *integrity) alarmed(now time.Duration) bool {
	return i.suspect != 0 && i.at-i.since >= alarmPatience && now-i.at <= alarmLife
}

// judgeIntegrity tells health of a change. A receiver without GBS gets no verdict.
func (a *actor) judgeIntegrity(ctx *actors.Context) {
	i := &a.tracker.integrity
	failed := i.alarmed(ctx.Now())
	if !i.known && a.raim == nil || a.raim != nil && a.raim.GetFailed() == failed {
		return
	}
	a.raim = &pb.CheckResult{Check: pb.Check_CHECK_RAIM, Failed: failed}
	if failed {
		a.raim.Detail = fmt.Sprintf("RAIM finds satellite %d faulty", i.suspect)
	}
	ctx.Keep(a.raim)
	ctx.Send(actors.Health, a.raim)
}
