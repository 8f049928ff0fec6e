// Package blackbox keeps the daemon's trace on disk, in two bounded series of files. Each file is a whole trace.
//
// The journal, journal-N.trace, is always written. To spare the flash it leaves out what flows all the time: sensor,
// receiver and audio data, positions, kept state and the setting of timers.
//
// An incident, incident-N.trace, has every delivery round an emergency or a panic: the half minute before, from a
// ring in memory, and what follows until ten seconds after the end, or until the file is full.
//
// Replay covers an actor from its start or its first snapshot in the file, up to the first of its messages that is
// lost or left out. A TraceGap marks that place.
package blackbox

import (
	"sync/atomic"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// FolderName is the trace's folder within the state folder.
const FolderName = "trace"

// The bounds of what waits for the disk.
const (
	maxQueued      = 8192
	maxQueuedBytes = 4 << 20
)

// address is the sender of the gaps.
const address actors.Address = "trace"

// Options describe a recorder.
type Options struct {
	Dir string
	// MaxBytes bounds all files together. Half is for the journal, and half for incidents.
	MaxBytes int64
	// Settings are those at the start, whose secrets are concealed along with any that come later.
	Settings *pb.Settings
	// OnError hears of a failure of the disk, once until it has worked again. It runs on the recorder's goroutine.
	OnError func(error)
}

// sized is a delivery and roughly the memory that it holds.
type sized struct {
	actors.Event
	bytes int64
}

// item is a delivery with the count of those lost just before it, or a request to close done.
type item struct {
	sized
	lost uint64
	done chan struct{}
}

// Recorder writes the files from a goroutine of its own.
type Recorder struct {
	queue         chan item
	queuedBytes   atomic.Int64
	lost          atomic.Uint64
	written       atomic.Int64
	round         *atomic.Uint64 // of snapshots
	camera        camera
	stop, stopped chan struct{}
}

// Start returns a recorder, without waiting for the disk.
func Start(o Options) *Recorder { return start(o, createFile) }

func start(o Options, create func(path string) (file, error)) *Recorder {
	r := &Recorder{queue: make(chan item, maxQueued), stop: make(chan struct{}), stopped: make(chan struct{})}
	p := newPolicy(o, create, &r.written)
	r.round = p.round
	go r.run(p, o.OnError)
	return r
}

// Observe takes one delivery at a time, and never blocks. It fits [actors.Options.Trace].
func (r *Recorder) Observe(e actors.Event) {
	if it := (item{sized: sizeOf(e), lost: r.lost.Swap(0)}); !r.enqueue(it) {
		r.lost.Add(it.lost + 1)
	}
}

func sizeOf(e actors.Event) sized {
	const overheadBytes = 200
	return sized{e, int64(proto.Size(e.Message) + len(e.Panic) + overheadBytes)}
}

func (r *Recorder) enqueue(it item) bool {
	if r.queuedBytes.Add(it.bytes) <= maxQueuedBytes {
		select {
		case r.queue <- it:
			return true
		default:
		}
	}
	r.queuedBytes.Add(-it.bytes)
	return false
}

// CatchUp waits until the queue is empty. It lets a simulation, which outruns any disk, lose nothing.
func (r *Recorder) CatchUp() {
	done := make(chan struct{})
	select {
	case r.queue <- item{done: done}:
	case <-r.stopped:
	}
	select {
	case <-done:
	case <-r.stopped:
	}
}

// WrittenBytes counts all that has gone to the files.
func (r *Recorder) WrittenBytes() int64 { return r.written.Load() }

// Close writes and syncs what is left, and waits for that. It may be called once.
func (r *Recorder) Close() {
	close(r.stop)
	<-r.stopped
}

func (r *Recorder) run(p *policy, onError func(error)) {
	defer close(r.stopped)
	defer func() { // A failed trace must not stop a call.
		if recover() != nil {
			onError(errPanic)
		}
	}()
	const period = time.Second
	tick := time.NewTicker(period)
	defer tick.Stop()
	for quiet, wait := false, period; ; {
		select {
		case it := <-r.queue:
			r.take(p, it)
			if quiet = false; wait != period {
				wait = period
				tick.Reset(wait)
			}
		case <-tick.C:
			if quiet { // Otherwise the deliveries tell the time.
				wait = max(p.rest(wait), period)
				tick.Reset(wait)
			}
			quiet = true
		case <-r.stop:
			for range len(r.queue) {
				r.take(p, <-r.queue)
			}
			p.lose(r.lost.Swap(0))
			p.close()
			return
		}
	}
}

func (r *Recorder) take(p *policy, it item) {
	if it.done != nil {
		close(it.done)
		return
	}
	r.queuedBytes.Add(-it.bytes)
	p.lose(it.lost)
	p.add(it.sized)
}
