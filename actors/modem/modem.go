// Package modem speaks AT to a cellular modem (3GPP TS 27.007 and 27.005).
//
// It owns the AT port, whose bytes come and go as PortData, and with it the radio and the choice of network.
//
// It takes Dial, HangUp, CheckCall and SendDtmf from the call manager and answers with CallStatus. From anybody it takes
// RadioDemand, and SendSms, which it answers with SmsResult. It sends NetworkStatus to the call manager, the outbox and
// health, a CheckResult about the SIM to health, IncomingCall to followup, and SmsReceived to commands.
// The AT port sends it PortState, and takes ResetModem. The audio actor sends it AudioPath, and takes PauseUplink. The
// call manager gets AudioPath when a call cannot carry the MSD, and InbandEvent from a module that has its own in-band
// modem. An emergency call that nobody owns goes to the mode supervisor as RequestEmergency.
// It answers SignMsd with MsdSigned, and for a call has the AT port SwitchProfile.
// ModemIdentity goes to the log and the link. What differs between vendors is in the dialect files.
//
// One command is pending at a time. There is no queue of commands: after every message the actor looks at what is
// wanted, and calls come first. An SMS that is in the way of a call has five seconds to finish; a scan is aborted. A
// modem that stops answering is probed and reset until it does, and set up again. Garbage is skipped and counted.
//
// The status of the call survives a restart, and is then checked against the modem's own list; so does the need for a
// reset. The PINs that have been tried are stored. The rest is read from the modem again, and the peers repeat their
// demands for the radio.
package modem

import (
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// New returns a modem actor.
func New() actors.Actor {
	return &modem{
		call:     callState{status: &pb.CallStatus{}},
		pin:      pinState{record: actors.Record{Name: pinRecord}},
		identity: identityState{known: &pb.ModemIdentity{}, reported: &pb.ModemIdentity{}},
	}
}

// command is one AT command and what to do with its reply. A reply with no result means that none came.
type command struct {
	text  string
	limit time.Duration
	done  func(*actors.Context, at.Reply)
	// An abortable command is aborted at its limit, or as soon as givesWay, if set, says so (V.250 5.6.1).
	abortable, aborted bool
	givesWay           func() bool
	data               []byte `snapshot:"secret"` // written in hex at the prompt
	setsUp             bool   // it is a step of the set-up
	silent             bool   // it is a dial, and no reply is no fault
}

type modem struct {
	settings   *pb.Settings
	dialect    *dialect
	setUp      []string
	portClosed bool

	session at.Session
	pending *command `snapshot:"secret"`

	link     linkState
	radio    radioState
	sim      simState
	network  networkState
	search   searchState
	inbox    inboxState
	call     callState
	sms      smsState
	audio    audioState
	reset    resetState
	pin      pinState
	identity identityState
	applet   appletState
	profile  profileState

	reportedBytes uint64
	nextReportAt  time.Duration
}

func (m *modem) Receive(ctx *actors.Context, msg actors.Message) {
	switch msg := msg.(type) {
	case *pb.Started:
		m.onSettings(ctx, msg.GetSettings())
		if kept := new(pb.ModemState); actors.Restore(msg, kept) {
			proto.Merge(m.call.status, kept.GetCall())
			m.audio.needsReset = kept.GetAudioStalled()
			m.reportCall(ctx)
		}
		write(ctx, []byte{at.Escape}) // An earlier run may have left the modem at an SMS prompt.
		// Its answer to that, or to an earlier instance's command, must not put every later reply off by one.
		m.link.misses = 1
	case *pb.PeerRestarted:
		m.onPeerRestarted(ctx, actors.Address(msg.GetAddress()))
	case *pb.SettingsChanged:
		m.onSettings(ctx, msg.GetSettings())
	case *pb.PortState:
		m.onPortState(ctx, msg.GetOpen())
	case *pb.AudioPath:
		m.onAudioPath(ctx, msg)
	case *pb.RadioDemand:
		m.onRadioDemand(ctx.From(), msg)
	case *pb.SendDtmf:
		m.onSendDTMF(ctx, msg.GetDigit())
	case *pb.PortData:
		m.onData(ctx, msg.GetData())
	case *pb.Dial:
		m.onDial(ctx, msg)
	case *pb.SignMsd:
		m.onSignMSD(ctx, msg.GetMsd())
	case *pb.CallProgress:
		m.profile.calling = msg.GetPhase() != pb.CallPhase_CALL_PHASE_IDLE
	case *pb.ProfileSwitched:
		m.onProfileSwitched(ctx, msg.GetId(), msg.GetError())
	case *pb.HangUp:
		m.onHangUp(ctx)
	case *pb.CheckCall:
		m.onCheckCall(ctx)
	case *pb.SendSms:
		m.onSendSMS(ctx, msg)
	case *pb.TimerFired:
		m.onTimer(ctx, actors.Timer(msg.GetName()))
	}
	m.handlePINRecord(ctx, msg)
	m.watchReset(ctx)
	m.watchRadio(ctx)
	if c := m.pending; c != nil && c.silent && m.call.hangUpsLeft > 0 { // The dial has been withdrawn or replaced.
		m.abandon(ctx)
		write(ctx, []byte{at.Escape})
		m.link.resting = true
		ctx.StartTimer(restTimer, drainPause)
	}
	if c := m.pending; c != nil {
		m.hurrySMS(ctx)
		if c.givesWay != nil && c.givesWay() {
			m.abort(ctx)
		}
	} else if m.pending = m.nextCommand(ctx); m.pending != nil {
		write(ctx, m.session.Begin(m.pending.text))
		ctx.StartTimer(replyTimer, m.pending.limit)
	}
	m.watchRadio(ctx) // Choosing a command can end a call.
	m.watchSearch(ctx)
	m.watchAudio(ctx)
	m.watchIdentity(ctx)
	m.watchProfile(ctx)
}

func (m *modem) onPeerRestarted(ctx *actors.Context, peer actors.Address) {
	m.reportNetwork(ctx, peer)
	if peer == actors.Health {
		m.reportSIM(ctx)
	}
	if peer == actors.Receiver && m.identity.reported != nil || peer == actors.Link || peer == actors.Circumstances {
		ctx.Send(peer, m.identity.reported)
	}
	if peer == actors.FollowUp {
		m.reportRinging(ctx)
	}
}

// nextCommand picks what matters most.
func (m *modem) nextCommand(ctx *actors.Context) *command {
	if !m.link.ready() {
		return m.nextSetUpCommand()
	}
	if c := m.nextRadioOnCommand(); c != nil {
		return c
	}
	if c := m.nextPINCommand(ctx); c != nil {
		return c
	}
	if c := m.nextCallCommand(ctx); c != nil || m.call.request != nil {
		return c
	}
	if c := m.nextAudioCommand(ctx); c != nil {
		return c
	}
	if c := m.nextAppletCommand(); c != nil {
		return c
	}
	if c := m.nextToneCommand(ctx); c != nil {
		return c
	}
	if c := m.nextNetworkCommand(); c != nil {
		return c
	}
	if c := m.nextBackgroundCommand(ctx); c != nil {
		return c
	}
	if c := m.nextSMSCommand(ctx); c != nil {
		return c
	}
	if c := m.nextInboxCommand(); c != nil {
		return c
	}
	if c := m.nextResetCommand(ctx); c != nil {
		return c
	}
	if c := m.nextAutomaticCommand(); c != nil {
		return c
	}
	if c := m.nextIdentityCommand(); c != nil {
		return c
	}
	if c := m.nextBroadcastCommand(); c != nil {
		return c
	}
	return m.nextRadioOffCommand()
}

// abort asks the modem to give up the pending command, and reports whether that was still to be tried.
func (m *modem) abort(ctx *actors.Context) bool {
	c := m.pending
	if !c.abortable || c.aborted {
		return false
	}
	c.aborted = true
	write(ctx, []byte{at.Escape})
	ctx.StartTimer(replyTimer, abortLimit)
	return true
}

func (m *modem) onData(ctx *actors.Context, data []byte) {
	for _, event := range m.session.Feed(data) {
		switch event.Kind {
		case at.Prompt:
			m.onPrompt(ctx)
		case at.Completed:
			m.complete(ctx, event.Reply)
		case at.Unsolicited:
			m.onUnsolicited(ctx, event.Line.Text)
			m.onBroadcast(ctx, event.Line)
		}
	}
	if skipped := m.session.SkippedBytes(); skipped > m.reportedBytes && ctx.Now() >= m.nextReportAt {
		m.reportedBytes, m.nextReportAt = skipped, ctx.Now()+garbageReportPeriod
		ctx.Warnf("AT port: %d bytes of garbage skipped so far", skipped)
	}
}

func (m *modem) complete(ctx *actors.Context, reply at.Reply) {
	c := m.pending
	if c == nil {
		return
	}
	m.pending = nil
	ctx.StopTimer(replyTimer)
	if c.done != nil {
		c.done(ctx, reply)
	}
}

// abandon ends the pending command with no reply.
func (m *modem) abandon(ctx *actors.Context) {
	m.session.Abandon()
	m.complete(ctx, at.Reply{})
}

func (m *modem) onUnsolicited(ctx *actors.Context, line string) {
	event, aboutCall := at.ParseCallEvent(line)
	switch name := at.Name(line); {
	case at.IsRestart(line):
		m.onModemRestarted(ctx)
	case aboutCall:
		m.onCallEvent(ctx, event)
	case name == "+CMTI":
		m.onMessageStored(line)
	case name == "+QPCMV":
		onFlowReport(ctx, line)
	case name == "#ECALLEV":
		m.onECallEvent(ctx, line)
	default:
		m.onStatusLine(ctx, line)
	}
}

func write(ctx *actors.Context, data []byte) {
	ctx.Send(actors.ATPort, &pb.PortData{Data: data})
}

func answered(r at.Reply) bool { return r.Final.Result != 0 }
