package daemon

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"
)

// gcPercent trades a few more collections for a smaller heap. The unit allocates little.
const gcPercent = 40

// thrift tunes Go's runtime for a process that is nearly always idle. It leaves alone what GOGC or GOMAXPROCS sets.
//
// Outside an emergency the unit runs on one core: with more, every message wakes a second thread to look for work, which
// costs more than the work. A goroutine that waits for a device or the disk does not hold that core, but one that starts
// a program does. So an emergency has all cores from its first message.
type thrift struct {
	choosesCores bool

	mu      sync.Mutex
	oneCore bool
	hurried bool // since the last call of rest
}

func startThrift(ownsProcess bool) *thrift {
	if ownsProcess && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	t := &thrift{choosesCores: ownsProcess && os.Getenv("GOMAXPROCS") == ""}
	t.rest()
	return t
}

// hurry takes all cores.
func (t *thrift) hurry() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.hurried = true; t.oneCore {
		t.oneCore = false
		runtime.SetDefaultGOMAXPROCS()
	}
}

// rest is called now and then while there is no emergency. It passes over the first call after hurry, whose caller may not
// have heard of the emergency yet.
func (t *thrift) rest() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.choosesCores && !t.oneCore && !t.hurried {
		t.oneCore = true
		runtime.GOMAXPROCS(1)
	}
	t.hurried = false
}
