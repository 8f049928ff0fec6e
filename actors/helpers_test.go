package actors_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

type turn func(*actors.Context)

func (f turn) Receive(ctx *actors.Context, _ actors.Message) { f(ctx) }

var other = &pb.Vehicle{}

func restarted(peer actors.Address) actors.Message { return &pb.PeerRestarted{Address: string(peer)} }

// expect runs one turn at the first second, and compares what it sent, as "Type>address".
func expect(t *testing.T, msg actors.Message, f turn, want string) {
	t.Helper()
	var got []string
	for _, out := range actors.Step(f, time.Second, actors.Supervisor, msg) {
		got = append(got, fmt.Sprintf("%s>%s", out.Message.ProtoReflect().Descriptor().Name(), out.To))
	}
	if strings.Join(got, " ") != want {
		t.Errorf("sent %q, want %q", got, want)
	}
}

func TestALevelIsToldOnAChangeAndToARestartedListener(t *testing.T) {
	var level actors.Level[*pb.LinkStatus]
	set := func(up bool) turn {
		return func(ctx *actors.Context) {
			for range 2 {
				level.Set(ctx, actors.Route[*pb.LinkStatus]{"a", "b"}, &pb.LinkStatus{LoggedIn: up})
			}
		}
	}
	expect(t, other, set(false), "LinkStatus>a LinkStatus>b")
	expect(t, other, set(false), "")
	expect(t, restarted("b"), set(false), "LinkStatus>b")
	expect(t, restarted("c"), set(false), "")
	expect(t, restarted("b"), set(true), "LinkStatus>a LinkStatus>b")
}

func TestAFaultIsSilentUntilItFailsOrMayHaveBeenLeftStanding(t *testing.T) {
	var fault actors.Fault
	set := func(problem string) turn {
		return func(ctx *actors.Context) { fault.Follow(ctx); fault.Set(ctx, pb.Check_CHECK_PANEL, problem) }
	}
	expect(t, &pb.Started{}, set(""), "")
	expect(t, restarted(actors.Health), set(""), "")
	expect(t, other, set("broken"), "CheckResult>health")
	expect(t, restarted(actors.Health), set("broken"), "CheckResult>health")
	expect(t, other, set(""), "CheckResult>health")
	fault = actors.Fault{}
	expect(t, &pb.Started{Restarts: 1}, set(""), "CheckResult>health")
}

func TestOnlyADemandThatIsOnIsRepeated(t *testing.T) {
	var told bool
	demand := func(on bool) turn { return func(ctx *actors.Context) { actors.DemandRadio(ctx, &told, on) } }
	expect(t, restarted(actors.Modem), demand(false), "")
	expect(t, other, demand(true), "RadioDemand>modem")
	expect(t, other, demand(true), "")
	expect(t, restarted(actors.Modem), demand(true), "RadioDemand>modem")
	expect(t, other, demand(false), "RadioDemand>modem")
}

func TestAnAlarmTalksToTheClockOnlyOnAChange(t *testing.T) {
	var alarm actors.Alarm
	next := func(at ...int64) turn { return func(ctx *actors.Context) { alarm.SetNext(ctx, "t", at...) } }
	expect(t, other, next(0, 1e9), "")
	expect(t, other, next(3e9, 2e9), "StartTimer>clock")
	expect(t, other, next(2e9), "")
	expect(t, other, func(ctx *actors.Context) { alarm.Hasten(ctx, "t", 5e9) }, "")
	expect(t, other, next(), "StopTimer>clock")
	while := func(ctx *actors.Context) {
		alarm.While(ctx, "t", true, time.Second)
		alarm.While(ctx, "t", true, time.Hour)
	}
	expect(t, other, while, "StartTimer>clock")
	expect(t, &pb.TimerFired{Name: "another"}, while, "")
	expect(t, &pb.TimerFired{Name: "t"}, while, "StartTimer>clock")
	expect(t, &pb.TimerFired{Name: "t"}, next(), "")
}

func TestARequestEndsOnlyWithItsOwnAnswer(t *testing.T) {
	request := actors.Request[*pb.Upload]{To: actors.UploadRoute, Timer: "t", Limit: time.Second}
	expect(t, other, func(ctx *actors.Context) { request.Send(ctx, &pb.Upload{Id: 7}) }, "Upload>link StartTimer>clock")
	expect(t, other, func(ctx *actors.Context) { request.Answer(ctx, 6) }, "")
	expect(t, restarted(actors.Link), request.Repeat, "Upload>link")
	expect(t, other, func(ctx *actors.Context) { request.Answer(ctx, 7) }, "StopTimer>clock")
	expect(t, restarted(actors.Link), request.Repeat, "")
}

func TestStateIsKeptWhenItHasChanged(t *testing.T) {
	var kept actors.Kept[*pb.Vehicle]
	state := new(pb.Vehicle)
	keep := func(ctx *actors.Context) { kept.Keep(ctx, state) }
	expect(t, other, keep, "")
	state.PowerOff = true
	expect(t, other, keep, "Keep>supervisor")
	expect(t, other, keep, "")
	kept.Touch()
	expect(t, other, keep, "Keep>supervisor")
	state.PowerOff = false
	expect(t, other, keep, "Keep>supervisor")
}

func TestAFailedHookLosesOnlyItsOwnOutput(t *testing.T) {
	expect(t, other, func(ctx *actors.Context) {
		ctx.Send("before", other)
		ctx.Hook("feature", func() { ctx.Send("within", other); panic("a bug") })
		ctx.Send("after", other)
	}, "Vehicle>before Warning>log Vehicle>after")
}
