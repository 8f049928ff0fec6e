package modem

import (
	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// telit is the LE910C1, which runs the in-band modem itself. It is experimental.
var telit = dialect{
	setUp:         []string{"AT#DIALMODE=2", "AT#ECALLURC=2", "AT#ECONLY=2", "AT#ECALLTYPE=1"},
	reset:         standard.reset,
	dialsSilently: true,
}

const (
	telitTestCall = "AT+CECALL=0"
	// alAckClearDown is the AL-ACK of EN 16062 that #ECALLEV gives as 1.
	alAckClearDown = 2
)

// loadCommands give the module what it needs for an eCall. Without all of it the call is an ordinary one: an eCall
// would carry the MSD of an earlier call, or go to an earlier test number.
func (m *modem) loadCommands(d *pb.Dial) []*command {
	check := func(ctx *actors.Context, reply at.Reply) {
		if reply.Final.Result == at.OK {
			return
		}
		write(ctx, []byte{at.Escape}) // The line end before an ERROR looks like the prompt, so the MSD may have been written.
		if m.call.request == d {
			m.call.plain, m.audio.refusal = true, "the module did not take the MSD or the test number"
			ctx.Warnf("%s; making an ordinary call", m.audio.refusal)
		}
	}
	if len(d.GetMsd()) == 0 {
		m.call.plain, m.audio.refusal = true, "the MSD was not ready for the module"
		return nil
	}
	all := []*command{{text: "AT#MSDSEND", data: d.GetMsd(), limit: loadLimit, done: check}}
	if d.GetKind() == pb.Dial_KIND_NUMBER { // onDial has checked the number.
		all = append(all, &command{text: "AT#TESTNUM=0," + d.GetNumber(), limit: quickLimit, done: check})
	}
	return all
}

// onDialReport follows a dial that gets no result. Nothing is written meanwhile, since any character may abort it.
func (m *modem) onDialReport(ctx *actors.Context, kind at.CallEventKind) {
	if m.pending == nil || !m.pending.silent {
		return
	}
	switch kind {
	case at.EventDialling, at.EventAlerting:
		ctx.StartTimer(replyTimer, silentDialLimit)
	case at.EventConnected, at.EventEnded:
		ctx.StartTimer(replyTimer, drainPause) // A result may follow yet.
		if kind == at.EventConnected && m.call.is(pb.CallStatus_STATE_DIALLING) && m.call.request == nil {
			m.setCall(ctx, pb.CallStatus_STATE_CONNECTED, "")
		}
	default:
	}
}

func (m *modem) onECallEvent(ctx *actors.Context, line string) {
	e, err := at.ParseECallEvent(line)
	if err != nil || !m.settings.ModuleHasInband() || !m.call.live() || m.call.request != nil {
		return
	}
	event := &pb.InbandEvent{}
	switch e.Step {
	case at.ECallSendingMSD:
		event.Kind = pb.InbandEvent_KIND_REQUESTED
	case at.ECallLinkAck:
		event.Kind = pb.InbandEvent_KIND_LINK_ACK
	case at.ECallApplicationAck:
		if event.Kind = pb.InbandEvent_KIND_AL_ACK; e.Data == 1 {
			event.Value = alAckClearDown
		} else if e.Data > 1 {
			ctx.Warnf("the module reports an AL-ACK of unknown kind %d", e.Data)
			return
		}
	case at.ECallT5Expired, at.ECallT6Expired, at.ECallT7Expired:
		event.Kind = pb.InbandEvent_KIND_GAVE_UP
	case at.ECallSyncLost:
		ctx.Warnf("the module's in-band modem lost its synchronisation")
		return
	default:
		return
	}
	if m.call.is(pb.CallStatus_STATE_DIALLING) { // The report of the connection was lost, or is switched off.
		m.setCall(ctx, pb.CallStatus_STATE_CONNECTED, "")
		m.onDialReport(ctx, at.EventConnected)
	}
	ctx.Send(actors.Call, event)
}
