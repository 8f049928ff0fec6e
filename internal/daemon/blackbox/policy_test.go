package blackbox

import (
	"sync/atomic"
	"testing"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

func TestRestsOnceNothingIsDue(t *testing.T) {
	p := newPolicy(Options{Dir: t.TempDir(), MaxBytes: 8 << 20, OnError: func(err error) { t.Error(err) }}, createFile, new(atomic.Int64))
	defer p.close()
	p.add(sizeOf(actors.Event{From: actors.Mode, To: actors.Panel, Message: &pb.Say{}}))
	for wait, wakeUps := time.Second, 0; wait < time.Hour; wait = p.rest(wait) {
		if wakeUps++; wakeUps > 3 {
			t.Fatalf("still waking at %v", p.now)
		}
	}
	if p.now != routineWait || p.journal.syncAt != never {
		t.Errorf("at rest from %v, with a sync due at %v", p.now, p.journal.syncAt)
	}
}
