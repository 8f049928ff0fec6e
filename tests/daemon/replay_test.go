package daemon_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"ivs/internal/lab/bench"
)

type replayed struct {
	Messages, Mismatches int
	Actors               []struct {
		Actor        string
		Replayed     int
		FromSnapshot bool `json:"from_snapshot"`
	}
}

func (r *rig) traces(pattern string) []string {
	paths, err := filepath.Glob(r.Path(filepath.Join("*", "trace", pattern)))
	r.must(err)
	return paths
}

func (r *rig) replay(name string) (result replayed) {
	r.t.Helper()
	paths := r.traces(name)
	if len(paths) != 1 {
		r.t.Fatalf("no %s among %v", name, r.traces("*"))
	}
	command := exec.Command(binary, "trace", "replay", "--json", paths[0])
	command.Stderr = os.Stderr
	out, err := command.Output()
	r.must(err)
	r.must(json.Unmarshal(out, &result))
	r.t.Logf("%s: %+v", name, result)
	return result
}

// The first incident has the actors' start. The second begins after it has closed, and has only snapshots.
func TestRealTimeTracesReplay(t *testing.T) {
	r := newRig(t, bench.Standard)
	r.start()
	r.sos()
	r.awaitVoice()
	r.hangUp()
	time.Sleep(12 * time.Second) // An incident ends 10 s after its emergency.
	r.sos()
	r.awaitWorld("the second MSD", func(w *bench.World) bool { return len(w.Operator.Received) > 1 })
	r.awaitVoice()
	r.end(r.unit, syscall.SIGTERM)

	for name, least := range map[string]int{"journal-000001.trace": 100, "incident-000001.trace": 500} {
		if result := r.replay(name); result.Mismatches > 0 || result.Messages < least {
			t.Errorf("%s: %+v", name, result)
		}
	}
	second, restored := r.replay("incident-000002.trace"), map[string]bool{}
	for _, a := range second.Actors {
		restored[a.Actor] = a.FromSnapshot && a.Replayed > 0
	}
	if second.Mismatches > 0 || second.Messages < 300 || !restored["call"] || !restored["modem"] || !restored["audio"] || !restored["mode"] {
		t.Errorf("the second incident: %+v", second)
	}
}
