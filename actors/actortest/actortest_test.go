package actortest_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	pb "ivs/proto/ivspb"
)

// ticker counts seconds, and keeps its count.
type ticker struct{ count pb.Crash }

func (t *ticker) Receive(ctx *actors.Context, msg actors.Message) {
	if started, ok := msg.(*pb.Started); ok {
		actors.Restore(started, &t.count)
	} else {
		t.count.AtNs++
		ctx.Keep(&t.count)
		ctx.Warnf("%d", t.count.GetAtNs())
	}
	ctx.StartTimer("tick", time.Second)
}

func startTicker() *actortest.Kit {
	return actortest.Start(func() actors.Actor { return &ticker{} }, nil)
}

func TestRestart(t *testing.T) {
	k := startTicker()
	k.Advance(1500 * time.Millisecond)
	actortest.Expect(t, k, actors.Log, &pb.Warning{Text: "1"})
	k.Restart()
	k.Advance(999 * time.Millisecond)
	actortest.None[*pb.Warning](t, k, actors.Log)
	k.Advance(time.Millisecond)
	actortest.Expect(t, k, actors.Log, &pb.Warning{Text: "2"})
	k.RestartBlank()
	k.Advance(time.Second)
	actortest.Expect(t, k, actors.Log, &pb.Warning{Text: "1"})
	if got := k.Timers(); !slices.Equal(got, []actors.Timer{"tick"}) || len(k.Drain()) != 0 {
		t.Errorf("timers %v", got)
	}
}

type failure struct{ text string }

func (*failure) Helper() {}

func (f *failure) Fatalf(format string, args ...any) { f.text = fmt.Sprintf(format, args...) }

func TestChecksFailAndSayWhatWasSent(t *testing.T) {
	k, f := startTicker(), &failure{}
	k.Advance(time.Second)
	if actortest.None[*pb.Warning](f, k, actors.Log); !strings.Contains(f.text, `to log: Warning{text:`) {
		t.Errorf("None: %q", f.text)
	}
	k.Advance(time.Second)
	if actortest.Expect(f, k, actors.Log, &pb.Warning{Text: "7"}); !strings.Contains(f.text, `"2"`) || !strings.Contains(f.text, `"7"`) {
		t.Errorf("Expect: %q", f.text)
	}
}
