package scenario

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"sync"
	"time"

	"ivs/actors"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

// Options are those of a run.
type Options struct {
	// Seed decides the order of deliveries that fall on one moment, and all noise.
	Seed uint64
	// Trace, if set, opens a file for the trace of each start of the unit; starts count from 1. It may be called
	// from several goroutines.
	Trace func(s *Scenario, installation string, start int) (io.WriteCloser, error)
	// Own, if set, is a user's settings, to be used wherever a scenario sets none.
	Own *pb.Settings
}

// Failure is why a run failed.
type Failure struct {
	Installation string
	// Line is 0 for a fault that belongs to no step.
	Line             int
	At               time.Duration
	Expected, Actual string
	// Before and After are the messages and events round the failure, one a line.
	Before, After []string
}

// Result is what a scenario came to, in all its installations.
type Result struct {
	Scenario *Scenario
	Failures []Failure
	// With [Options.Own], Causes are the user's settings without which it would not have failed, and RuledOut those for
	// which it does not count at all.
	Causes, RuledOut []Conflict
	// Simulated is the virtual time, and Took the real.
	Simulated, Took time.Duration
}

// Passed reports whether it ran, and no run failed.
func (r Result) Passed() bool { return len(r.Failures)+len(r.RuledOut) == 0 }

// RunAll runs scenarios side by side, and returns their results in order.
func RunAll(scenarios []*Scenario, o Options) []Result {
	results := make([]Result, len(scenarios))
	var running sync.WaitGroup
	slots := make(chan struct{}, runtime.GOMAXPROCS(0))
	for i, s := range scenarios {
		slots <- struct{}{}
		running.Go(func() {
			results[i] = s.Run(o)
			<-slots
		})
	}
	running.Wait()
	return results
}

// Run runs the scenario for each of its installations, each to its first failure.
func (s *Scenario) Run(o Options) Result {
	if o.Own != nil {
		return s.runOwn(o)
	}
	result, began := Result{Scenario: s}, time.Now()
	for _, installation := range s.Installations {
		r := newRun(s, installation, o)
		if failure := r.play(); failure != nil {
			result.Failures = append(result.Failures, *failure)
		}
		result.Simulated += r.Sim.Now()
	}
	result.Took = time.Since(began)
	return result
}

// run is one scenario in one installation: the world, and what has been seen of the unit.
type run struct {
	*bench.Rig
	scenario     *Scenario
	installation string
	options      Options
	disk         bench.Disk
	log          messageLog
	// watch, if set, sees every delivery.
	watch func(actors.Event)
	// doomed is the actor that panics at its next message.
	doomed actors.Address
	// fault is the first thing that went wrong outside any expectation.
	fault error

	// From the trace.
	mode     pb.Mode
	inForce  *pb.Settings
	answer   string // to the last request over the diagnostic interface
	listed   []*pb.StoredMsd
	seenCall int

	// From the operator.
	arrived inbox

	// Since the last mark.
	markAt   time.Duration
	saidFrom int
	shown    []string
}

func newRun(s *Scenario, installation string, o Options) *run {
	r := &run{scenario: s, installation: installation, options: o, mode: pb.Mode_MODE_OFF}
	r.Rig = bench.NewRig(o.Seed, &r.disk, bench.Hooks{
		OnStart: r.onStart, OnStop: func() { r.mode = pb.Mode_MODE_OFF }, Observe: r.observe, Sabotage: r.sabotage, OnFault: r.noteFault,
	})
	r.Operator.TalkTime, r.Vehicle.SeesSky = 0, true
	r.OnNote = func(n bench.Note) { r.log.note(n.At, n.Who+": "+n.Text) }
	r.Wiring.OnIndication = func(i pb.Indication) { r.shown = append(r.shown, indications.nameOf(i)) }
	return r
}

func (r *run) play() *Failure {
	start := step{origin: origin{text: "the unit starts"}, act: (*run).Start}
	for _, s := range slices.Concat(r.scenario.given, []step{start}, r.scenario.steps) {
		if !s.appliesTo(r.installation) {
			continue
		}
		r.log.note(r.Sim.Now(), "> "+s.text)
		err := s.act(r)
		r.Sim.Run(0)
		if err != nil {
			return r.fail(s.origin, err)
		}
		if r.fault != nil {
			break
		}
	}
	r.Stop()
	if r.fault != nil {
		return r.fail(origin{text: "no actor panics, and the trace is written and replays"}, r.fault)
	}
	return nil
}

// fail lets the world go on a little, because what comes just too late explains much.
func (r *run) fail(o origin, err error) *Failure {
	const afterwards = 5 * time.Second
	f := &Failure{Installation: r.installation, Line: o.line, At: r.Sim.Now(), Expected: o.text, Actual: err.Error(), Before: r.log.turn()}
	r.Sim.Run(afterwards)
	f.After = r.log.turn()
	r.Stop()
	return f
}

func (r *run) onStart() (settings *pb.Settings, trace io.WriteCloser, err error) {
	var file io.WriteCloser
	if r.options.Trace != nil {
		file, err = r.options.Trace(r.scenario, r.installation, r.Starts)
		if err != nil {
			return nil, nil, err
		}
	}
	r.inForce = r.scenario.settings[r.installation]
	return r.inForce, newReplayer(file), nil
}

func (r *run) noteFault(err error) {
	if r.fault == nil {
		r.fault = err
	}
}

func (r *run) sabotage(to actors.Address, _ actors.Message) (panics bool) {
	if to != r.doomed {
		return false
	}
	r.doomed = ""
	return true
}

func (r *run) observe(e actors.Event) {
	if r.watch != nil {
		r.watch(e)
	}
	r.log.message(r.Sim.Now(), e)
	if e.Panic != "" && !bench.Sabotaged(e) {
		r.noteFault(fmt.Errorf("%s panicked at %v: %s", e.To, r.Sim.Now(), e.Panic))
	}
	if calls := len(r.Network.Calls); calls != r.seenCall { // Voice is judged call by call.
		r.seenCall, r.Operator.HeardCabin, r.Cabin.HeardOperator = calls, false, false
	}
	switch m := e.Message.(type) {
	case *pb.ModeChanged:
		r.mode = m.Shown()
	case *pb.SettingsChanged:
		r.inForce = m.GetSettings()
	case *pb.OutboxListed:
		r.listed = m.GetMessages()
	case *pb.OutboxCleared:
		r.answer = answers.nameOf(m.GetRefusal() == "")
	case *pb.ModeSet:
		r.answer = answers.nameOf(m.GetRefusal() == "")
	case *pb.SettingsAnswer:
		r.answer = answers.nameOf(m.GetResult() == pb.SettingsAnswer_RESULT_OK)
	}
}
