package bench

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"ivs/actors"
	"ivs/actors/store"
	"ivs/actors/trace"
	"ivs/internal/base/machine"
	pb "ivs/proto/ivspb"
)

// Hooks are how a [Rig] is watched and steered. All but OnStop must be set.
type Hooks struct {
	// OnStart gives the settings of a start, and where its trace goes, or nil.
	OnStart func() (*pb.Settings, io.WriteCloser, error)
	OnStop  func()
	// Observe sees every delivery.
	Observe func(actors.Event)
	// Sabotage says whether an actor is to panic at a message.
	Sabotage func(actors.Address, actors.Message) (panics bool)
	// OnFault hears of a trace that ended badly, of a failed restart that the unit had asked for, and of the bugs that the
	// unit survives with a warning: an illegal transition, and a failed hook.
	OnFault func(error)
}

// Rig is a world whose unit starts again and again on one disk, each time with a boot id and a trace of its own.
type Rig struct {
	*World
	// Starts counts from 1, and is the boot id.
	Starts int

	disk  store.Disk
	hooks Hooks
	// The present start's trace, if it has one.
	writer *trace.Writer
	file   io.Closer
}

// NewRig leaves the unit switched off.
func NewRig(seed uint64, disk store.Disk, hooks Hooks) *Rig {
	r := &Rig{World: NewWorld(seed), disk: disk, hooks: hooks}
	r.onRestart = func() {
		if err := r.Restart(); err != nil {
			hooks.OnFault(err)
		}
	}
	return r
}

// Start starts the unit's process.
func (r *Rig) Start() error {
	if r.Unit != nil {
		return errors.New("the unit is already running")
	}
	r.closeTrace() // The world may have stopped the last one.
	r.Starts++
	settings, file, err := r.hooks.OnStart()
	if err != nil {
		return err
	}
	if file != nil {
		r.writer, r.file = trace.NewWriter(file), file
	}
	return r.PowerOn(r.disk, actors.Options{Settings: settings, BootID: uint64(r.Starts), Trace: r.Record, Intercept: r.intercept})
}

// Record takes a delivery into the trace, and shows it to [Hooks.Observe].
func (r *Rig) Record(e actors.Event) {
	if r.writer != nil {
		r.writer.Record(e)
	}
	if w, ok := e.Message.(*pb.Warning); ok && (strings.HasPrefix(w.GetText(), machine.Illegal) || strings.HasPrefix(w.GetText(), actors.HookFailed)) {
		r.hooks.OnFault(fmt.Errorf("%s: %s", e.From, w.GetText()))
	}
	r.hooks.Observe(e)
}

// Stop is [World.StopUnit], and completes the trace.
func (r *Rig) Stop() {
	r.StopUnit()
	if r.hooks.OnStop != nil {
		r.hooks.OnStop()
	}
	r.closeTrace()
}

// Restart kills the unit's process, and starts it at once.
func (r *Rig) Restart() error {
	r.Stop()
	return r.Start()
}

func (r *Rig) closeTrace() {
	if r.writer == nil {
		return
	}
	if err := errors.Join(r.writer.Flush(), r.file.Close()); err != nil {
		r.hooks.OnFault(err)
	}
	r.writer, r.file = nil, nil
}

const sabotage = "a failure that the run asked for"

func (r *Rig) intercept(to actors.Address, msg actors.Message) {
	if r.hooks.Sabotage(to, msg) {
		panic(sabotage)
	}
}

// Sabotaged reports whether a delivery ended in a panic that [Hooks.Sabotage] asked for.
func Sabotaged(e actors.Event) bool { return strings.HasPrefix(e.Panic, sabotage) }
