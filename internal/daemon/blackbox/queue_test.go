package blackbox

import (
	"testing"
	"testing/synctest"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

func TestWhenTheQueueWakesTheRecorder(t *testing.T) {
	samples := func(at time.Duration) actors.Event { return actors.Event{At: at, Message: &pb.AccelSamples{}} }
	trigger := actors.Event{At: time.Hour, Message: &pb.StartEmergency{}}
	for name, c := range map[string]struct {
		events []actors.Event
		after  time.Duration
	}{
		"a flow sets no timer":               {[]actors.Event{samples(0), samples(flowTime - 1)}, never},
		"a flow passes its own batch on":     {[]actors.Event{samples(0), samples(flowTime)}, 0},
		"an emergency waits for its dial":    {[]actors.Event{samples(0), trigger, samples(time.Hour)}, gatherTime},
		"a panic does not wait":              {[]actors.Event{trigger, {Message: &pb.Say{}, Panic: "planted"}}, 0},
		"a burst is taken before it is lost": {[]actors.Event{warning(0, maxQueuedBytes/2).Event}, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			q, began, after := newQueue(), time.Now(), never
			for _, e := range c.events {
				q.add(sizeOf(e))
			}
			select {
			case <-q.ready.C:
				after = time.Since(began)
			case <-time.After(time.Hour):
			}
			if after != c.after {
				t.Errorf("%s: woken after %v", name, after)
			}
		})
	}
}

func TestAQuietUnitStillGetsItsTraceOntoTheDisk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := options(t)
		r := Start(o)
		defer r.Close()
		r.Observe(actors.Event{From: actors.LinesPort, To: actors.Log, Message: &pb.InputChanged{}})
		time.Sleep(gatherTime + soon)
		if synctest.Wait(); read(t, o.Dir, "journal").events != 1 {
			t.Error("it is not there")
		}
	})
}
