package actors

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/protobuf/types/known/anypb"

	pb "ivs/proto/ivspb"
)

const (
	// giveUpAfter is how long a vital actor must keep failing before the process is restarted for it.
	giveUpAfter = 15 * time.Second
	// A process runs for firstUptime before that, and twice as long after each such restart, up to longestUptime. If the
	// store does not tell the count it runs for unknownUptime. One that has run for forgetAfter counts anew.
	firstUptime, longestUptime = 30 * time.Second, 30 * time.Minute
	unknownUptime, forgetAfter = 5 * time.Minute, time.Hour
	// soundLife is how long a frame sent to the cabin shows that a conversation is going on.
	soundLife = 2 * time.Second

	// handOverTime is how long triggers stay stored after the next process has been given them.
	handOverTime = time.Second

	restartsVersion = 1
)

// warden is the part of the supervisor that acts on actors which keep failing: it shows the fault, and has the process
// restarted. It is in the runtime because it must work whichever actor fails.
type warden struct {
	system    *System
	phase     atomic.Int32 // of the call
	soundAtNs atomic.Int64

	mu       sync.Mutex
	failing  map[Address]failing
	restarts *pb.ProcessRestarts // once the store has answered
	gaveUp   bool
}

type failing struct {
	Spec
	cancelRecovery func()
}

// overhear sees what the actors send.
func (w *warden) overhear(e *envelope) {
	if progress, ok := e.message.(*pb.CallProgress); ok {
		w.phase.Store(int32(progress.GetPhase()))
	} else if e.to == CabinPort {
		w.soundAtNs.Store(int64(w.system.Now()))
	}
}

// onStateLost forgets a call that nobody manages any more, so that it holds back no restart.
func (w *warden) onStateLost(address Address) {
	if address == Call {
		w.phase.Store(int32(pb.CallPhase_CALL_PHASE_IDLE))
	}
}

func (w *warden) inCall() bool { return pb.CallPhase(w.phase.Load()) != pb.CallPhase_CALL_PHASE_IDLE }

func (w *warden) isFailing(address Address) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	_, found := w.failing[address]
	return found
}

func (w *warden) onFailure(spec Spec, history failureHistory) {
	if spec.Address == Audio {
		w.send(Call, &pb.SoundLost{})
	}
	if !history.lasts() {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	earlier, known := w.failing[spec.Address]
	if known {
		earlier.cancelRecovery()
	}
	w.failing[spec.Address] = failing{spec, w.system.options.Scheduler.After(healthyAfter, func() { w.onRecovered(spec) })}
	if !known {
		w.send(Log, &pb.Warning{Text: fmt.Sprintf("%s keeps failing", spec.Address)})
		w.report(spec.Class.policy().check)
	}
	if slices.Contains(IndicateRoute, spec.Address) { // It cannot be trusted to show its own fault.
		w.send(LinesPort, &pb.IndicatorChanged{Indication: pb.Indication_INDICATION_FAULT})
	}
	if spec.Class.policy().worthProcess {
		w.considerRestart(spec.Address, history)
	}
}

func (w *warden) onRecovered(spec Spec) {
	w.mu.Lock()
	defer w.mu.Unlock()
	delete(w.failing, spec.Address)
	w.send(Log, &pb.Warning{Text: fmt.Sprintf("%s has stopped failing", spec.Address)})
	w.report(spec.Class.policy().check)
}

// onRestarted repeats the faults to an actor that shows them, and may have lost them.
func (w *warden) onRestarted(address Address) {
	if !slices.Contains(CheckRoute, address) && !slices.Contains(IndicateRoute, address) {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, check := range []pb.Check{pb.Check_CHECK_OTHER_CRITICAL, pb.Check_CHECK_OTHER_NOT_CRITICAL} {
		if len(w.failingOf(check)) > 0 {
			w.report(check)
		}
	}
}

func (w *warden) failingOf(check pb.Check) (names []string) {
	for _, address := range slices.Sorted(maps.Keys(w.failing)) {
		if w.failing[address].Class.policy().check == check {
			names = append(names, string(address))
		}
	}
	return names
}

// report tells the self-test, and the panel too, since health may be the one that fails.
func (w *warden) report(check pb.Check) {
	if check == pb.Check_CHECK_UNSPECIFIED {
		return
	}
	result := &pb.CheckResult{Check: check}
	if names := w.failingOf(check); len(names) > 0 {
		result.Failed, result.Detail = true, "software keeps failing: "+strings.Join(names, ", ")
	}
	w.send(Health, result)
	lit := len(w.failing) > len(w.failingOf(pb.Check_CHECK_UNSPECIFIED))
	w.send(Panel, &pb.Indicate{Indication: pb.Indication_INDICATION_FAULT, On: lit})
}

func (w *warden) considerRestart(address Address, history failureHistory) {
	if w.restarts == nil && !w.gaveUp {
		w.send(Store, &pb.LoadRecord{Name: restartsRecord})
	}
	now, count, uptime := w.system.Now(), w.restarts.GetInARow(), unknownUptime
	if w.restarts != nil {
		uptime = min(firstUptime<<min(count, 16), longestUptime)
	}
	if w.gaveUp || now-history.firstAt < giveUpAfter || now < uptime || w.callWorks() {
		return
	}
	if history.firstAt >= forgetAfter {
		count = 0
	}
	w.gaveUp = true
	w.save(count+1, w.system.byName[address].owed.triggersSince(history.firstAt))
	w.send(SystemPort, &pb.RestartProcess{Reason: fmt.Sprintf("%s keeps failing", address)})
}

func (w *warden) save(inARow uint32, triggers []*pb.ProcessRestarts_Trigger) {
	value, _ := anypb.New(&pb.ProcessRestarts{Version: restartsVersion, InARow: inARow, Triggers: triggers}) // It cannot fail.
	w.send(Store, &pb.SaveRecord{Name: restartsRecord, Value: value})
}

// onLoaded delivers the triggers that the last process was restarted with.
func (w *warden) onLoaded(m *pb.RecordLoaded) {
	w.mu.Lock()
	defer w.mu.Unlock()
	stored := new(pb.ProcessRestarts)
	if w.restarts != nil || m.GetError() != "" || m.GetValue() != nil && m.GetValue().UnmarshalTo(stored) != nil {
		return
	}
	w.restarts = stored
	for _, t := range stored.GetTriggers() {
		if msg, err := t.GetMessage().UnmarshalNew(); err == nil {
			w.system.Send(Address(t.GetFrom()), Address(t.GetTo()), msg)
		}
	}
	if len(stored.GetTriggers()) > 0 {
		w.system.options.Scheduler.After(handOverTime, func() { w.save(stored.GetInARow(), nil) })
	}
}

// callWorks is true while the cabin hears the line, or an emergency has all the actors that its call needs.
func (w *warden) callWorks() bool {
	if at := time.Duration(w.soundAtNs.Load()); at != 0 && w.system.Now()-at < soundLife {
		return true
	}
	for _, f := range w.failing {
		if f.Duties&Hearing != 0 {
			return false
		}
	}
	return w.inCall()
}

func (w *warden) send(to Address, msg Message) { w.system.Send(Supervisor, to, msg) }
