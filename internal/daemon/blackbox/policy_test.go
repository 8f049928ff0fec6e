package blackbox

import (
	"bytes"
	"os"
	"path/filepath"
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

func TestClearingTheStorageErasesTheTraces(t *testing.T) {
	dir := t.TempDir()
	p := newPolicy(Options{Dir: dir, MaxBytes: 8 << 20, OnError: func(err error) { t.Error(err) }}, createFile, new(atomic.Int64))
	p.add(sizeOf(actors.Event{To: actors.Log, Message: &pb.Warning{Text: "before"}, Panic: "an incident"}))
	p.add(sizeOf(actors.Event{From: actors.ControlPort, To: actors.ClearRoute[0], Message: &pb.ClearStored{}}))
	p.close()
	paths, _ := filepath.Glob(filepath.Join(dir, "*"))
	if data, err := os.ReadFile(paths[0]); len(paths) != 1 || err != nil || bytes.Contains(data, []byte("before")) {
		t.Errorf("left %v; %v", paths, err)
	}
}
