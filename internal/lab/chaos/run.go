package chaos

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

const (
	// recoveryLimit is the time from the last fault in which all must be over: two dial durations and a full outbox.
	recoveryLimit = 20 * time.Minute
	// quietTime is how long a unit with nothing left to do is still watched.
	quietTime = 12 * time.Second
	// maxMessagesAtOnce in one moment mean that actors are chasing each other.
	maxMessagesAtOnce = 100_000
	maxKeptBytes      = 64 << 10
	// deliveries is how often the runtime tries a message.
	deliveries = 3
)

// run is one seed: the world, the plan, and what has been seen.
type run struct {
	*bench.Rig
	seed     uint64
	random   *rand.Rand
	settings *pb.Settings
	disk     disk
	report   *Report
	record   *recording // or nil
	digest   uint64     // of every delivery

	battery pb.Battery
	// mode is the one in which the triggers are to find the unit, if not ERA mode.
	mode                                        pb.Mode
	provisioned, parked, lateTrigger, requested bool

	planEnd   time.Duration
	stricken  *stricken
	pluggedAt time.Duration
	saboteurs []func(actors.Address, actors.Message) (panics bool)
	spells    []spell
	deaths    []death
	triggers  []*trigger
	// requests are the times at which the operator asked for a call that it has not yet had.
	requests []time.Duration
	// endings are the times at which the unit ended an emergency, and pauses those of them at which it only paused one.
	endings, pauses []time.Duration
	// flaws are the times at which an axis changed its flaw, and blindings those at which the detector lost its samples or
	// its memory of them.
	flaws, blindings []time.Duration
	// modemDials are the times at which the modem actor was told to dial.
	modemDials []time.Duration
	ledger     ledger
	flood      flood

	over        bool
	inEmergency bool
	impactKept  bool // the detector's kept state holds an impact
	failed      map[actors.Message]int
	moment      time.Duration
	atOnce      int
}

// death is an end of the process.
type death struct {
	// The next process starts at until.
	at, until time.Duration
	// resumable says that the disk held an emergency, which it had since storedAt.
	resumable bool
	storedAt  time.Duration
	// handsOver is a restart for an actor whose triggers the supervisor passes on to the next process.
	handsOver bool
}

func play(seed uint64, record *recording) *run {
	r := &run{
		seed: seed, random: rand.New(rand.NewPCG(seed, math.MaxUint64)),
		report: newReport(), record: record, failed: map[actors.Message]int{}, ledger: ledger{locatedAt: map[uint64]bool{}},
	}
	r.Rig = bench.NewRig(seed, &r.disk, bench.Hooks{
		OnStart: r.onStart, OnStop: r.onStop, Observe: r.observe, Sabotage: r.sabotage, OnFault: r.onFault,
	})
	r.disk.run = r
	if record != nil {
		r.OnNote = func(n bench.Note) { r.notef("%s: %s", n.Who, n.Text) }
	}
	r.plan()
	r.startUnit()
	r.Sim.Run(r.planEnd)
	r.awaitQuiet()
	r.checkActors()
	r.checkTriggers()
	r.checkCalls()
	r.checkMSDs()
	r.checkVoice()
	r.checkBounds()
	r.checkContents()
	r.checkSeals()
	r.checkCircumstances()
	r.checkCancellations()
	r.checkFallback()
	r.over = true
	r.Stop()
	r.report.Runs, r.report.SimulatedS = 1, math.Round(r.now().Seconds())
	return r
}

func (r *run) now() time.Duration { return r.Sim.Now() }

// at plans a step, and makes the run last until then.
func (r *run) at(t time.Duration, step func()) {
	r.planEnd = max(r.planEnd, t)
	r.Sim.After(t-r.now(), step)
}

func (r *run) startUnit() {
	if r.Unit != nil {
		return
	}
	if err := r.Start(); err != nil {
		r.onFault(err)
	}
}

func (r *run) onStart() (settings *pb.Settings, trace io.WriteCloser, err error) {
	if r.record == nil {
		return r.settings, nil, nil
	}
	r.notef("the unit starts")
	return r.settings, r.record.beginTrace(), nil
}

func (r *run) onStop() {
	if !r.over {
		r.noteDeath(spell{fault: &ownRestart, from: r.now()})
	}
}

func (r *run) onFault(err error) {
	r.violate(ActorsRun, "%v", err)
}

// awaitQuiet runs until the unit has had nothing to do for a while.
func (r *run) awaitQuiet() {
	r.report.Checked[Recovers]++
	for quiet := time.Duration(0); quiet < quietTime; quiet += time.Second {
		r.Sim.Run(time.Second)
		stored := r.disk.Contents()
		if !r.Network.InCall() && !r.inEmergency && stored.GetEmergency() == nil && len(r.disk.msds()) == 0 && !r.hinderedWithin(storing|software, r.now(), r.now()) {
			continue
		}
		quiet = 0
		if r.now() > r.planEnd+recoveryLimit {
			r.violate(Recovers, "%v after the last fault: in a call %v, in Emergency mode %v, emergency stored %v, %d MSDs waiting",
				recoveryLimit, r.Network.InCall(), r.inEmergency, stored.GetEmergency() != nil, len(r.disk.msds()))
			return
		}
	}
}

func (r *run) checkActors() {
	r.report.Checked[ActorsRun]++
	if r.Unit == nil {
		return // That has been reported.
	}
	r.Unit.Ping()
	r.Sim.Run(0)
	if silent := r.Unit.Ping(); len(silent) > 0 {
		r.violate(ActorsRun, "no answer from %v", silent)
	}
}

func (r *run) sabotage(to actors.Address, msg actors.Message) (panics bool) {
	if r.atOnce > maxMessagesAtOnce {
		r.violate(Bounded, "%d messages in one moment, the last to %s", maxMessagesAtOnce, to)
		r.StopUnit()
	}
	for _, panics := range r.saboteurs {
		if panics(to, msg) {
			return true
		}
	}
	return false
}

func (r *run) observe(e actors.Event) {
	const prime = 1099511628211
	r.digest = (r.digest ^ uint64(e.At) ^ e.Cause<<32 ^ uint64(len(e.To))<<8 ^ uint64(e.Sent)) * prime
	r.atOnce++
	if r.moment != r.now() {
		r.moment, r.atOnce = r.now(), 0
	}
	r.tell(e)
	r.watchFlood(e)
	if e.Dropped {
		return
	}
	if e.Panic != "" {
		r.onPanic(e)
	}
	switch m := e.Message.(type) {
	case *pb.Keep:
		if size := len(m.GetState().GetValue()); size > maxKeptBytes {
			r.violate(Bounded, "%s keeps %d bytes", e.From, size)
		}
		if state := new(pb.CrashState); e.From == actors.Crash && m.GetState().UnmarshalTo(state) == nil {
			r.impactKept = state.GetPending() != nil
		}
	case *pb.Started:
		r.ledger.located = r.ledger.located && (e.To != actors.MSD || m.GetKept() != nil)
		if e.To == actors.Crash && m.GetKept() == nil {
			r.markTriggers(func(t *trigger) { t.poisoned = t.poisoned || t.kind.sensed && r.impactKept && m.GetRestarts() > 0 })
			r.impactKept = false
		}
	case *pb.ModeChanged:
		if actors.ModeRoute.First(e.To) {
			r.inEmergency = m.GetMode() == pb.Mode_MODE_EMERGENCY_CALL
		}
	case *pb.EmergencyEnded:
		if e.From == actors.Call && e.To == actors.Mode {
			r.endings = append(r.endings, r.now())
		}
		if e.From == actors.Call && m.GetReason() != pb.EmergencyEnded_REASON_POWER_OFF {
			r.ledger.ended = m.GetId()
		} else if e.From == actors.Call {
			r.pauses = append(r.pauses, r.now())
		}
	case *pb.CancelResponse:
		for _, t := range r.triggers {
			t.cancels = t.kind.manual && t.at <= r.now()
		}
	case *pb.Dial:
		if e.To == actors.Modem {
			r.modemDials = append(r.modemDials, r.now())
		}
	case *pb.SendSms:
		r.checkResend(m.GetData())
	default:
		r.observeMSDs(e)
	}
}

func (r *run) onPanic(e actors.Event) {
	if !bench.Sabotaged(e) {
		r.violate(NoPanic, "%s: %s", e.To, e.Panic)
	}
	if e.To == actors.Crash {
		r.blindings = append(r.blindings, r.now())
	}
	r.failed[e.Message]++
	if r.failed[e.Message] >= deliveries {
		r.markTriggers(func(t *trigger) { t.poisoned = t.poisoned || t.carriedBy(e, r.now()) })
	}
}

// tell puts into the story all but the bulk.
func (r *run) tell(e actors.Event) {
	if r.record == nil {
		return
	}
	switch e.Message.(type) {
	case *pb.Keep, *pb.StartTimer, *pb.StopTimer, *pb.Position, *pb.PeerRestarted, *pb.AccelSamples, *pb.Started:
		if e.Panic == "" {
			return
		}
	case *pb.PortData:
		if e.Panic == "" && e.To != actors.ATPort && e.From != actors.ATPort {
			return
		}
	}
	r.notef("  %s → %s %s%s %.160s", e.From, e.To, map[bool]string{true: "PANICS at "}[e.Panic != ""],
		e.Message.ProtoReflect().Descriptor().Name(), fmt.Sprint(e.Message))
}

func (r *run) notef(format string, args ...any) {
	if r.record != nil {
		fmt.Fprintf(&r.record.story, "%9.3f %s\n", r.now().Seconds(), fmt.Sprintf(format, args...))
	}
}

// violate records the first violation of each promise.
func (r *run) violate(check Check, format string, args ...any) {
	if !slices.ContainsFunc(r.report.Violations, func(v Violation) bool { return v.Check == check }) {
		v := Violation{Seed: r.seed, Check: check, AtS: r.now().Seconds(), Detail: fmt.Sprintf(format, args...)}
		r.report.Violations = append(r.report.Violations, v)
		r.notef("VIOLATION of %s: %s", check, v.Detail)
	}
}

// fail is a violation unless there is an excuse.
func (r *run) fail(check Check, why Excuse, format string, args ...any) {
	if why == "" {
		r.violate(check, format, args...)
	} else {
		r.report.excuse(check, why, 1)
	}
}

func (r *run) oneIn(n int) bool { return r.random.IntN(n) == 0 }

// between is a whole number of milliseconds.
func (r *run) between(least, most time.Duration) time.Duration {
	return (least + time.Duration(r.random.Int64N(int64(most-least)+1))).Truncate(time.Millisecond)
}

func pick[T any](r *run, from ...T) T { return from[r.random.IntN(len(from))] }
