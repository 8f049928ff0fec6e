package store

import (
	"time"

	"ivs/actors"
	"ivs/actors/internal/disks"
	pb "ivs/proto/ivspb"
)

const scrubTimer actors.Timer = "scrub"

// scrubDelay lets a run of writes end first.
const scrubDelay, scrubRetry = 5 * time.Second, time.Minute

// scrubber has what a private unit deletes overwritten soon after, but not during an emergency. It also does so after
// each start, since the power may have failed in between.
type scrubber struct {
	on, emergency bool
	fault         string
	alarm         actors.Alarm
}

// owe asks for a scrub, unless one is coming.
func (s *scrubber) owe(ctx *actors.Context, after time.Duration) {
	s.alarm.While(ctx, scrubTimer, s.on && !s.emergency, after)
}

func (s *scrubber) onWrite(ctx *actors.Context, changes *pb.StoreChanges) {
	if changes.GetJournal() != nil {
		s.emergency = changes.GetEmergency() != nil
	}
	s.owe(ctx, scrubDelay)
}

// scrub shows a failure as a fault only where it will be tried again.
func (s *scrubber) scrub(ctx *actors.Context, disk Disk) (problem string) {
	s.alarm.Running(ctx, scrubTimer) // It may have fired.
	problem = disks.ErrorText(disks.Scrub(disk))
	if s.on {
		s.fault = problem
	}
	if problem != "" {
		s.owe(ctx, scrubRetry)
	}
	return problem
}
