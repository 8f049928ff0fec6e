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
//
// A unit with a privacy setting keeps no trace, since a later file's snapshots would hold the last call and the latest
// positions again. Its recorder only erases the files that it finds.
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

// Recorder writes the files from a goroutine of its own.
type Recorder struct {
	private       bool
	queue         *queue
	written       atomic.Int64
	round         *atomic.Uint64 // of the snapshots that the policy asks for
	covered       *atomic.Pointer[coverage]
	camera        camera
	catchUp       chan chan struct{}
	stop, stopped chan struct{}
}

// Start returns a recorder, without waiting for the disk.
func Start(o Options) *Recorder { return start(o, createFile) }

func start(o Options, create func(path string) (file, error)) *Recorder {
	r := &Recorder{queue: newQueue(), catchUp: make(chan chan struct{}), stop: make(chan struct{}), stopped: make(chan struct{})}
	p := newPolicy(o, create, &r.written)
	r.round, r.covered, r.private = p.round, p.covered, o.Settings.Private()
	go r.run(p, o.OnError)
	return r
}

// Observe takes one delivery at a time, and never blocks. It fits [actors.Options.Trace].
func (r *Recorder) Observe(e actors.Event) {
	if !r.private {
		r.queue.add(sizeOf(e))
	}
}

func sizeOf(e actors.Event) sized {
	const overheadBytes = 200
	return sized{e, int64(proto.Size(e.Message) + len(e.Panic) + overheadBytes)}
}

// CatchUp waits until the queue is empty. It lets a simulation, which outruns any disk, lose nothing.
func (r *Recorder) CatchUp() {
	done := make(chan struct{})
	select {
	case r.catchUp <- done:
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
	if r.private {
		p.erase()
		return
	}
	due := time.NewTimer(never)
	defer due.Stop()
	for wait := never; ; due.Reset(wait) {
		var passed time.Duration
		select {
		case <-r.queue.ready.C:
			r.queue.drain(p)
		case <-due.C:
			if !r.queue.drain(p) { // Otherwise the deliveries tell the time.
				passed = wait
			}
		case done := <-r.catchUp:
			r.queue.drain(p)
			close(done)
		case <-r.stop:
			r.queue.drain(p)
			p.close()
			return
		}
		wait = max(p.rest(passed), gatherTime)
	}
}
