package crash

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// sleepMargin keeps the sensor awake beyond the last moment at which the mode supervisor takes a crash.
const sleepMargin = time.Minute

// sensorSleep lets the sensor rest once the vehicle has been parked past IGNITION_OFF_FOLLOW_UP_TIME2 (7.5.3.2).
// A new instance wakes it and counts anew, which errs on the side of listening.
type sensorSleep struct {
	followUp time.Duration
	parked   bool
	parkedAt time.Duration
	demand   actors.Level[*pb.SensorDemand]
}

func (s *sensorSleep) configure(ctx *actors.Context, settings *pb.Settings) {
	s.followUp = time.Duration(settings.GetIgnitionOffFollowUpTime2Min()) * time.Minute
	s.settle(ctx)
}

func (s *sensorSleep) onVehicle(ctx *actors.Context, v *pb.Vehicle) {
	if s.parked != v.GetIgnitionOff() {
		s.parked, s.parkedAt = v.GetIgnitionOff(), ctx.Now()
		ctx.StopTimer(sleepTimer)
		s.settle(ctx)
	}
}

func (s *sensorSleep) settle(ctx *actors.Context) {
	left := s.followUp - (ctx.Now() - s.parkedAt) + sleepMargin
	if s.parked && left > 0 {
		ctx.StartTimer(sleepTimer, left)
	}
	s.demand.Set(ctx, actors.SensorRoute, &pb.SensorDemand{Asleep: s.parked && left <= 0})
}
