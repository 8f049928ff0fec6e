package daemon

import (
	"os"
	"runtime/debug"
	"sync"

	"ivs/internal/daemon/cores"
)

// gcPercent trades a few more collections for a smaller heap. The unit allocates little.
const gcPercent = 40

// tuneRuntime suits Go's runtime to a process that is nearly always idle. It leaves alone what GOGC or GOMAXPROCS sets.
func tuneRuntime() (undo func()) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	if os.Getenv("GOMAXPROCS") != "" {
		return func() {}
	}
	return cores.Rest()
}

// soundCores gives a call all cores while it carries sound, so that the sound waits for nothing else. Before that, one
// is quicker.
type soundCores struct {
	mu       sync.Mutex
	heard    bool // since the last rest
	giveBack func()
}

func (c *soundCores) wake() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.heard = true
	if c.giveBack == nil {
		c.giveBack = cores.Borrow()
	}
}

// rest gives the cores back if there has been no sound since it was last called.
func (c *soundCores) rest() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.heard && c.giveBack != nil {
		c.giveBack()
		c.giveBack = nil
	}
	c.heard = false
}
