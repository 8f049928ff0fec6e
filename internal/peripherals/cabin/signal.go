package cabin

import "errors"

const (
	// Any live microphone has more noise than deadDBFS, which is the last bit of a sample.
	deadDBFS = -88
	// A self-test listens for listenFrames at most. A click at the start is shorter than liveFrames.
	listenFrames, liveFrames = 75, 10
)

var errNoSignal = errors.New("the microphone gives no signal")

// signalCheck finds a microphone whose recorder runs, and gives only silence (6.16.3).
type signalCheck struct {
	report     func(error)
	left, live int // frames
}

func (c *signalCheck) begin() { c.left, c.live = listenFrames, 0 }

func (c *signalCheck) listening() bool { return c.left > 0 }

func (c *signalCheck) hear(f *frame) {
	if !c.listening() {
		return
	}
	c.left--
	if loudestDBFS(f[:]) > deadDBFS {
		c.live++
	}
	if c.live == liveFrames {
		c.left = 0
		c.report(nil)
	} else if c.left == 0 {
		c.report(errNoSignal)
	}
}
