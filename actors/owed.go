package actors

import (
	"maps"
	"slices"
	"sync"
	"time"

	"google.golang.org/protobuf/types/known/anypb"

	pb "ivs/proto/ivspb"
)

// maxOwedTriggers is more than one accident gives.
const maxOwedTriggers = 8

// owed is what an actor has been sent that nobody would tell it a second time: the ports report only changes.
type owed struct {
	mu sync.Mutex
	// reports has the latest of each line.
	reports map[line]*envelope
	// triggers have not been taken yet.
	triggers []owedTrigger
}

type owedTrigger struct {
	*envelope
	// countsAt is when a working actor would have taken it.
	countsAt time.Duration
}

// line is one of InputChanged, or one of those below.
type line = pb.InputChanged_Line

const batteryLine, beltsLine line = -1, -2

// lineOf returns the line whose level a port reports in a message.
func lineOf(e *envelope) (l line, found bool) {
	switch m := e.message.(type) {
	case *pb.InputChanged:
		l = m.GetLine()
	case *pb.BatteryChanged:
		l = batteryLine
	case *pb.BeltsChanged:
		l = beltsLine
	}
	return l, l != 0 && e.to == Panel
}

// isTrigger reports whether a message tells the call's actors of a crash or a press of SOS, or orders an MSD that no
// call waits for.
func isTrigger(e *envelope) bool {
	switch m := e.message.(type) {
	case *pb.Crash:
		return e.to == Mode || e.to == Call
	case *pb.ButtonPressed:
		return m.GetButton() == pb.Button_BUTTON_SOS && (e.to == Mode || e.to == Call)
	case *pb.BuildMsd:
		return m.GetBySms()
	case *pb.StartEmergency:
		return !m.GetResumed() && m.GetEmergency().GetOrigin() == pb.Origin_ORIGIN_VEHICLE && len(m.GetEmergency().GetMsd()) == 0
	}
	return false
}

func (o *owed) onSent(e *envelope, s *System) {
	l, isReport := lineOf(e)
	if !isReport && !isTrigger(e) {
		return
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if isReport {
		o.reports[l] = e
	}
	// The end of a signal tells all of it.
	input, _ := e.message.(*pb.InputChanged)
	press, _ := e.message.(*pb.ButtonPressed)
	countsAt := s.Now() - time.Duration(input.GetHeldNs())
	switch {
	case press.GetLong() && s.warden.inCall(): // Its beginning has made the call.
		return
	case !isReport:
	case input.GetHeldNs() > 0 && l == pb.InputChanged_LINE_CRASH_SIGNAL:
	case input.GetHeldNs() >= int64(pb.LongPress) && l == pb.InputChanged_LINE_SOS_BUTTON && !s.warden.inCall(): // as in Test mode
		countsAt += pb.LongPress
	case input.GetHeldNs() > 0 && l == pb.InputChanged_LINE_SOS_BUTTON:
		countsAt += time.Duration(s.options.Settings.GetSosButtonTimeMs()) * time.Millisecond
	default:
		return
	}
	o.triggers = append(o.triggers[max(len(o.triggers)+1-maxOwedTriggers, 0):], owedTrigger{e, countsAt})
}

func isStart(e *envelope) bool {
	_, ok := e.message.(*pb.StartEmergency)
	return ok
}

// onTaken lets any start of an emergency stand for the earlier ones, since the mode supervisor repeats them.
func (o *owed) onTaken(e *envelope) {
	if _, isReport := lineOf(e); isReport || isTrigger(e) || isStart(e) {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.triggers = slices.DeleteFunc(o.triggers, func(t owedTrigger) bool { return t.envelope == e || isStart(e) && isStart(t.envelope) })
	}
}

// isOnlyWord reports whether nobody would repeat a message that keeps failing. The panel repeats its own triggers, but
// not the long press that calls in Test mode.
func (o *owed) isOnlyWord(e *envelope) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if l, isReport := lineOf(e); isReport {
		return o.reports[l] == e
	}
	_, isEnd := e.message.(*pb.EmergencyEnded)
	press, _ := e.message.(*pb.ButtonPressed)
	return isEnd && e.from == Mode || isTrigger(e) && !isStart(e) && (e.from != Panel || press.GetLong())
}

// levels are the latest reports of the lines that are no triggers, for an instance that has lost its state.
func (o *owed) levels() (reports []*envelope) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, l := range slices.Sorted(maps.Keys(o.reports)) {
		if e := o.reports[l]; l < 0 || l == pb.InputChanged_LINE_IGNITION || l == pb.InputChanged_LINE_EXTERNAL_POWER {
			reports = append(reports, &envelope{from: e.from, to: e.to, message: e.message})
		}
	}
	return reports
}

// triggersSince returns those that a run of failures has kept from the actor, for the next process.
func (o *owed) triggersSince(since time.Duration) (stored []*pb.ProcessRestarts_Trigger) {
	const slack = 50 * time.Millisecond // from the sending to the failure
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, t := range o.triggers {
		msg, from, to := t.message, t.from, t.to
		if start, ok := msg.(*pb.StartEmergency); ok { // Its trigger goes back, as one that no call has served.
			msg, from, to = &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS}, Call, Mode
			if crash := start.GetEmergency().GetCrash(); crash != nil {
				msg = crash
			}
		}
		if press, _ := msg.(*pb.ButtonPressed); press.GetLong() { // The next process is not in Test mode.
			msg = &pb.ButtonPressed{Button: press.GetButton()}
		}
		if value, err := anypb.New(msg); err == nil && t.countsAt >= since-slack {
			stored = append(stored, &pb.ProcessRestarts_Trigger{From: string(from), To: string(to), Message: value})
		}
	}
	return stored
}
