package daemon

import (
	"context"
	"log/slog"
	"strings"
	"time"

	"google.golang.org/protobuf/reflect/protoreflect"

	"ivs/actors"
	"ivs/actors/settings"
	pb "ivs/proto/ivspb"
)

// No more than maxComplaints of one actor's warnings, failures or lost messages are logged in a complaintPeriod.
const (
	maxComplaints   = 20
	complaintPeriod = 10 * time.Second
)

// narrator turns the trace into a log. It names what it logs field by field, and never prints a whole message: that
// could hold a secret, or the vehicle's position.
type narrator struct {
	log      *slog.Logger
	settings func() *pb.Settings

	complaints  map[actors.Address]int
	periodBegan time.Duration
	failed      map[pb.Check]bool
}

func (n *narrator) tell(e actors.Event) {
	switch {
	case e.Panic != "":
		if n.mayComplain(e.At, e.To) {
			reason, stack, _ := strings.Cut(e.Panic, "\ngoroutine ")
			n.log.Error("an actor failed, and restarts", "actor", e.To, "message", typeName(e),
				"panic", redact(n.settings(), reason), "stack", "goroutine "+stack)
		}
	case e.Dropped:
		if n.mayComplain(e.At, e.To) {
			n.log.Warn("a message was dropped", "from", e.From, "to", e.To, "message", typeName(e))
		}
	case !actors.IsDeviceData(e.Message):
		n.tellMessage(e)
		if n.log.Enabled(context.Background(), slog.LevelDebug) && e.To != actors.Clock && e.To != actors.Supervisor {
			n.log.Debug("message", "from", e.From, "to", e.To, "type", typeName(e))
		}
	}
}

// tellMessage logs a message that goes to several actors where it reaches one of them.
func (n *narrator) tellMessage(e actors.Event) {
	switch m := e.Message.(type) {
	case *pb.Warning:
		if n.mayComplain(e.At, e.From) {
			n.log.Warn(redact(n.settings(), m.GetText()), "actor", e.From)
		}
	case *pb.ModeChanged:
		n.infoAt(e, actors.Health, "mode", "mode", word(m.Shown()))
	case *pb.NetworkStatus:
		n.infoAt(e, actors.Health, "network", "state", word(m.GetState()), "network", m.GetNetwork())
	case *pb.Crash:
		n.infoAt(e, actors.Mode, "crash", "asi15", m.GetAsi15(), "rollover", m.GetRollover(), "external", m.GetExternal())
	case *pb.StartEmergency:
		n.infoAt(e, actors.Call, "emergency", "automatic", m.GetEmergency().GetAutomatic(), "test", m.GetEmergency().GetTest(), "resumed", m.GetResumed())
	case *pb.CallProgress:
		n.infoAt(e, actors.Panel, "call", "phase", word(m.GetPhase()))
	case *pb.CallNews:
		n.infoAt(e, actors.Panel, "call", "news", word(m.GetKind()))
	case *pb.CallStatus:
		n.infoAt(e, actors.Call, "line", "state", word(m.GetState()), "cause", m.GetCause())
	case *pb.SmsResult:
		n.log.Info("SMS", "sent", m.GetError() == "")
	case *pb.EmergencyEnded:
		n.infoAt(e, actors.Mode, "emergency ended", "reason", word(m.GetReason()))
	case *pb.SettingsChanged:
		n.infoAt(e, actors.Supervisor, "the settings have changed")
	case *pb.Health:
		if actors.HealthRoute.First(e.To) {
			n.tellHealth(m)
		}
	}
}

func (n *narrator) tellHealth(h *pb.Health) {
	if n.failed == nil {
		n.failed = map[pb.Check]bool{}
	}
	for _, r := range h.GetResults() {
		if was := n.failed[r.GetCheck()]; r.GetFailed() && !was {
			n.log.Warn("check failed", "check", word(r.GetCheck()), "detail", redact(n.settings(), r.GetDetail()))
		} else if !r.GetFailed() && was {
			n.log.Info("check passes again", "check", word(r.GetCheck()))
		}
		n.failed[r.GetCheck()] = r.GetFailed()
	}
}

func (n *narrator) infoAt(e actors.Event, to actors.Address, text string, pairs ...any) {
	if e.To == to {
		n.log.Info(text, pairs...)
	}
}

func (n *narrator) mayComplain(now time.Duration, about actors.Address) bool {
	if n.complaints == nil || now-n.periodBegan >= complaintPeriod {
		n.complaints, n.periodBegan = map[actors.Address]int{}, now
	}
	n.complaints[about]++
	if n.complaints[about] == maxComplaints+1 {
		n.log.Warn("too many warnings; some are left out", "actor", about)
	}
	return n.complaints[about] <= maxComplaints
}

func typeName(e actors.Event) string { return string(e.Message.ProtoReflect().Descriptor().Name()) }

// word is a value's name without what all values of its type begin with: CALL_PHASE_SENDING_MSD is sending_msd.
func word(value protoreflect.Enum) string {
	values := value.Descriptor().Values()
	named := values.ByNumber(value.Number())
	if named == nil {
		return "unknown"
	}
	name, common := string(named.Name()), string(named.Name())
	for i := range values.Len() {
		for !strings.HasPrefix(string(values.Get(i).Name()), common) {
			common = common[:len(common)-1]
		}
	}
	return strings.ToLower(name[strings.LastIndex(common, "_")+1:])
}

// redact takes the secret settings out of a text, and the integrator's own AT commands, which may hold a password.
func redact(s *pb.Settings, text string) string {
	for _, command := range s.GetModemInitCommands() {
		if name, values, _ := strings.Cut(command, "="); values != "" {
			text = strings.ReplaceAll(text, command, name+"=(hidden)")
		}
	}
	for _, row := range settings.Rows() {
		if row.Spec.GetSecret() && s.ProtoReflect().Has(row.Field) {
			text = strings.ReplaceAll(text, s.ProtoReflect().Get(row.Field).String(), "(secret)")
		}
	}
	return text
}
