package daemon

import (
	"runtime"
	"runtime/debug"
	"testing"
)

func TestACallWithSoundHasAllCores(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(100))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	t.Setenv("GOMAXPROCS", "3")
	if tuneRuntime(); runtime.GOMAXPROCS(0) != 3 {
		t.Error("GOMAXPROCS is overruled")
	}
	t.Setenv("GOMAXPROCS", "")
	defer tuneRuntime()()
	var c soundCores
	for i, step := range []struct {
		do    func()
		cores int
	}{{c.rest, 1}, {c.wake, 3}, {c.rest, 3}, {c.wake, 3}, {c.rest, 3}, {c.rest, 1}, {c.wake, 3}, {c.rest, 3}, {c.rest, 1}} {
		step.do()
		if got := runtime.GOMAXPROCS(0); got != step.cores {
			t.Errorf("step %d: %d cores, want %d", i, got, step.cores)
		}
	}
}
