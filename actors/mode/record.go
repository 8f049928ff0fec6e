package mode

import (
	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// recordCrash has the profile and the track kept of a crash that belongs to the current emergency (6.8.1, Б.1).
func (s *supervisor) recordCrash(ctx *actors.Context, crash *pb.Crash) {
	if e := s.state.GetEmergency(); crash != nil {
		hasMSD := e.GetId().GetBootId() == s.bootID && e.GetOrigin() != pb.Origin_ORIGIN_CALL_BACK
		actors.RecordCrashRoute.Publish(ctx, &pb.RecordCrash{Id: e.GetId(), Crash: crash, HasMsd: hasMSD})
	}
}
