//go:build !unit

package main

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestTraceReplayAndTest(t *testing.T) {
	file := filepath.Join(t.TempDir(), "call.trace")
	if r := ivs("", "demo", "--fault", "inband", "--trace", file); r.code != exitOK {
		t.Fatalf("%+v", r)
	}
	replay := jsonOf[replayJSON](t, ivs("", "trace", "replay", "--json", file))
	if replay.Messages < 1000 || replay.Mismatches > 0 || len(replay.Actors) < 20 {
		t.Errorf("%+v", replay)
	}
	for _, c := range replay.Actors {
		if c.Replayed == 0 || c.Skipped > 0 {
			t.Errorf("%+v", c)
		}
	}
	source := jsonOf[map[string]string](t, ivs("", "trace", "test", "--json", file, "--actor", "call"))["source"]
	if !strings.HasPrefix(source, "package call_test") || !strings.Contains(source, `actortest.To("outbox", &pb.SendMsdBySms{`) {
		t.Error(source)
	}
	for flags, want := range map[string]int{
		"--actor store": exitBadUsage, "--actor call --from 9 --to 3": exitBadUsage, "--actor call --from 999999": exitFailed,
	} {
		if r := ivs("", append([]string{"trace", "test", file}, strings.Fields(flags)...)...); r.code != want {
			t.Errorf("%s: %+v", flags, r)
		}
	}
}
