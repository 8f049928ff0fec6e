package panel

import (
	"slices"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// wakeTimer runs to the nearest deadline in the state. With none, nothing wakes the panel.
const wakeTimer actors.Timer = "wake"

const (
	// bounceTime is the shortest opening of a contact that ends a press, and the shortest press.
	bounceTime = 30 * time.Millisecond
	longPress  = pb.LongPress
	stuckPress = 30 * time.Second
	// stuckWait is how long after the start a line that is active waits for the store to say whether it is stuck.
	stuckWait = 500 * time.Millisecond
	// repeatTime covers a trigger's three deliveries to a supervisor that restarts at its slowest.
	repeatTime = 8 * time.Second
	// sameSignal is how much later than its rising edge a signal's end may be delivered, and still be its own.
	sameSignal = 3 * time.Second
	// longestMissedSignal is the longest signal that counts by its end alone.
	longestMissedSignal = 30 * time.Second

	// ignitionReportTime is how long a port has to report the ignition; a silent CAN bus takes 2 s.
	ignitionReportTime = 3 * time.Second

	lampTestTime   = 5 * time.Second // 8.8.2: 3 to 10 s
	impossibleTime = 30 * time.Second
	// afterglow is how long the indicator stays lit after the ignition.
	afterglow = 30 * time.Second

	// A prompt waits this long for its turn; less when it would talk over the operator.
	staleAfter        = 15 * time.Second
	staleDuringVoice  = 5 * time.Second
	speakerAnswerTime = 13 * time.Second // a second more than the longest clip allowed
)

func milliseconds(n uint32) time.Duration { return time.Duration(n) * time.Millisecond }

func (p *panel) armTimer(ctx *actors.Context, more []int64) {
	s := p.state
	deadlines := []int64{
		p.pressDeadline(s.GetSos()), p.pressDeadline(s.GetService()), s.GetLampTestUntilNs(), s.GetImpossibleUntilNs(),
		s.GetSoundFromNs(), s.GetUnmuteAtNs(), s.GetPlaying().GetUntilNs(), s.GetIgnitionDueNs(),
		p.pressDeadline(s.GetDispatcher()),
	}
	if slices.Contains(lasting, p.indicator.Told().GetIndication()) {
		deadlines = append(deadlines, p.darkAtNs())
	}
	for _, waiting := range s.GetQueue() {
		deadlines = append(deadlines, waiting.GetUntilNs())
	}
	p.wake.SetNext(ctx, wakeTimer, append(deadlines, more...)...)
}
