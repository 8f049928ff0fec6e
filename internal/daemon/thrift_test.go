package daemon

import (
	"runtime"
	"runtime/debug"
	"testing"
)

func TestAnEmergencyHasAllCores(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(100))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	runtime.SetDefaultGOMAXPROCS()
	all := runtime.GOMAXPROCS(0)
	has := func(when string, cores int) {
		t.Helper()
		if got := runtime.GOMAXPROCS(0); got != cores {
			t.Errorf("%s: %d cores, want %d", when, got, cores)
		}
	}
	t.Setenv("GOMAXPROCS", "4")
	startThrift(true)
	has("with GOMAXPROCS set", all)
	t.Setenv("GOMAXPROCS", "")
	startThrift(false)
	has("in somebody else's process", all)
	th := startThrift(true)
	has("at rest", 1)
	th.hurry()
	has("at the trigger", all)
	th.rest()
	has("before the watchdog has heard of it", all)
	th.rest()
	has("afterwards", 1)
}
