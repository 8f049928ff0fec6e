package recorder

import (
	"time"

	pb "ivs/proto/ivspb"
)

// From 20 s before a crash to 10 s after, the step is at most a second whatever the setting (6.8.2, 6.8.3).
const (
	denseBefore, denseAfter = 20 * time.Second, 10 * time.Second
	denseStep               = time.Second
)

// trail is the ring buffer of 6.8.1: the first fix of each step, for as long as a record may reach back.
type trail struct {
	fixes []*pb.Position // oldest first
}

func trackStep(s *pb.Settings) time.Duration {
	return time.Duration(max(s.GetTrackRecordResolution_100Ms(), 1)) * 100 * time.Millisecond
}

// slot numbers the steps by the receiver's clock, which unlike the time of arrival does not jitter.
func slot(p *pb.Position, step time.Duration) int64 {
	if p.GetFixUnixMs() != 0 {
		return p.GetFixUnixMs() / step.Milliseconds()
	}
	return p.GetFixAtNs() / int64(step)
}

func (t *trail) add(p *pb.Position, s *pb.Settings) {
	step := min(trackStep(s), denseStep)
	if n := len(t.fixes); n > 0 {
		switch last := t.fixes[n-1]; {
		case p.GetFixAtNs() == last.GetFixAtNs(): // A further sentence of the same epoch.
			t.fixes[n-1] = p
			return
		case p.GetFixAtNs() < last.GetFixAtNs()+int64(step/4) || slot(p, step) == slot(last, step):
			return
		}
	}
	t.fixes = append(t.fixes, p)
	reach := seconds(s.GetTrackPreRecordTimeS()) + trackStep(s) + maxDetectionTime
	for time.Duration(p.GetFixAtNs()-t.fixes[0].GetFixAtNs()) > reach {
		t.fixes[0], t.fixes = nil, t.fixes[1:]
	}
}

// extend brings a crash's track up to date. It reaches a step beyond each end, so that it covers the whole time.
func (t *trail) extend(track []*pb.CrashData_Fix, crash time.Duration, s *pb.Settings) []*pb.CrashData_Fix {
	step, before, after := trackStep(s), seconds(s.GetTrackPreRecordTimeS()), seconds(s.GetTrackRecordTimeS())
	if before > 0 {
		before += step
	}
	if after > 0 {
		after += fixDelay + maxDetectionTime
	}
	for _, p := range t.fixes {
		offset := time.Duration(p.GetFixAtNs()) - crash
		if offset <= -before || offset >= after {
			continue
		}
		fix := &pb.CrashData_Fix{
			OffsetMs: int32(offset.Milliseconds()), Point: p.GetPoint(),
			SpeedMps: float32(p.GetSpeedMps()), HeadingDeg: float32(p.GetHeadingDeg()),
		}
		if len(track) == 0 {
			track = append(track, fix)
			continue
		}
		dense := offset >= -denseBefore-denseStep && offset <= denseAfter+denseStep
		switch since := time.Duration(fix.GetOffsetMs()-track[len(track)-1].GetOffsetMs()) * time.Millisecond; {
		case since == 0:
			track[len(track)-1] = fix
		case since > 0 && (dense || since > step-denseStep/2 || step <= denseStep):
			track = append(track, fix)
		}
	}
	return track
}
