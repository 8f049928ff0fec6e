// Package cores lets a process that is nearly always idle rest on one core. With more, Go wakes a second thread to look
// for work at every message, which costs more than the work.
//
// A goroutine that waits for a device or the disk does not hold that core. What would hold it, or cannot wait its turn,
// borrows the others.
package cores

import (
	"runtime"
	"sync"
)

var state struct {
	sync.Mutex
	all       int // 0 until Rest
	borrowers int
}

// Rest leaves the process one core whenever nobody borrows, until wake is called.
func Rest() (wake func()) {
	change(func() { state.all = runtime.GOMAXPROCS(0) })
	return func() {
		change(func() {
			runtime.GOMAXPROCS(state.all)
			state.all = 0
		})
	}
}

// Borrow gives the process all its cores, until giveBack is called once.
func Borrow() (giveBack func()) {
	change(func() { state.borrowers++ })
	return func() { change(func() { state.borrowers-- }) }
}

func change(f func()) {
	state.Lock()
	defer state.Unlock()
	f()
	switch {
	case state.all == 0:
	case state.borrowers == 0:
		runtime.GOMAXPROCS(1)
	default:
		runtime.GOMAXPROCS(state.all)
	}
}
