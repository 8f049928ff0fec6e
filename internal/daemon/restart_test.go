package daemon

import (
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

func TestARestartWaitsForTheEndOfAnEmergency(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := &daemon{log: slog.New(slog.DiscardHandler)}
		system, err := actors.Start(actors.Options{Scheduler: actors.NewSim(1)})
		if err != nil {
			t.Fatal(err)
		}
		defer system.Stop()
		d.system.Store(system)
		d.mode.Store(int32(pb.Mode_MODE_EMERGENCY_CALL))
		d.fanOut(actors.Commands, actors.SystemPort, &pb.RestartProcess{})
		began := time.Now()
		time.AfterFunc(time.Minute+time.Second, func() { d.mode.Store(int32(pb.Mode_MODE_ERA)) })
		d.supervise(t.Context())
		if took := time.Since(began); took != time.Minute+longestPingPeriod {
			t.Errorf("it ended after %v", took)
		}
	})
}
