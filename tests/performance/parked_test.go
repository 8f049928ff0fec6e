package performance_test

import (
	"fmt"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/unit"
	"ivs/internal/lab/bench"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

// TestParkedUnitHasNoTimer drives, parks past the follow-up times, and watches a day in which no actor may get a message.
func TestParkedUnitHasNoTimer(t *testing.T) {
	for name, crash := range map[string]bool{"after a drive": false, "after an emergency": true} {
		t.Run(name, func(t *testing.T) {
			w, disk := bench.NewWorld(1), persistence.New(t.TempDir())
			defer func() { _ = disk.Close() }()
			settings := unit.DefaultSettings()
			settings.Calls, settings.Vin = pb.Calls_CALLS_LIVE, "EXAMPLE0000000001"
			settings.GnssPowerOffCommands, settings.GnssPowerOnCommands = []string{"$PIVS,SLEEP"}, []string{"$PIVS,WAKE"}
			pending, delivered := map[string]bool{}, map[string]int{}
			trace := func(e actors.Event) {
				delivered[fmt.Sprintf("%T %s>%s", e.Message, e.From, e.To)]++
				switch m := e.Message.(type) {
				case *pb.StartTimer:
					pending[string(e.From)+"/"+m.GetName()] = true
				case *pb.StopTimer:
					delete(pending, string(e.From)+"/"+m.GetName())
				case *pb.TimerFired:
					delete(pending, string(e.To)+"/"+m.GetName())
				}
			}
			w.Vehicle.SeesSky, w.Operator.TalkTime = true, time.Second
			if err := w.PowerOn(disk, actors.Options{Settings: settings, BootID: 1, Trace: trace}); err != nil {
				t.Fatal(err)
			}
			defer w.StopUnit()
			w.Vehicle.Move(15, 0)
			w.Sim.Run(time.Minute)
			if len(pending) == 0 {
				t.Fatal("the trace shows no timer even while driving")
			}
			if crash {
				w.Vehicle.Hit(15, 0)
				w.Sim.Run(time.Minute)
				if len(w.Operator.Received) == 0 {
					t.Fatal("no MSD came")
				}
			}
			w.Vehicle.Stop()
			w.Wiring.Set(pb.InputChanged_LINE_IGNITION, false)
			w.Sim.Run(13 * time.Hour)
			clear(delivered)
			w.Sim.Run(24 * time.Hour)
			if len(pending) > 0 || len(delivered) > 0 {
				t.Errorf("timers: %v\nmessages in a day: %v", pending, delivered)
			}
		})
	}
}
