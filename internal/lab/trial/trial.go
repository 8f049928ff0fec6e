// Package trial tries a modem's profile against a dialogue. The bench's modem plays the dialogue, while the whole unit
// makes an emergency call, is hung up on, and is asked for an MSD by SMS.
package trial

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"ivs/actors"
	"ivs/actors/settings"
	"ivs/internal/base/text"
	"ivs/internal/codecs/dialogue"
	"ivs/internal/codecs/profile"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

const (
	// settleTime allows for a module that is restarted once.
	settleTime = 40 * time.Second
	stepLimit  = 2 * time.Minute
)

// Step is one thing that must happen.
type Step struct {
	Text   string `json:"text"`
	Passed bool   `json:"passed"`
}

// Result is how a trial went. A call with no flag, or an MSD by SMS, passes; the steps say so.
type Result struct {
	Passed      bool        `json:"passed"`
	Steps       []Step      `json:"steps"`
	Number      string      `json:"number"`
	Flagged     bool        `json:"flagged"`
	DeliveredBy bench.Route `json:"delivered_by"`
	Resets      int         `json:"resets"`
	Warnings    []string    `json:"warnings"`
	// Port is all that passed the AT port, a write a line.
	Port []string `json:"port"`
}

// Settings are those of a live unit with the standard profile. On the bench every number is the bench's operator.
func Settings() *pb.Settings {
	s := settings.Default()
	s.Calls, s.Vin, s.EcallTestNumber = pb.Calls_CALLS_LIVE, "EXAMPLE0000000001", "+99900"
	s.SmsAllowedSenders = []string{bench.OperatorNumber}
	return s
}

type trial struct {
	*bench.World
	Result
}

// Run plays a dialogue over the twin of the built-in profile that the settings choose or extend.
func Run(s *pb.Settings, script []dialogue.Exchange) (Result, error) {
	t := &trial{bench.NewWorld(1), Result{Passed: true, Warnings: []string{}}}
	t.Modem.Dialect, t.Modem.HasQMI = bench.Dialect(s.GetModemDialect()), slices.Contains(s.FlagRoutes(), profile.ByQMI)
	if base := s.Modem().Extends; base != "" {
		t.Modem.Dialect = bench.Dialect(base)
	}
	t.Modem.DoublesRate = s.Modem().Audio.RateHz > 8000
	t.Operator.TalkTime, t.Vehicle.SeesSky = 0, true
	if err := t.Modem.Play(script); err != nil {
		return Result{}, err
	}
	if err := t.PowerOn(new(bench.Disk), actors.Options{Settings: s, BootID: 1, Trace: t.observe}); err != nil {
		return Result{}, err
	}
	defer t.StopUnit()
	t.Sim.Run(settleTime)
	t.call()
	t.Resets = t.Modem.Resets
	return t.Result, nil
}

func (t *trial) observe(e actors.Event) {
	switch m := e.Message.(type) {
	case *pb.Warning:
		if e.From == actors.Modem || e.From == actors.Call {
			t.Warnings = append(t.Warnings, m.GetText())
		}
	case *pb.PortData:
		if e.From == actors.ATPort || e.To == actors.ATPort {
			way := map[bool]string{true: ">", false: "<"}[e.To == actors.ATPort]
			said := strings.Join(strings.Fields(string(m.GetData())), " ")
			t.Port = append(t.Port, fmt.Sprintf("%8.3f %s %s", e.At.Seconds(), way, text.Printable(said)))
		}
	}
}

func (t *trial) await(holds func() bool) bool {
	for end := t.Sim.Now() + stepLimit; !holds() && t.Sim.Now() < end; {
		t.Sim.Run(100 * time.Millisecond)
	}
	return holds()
}

func (t *trial) note(passed bool, format string, args ...any) bool {
	t.Steps, t.Passed = append(t.Steps, Step{fmt.Sprintf(format, args...), passed}), t.Passed && passed
	return passed
}

func (t *trial) call() {
	pressed := t.Sim.Now()
	t.Wiring.Pulse(pb.InputChanged_LINE_SOS_BUTTON, time.Second)
	answered := func() int { return slices.IndexFunc(t.Network.Calls, func(c *bench.Call) bool { return c.Answered }) }
	if !t.note(t.await(func() bool { return answered() >= 0 }), "a press of SOS leads to a call") {
		return
	}
	call := t.Network.Calls[answered()]
	t.Number, t.Flagged = call.Number, call.Category != bench.CategoryNone
	t.note(true, "it is dialled after %.1f s, %s the eCall flag", (call.DialledAt - pressed).Seconds(), map[bool]string{true: "with", false: "WITHOUT"}[t.Flagged])
	if t.await(func() bool { return len(t.Operator.Received) > 0 }) {
		t.DeliveredBy = t.Operator.Received[0].By
	}
	t.note(t.DeliveredBy != "", "%s", strings.TrimSuffix("the MSD arrives by "+string(t.DeliveredBy), " by "))
	t.note(t.await(func() bool { return t.Operator.HeardCabin && t.Cabin.HeardOperator }), "each side hears the other")
	t.Sim.Run(10 * time.Second)

	calls := len(t.Network.Calls)
	t.Operator.HangUp()
	t.Sim.Run(settleTime)
	t.note(len(t.Network.Calls) == calls, "the operator's hanging up ends the emergency")
	received := len(t.Operator.Received)
	t.Operator.RequestMSD()
	t.note(t.await(func() bool { return len(t.Operator.Received) > received }), "a request by SMS is answered")
}
