// Package modem speaks AT to a cellular modem (3GPP TS 27.007 and 27.005).
//
// It owns the AT port, whose bytes come and go as PortData and QmiData, and with it the radio and the choice of network.
//
// It takes Dial, HangUp, CheckCall and SendDtmf from the call manager and answers with CallStatus. From anybody it takes
// RadioDemand, and SendSms, which it answers with SmsResult. It publishes NetworkStatus, ModemIdentity, FlagStatus and
// CheckResults about the SIM and its messages, and sends IncomingCall to followup and SmsReceived to commands. The AT
// port sends it PortState, and takes ResetModem. The audio actor sends it AudioPath, and takes PauseUplink; the audio
// port sends UplinkStalled. The call manager gets AudioPath when a call cannot carry the MSD, and from a module that has
// its own in-band modem InbandEvent, and MsdLoaded for LoadMsd. An emergency call that nobody owns goes to the mode
// supervisor as RequestEmergency. It answers SignMsd with MsdSigned, and for a call has the AT port SwitchProfile.
//
// It is a channel, on which one command is pending at a time, and parts that each look after one thing. A part may read
// any other, but changes only itself. There is no queue of commands: whenever the channel is free, the parts are asked
// in the order of [modem.nextCommand]. An SMS that is in the way of a call has five seconds to finish; a scan is aborted.
// A modem that stops answering is probed and reset until it does, and set up again. What differs between vendors is in
// the modem's profile, which comes with the settings.
//
// The status of the call survives a restart, and is then checked against the modem's own list; so does the need for a
// reset. The PINs that have been tried are stored. The rest is read from the modem again, and the peers repeat their
// demands for the radio.
package modem

import (
	"ivs/actors"
	"ivs/internal/codecs/at"
	"ivs/internal/codecs/profile"
	pb "ivs/proto/ivspb"
)

// parts is how the parts reach one another.
type parts struct {
	settings *pb.Settings
	profile  *profile.Profile

	channel *channel
	setUp   *setUp
	reset   *reset

	voice   *voice
	flag    *flag
	qmi     *qmiClient
	ringing *ringing
	tones   *tones
	audio   *audio
	inband  *inband

	radio   *radio
	sim     *sim
	pin     *pin
	network *network
	search  *search
	trouble *trouble

	sms   *outgoing
	inbox *inbox

	// The optional features, which run on hooks.
	applet    *applet
	euicc     *euicc
	identity  *identity
	broadcast *broadcast
	strength  *strength
}

type modem struct {
	*parts
	retryWake actors.Alarm
}

// New returns a modem actor.
func New() actors.Actor {
	p := new(parts)
	*p = parts{
		channel: &channel{parts: p}, setUp: &setUp{parts: p}, reset: &reset{parts: p},
		voice: &voice{parts: p, status: &pb.CallStatus{}}, ringing: &ringing{parts: p}, tones: &tones{parts: p},
		flag: &flag{parts: p, doubts: map[profile.Route]string{}}, qmi: &qmiClient{parts: p},
		audio: &audio{parts: p}, inband: &inband{parts: p},
		radio: &radio{parts: p, demands: map[actors.Address]bool{}}, sim: &sim{parts: p}, pin: newPIN(p),
		network: &network{parts: p, circuit: at.RegUnknown}, search: &search{parts: p}, trouble: &trouble{parts: p},
		sms: &outgoing{parts: p}, inbox: &inbox{parts: p},
		applet: &applet{parts: p}, euicc: newEUICC(p), identity: newIdentity(p), broadcast: &broadcast{parts: p},
		strength: &strength{parts: p},
	}
	return &modem{parts: p}
}

func (m *modem) Receive(ctx *actors.Context, msg actors.Message) {
	m.handle(ctx, msg)
	m.pin.follow(ctx, msg)
	m.reset.watch(ctx)
	m.radio.watch(ctx)
	m.useChannel(ctx)
	m.radio.watch(ctx) // Choosing a command can end a call.
	m.search.watch(ctx)
	m.audio.watch(ctx)
	m.qmi.watch(ctx)
	m.inbox.watch(ctx)
	m.watchRetries(ctx)
	ctx.Hook("identity", func() { m.identity.watch(ctx) })
	ctx.Hook("profile", func() { m.euicc.watch(ctx) })
}

func (m *modem) handle(ctx *actors.Context, msg actors.Message) {
	switch msg := msg.(type) {
	case *pb.Started:
		m.onSettings(ctx, msg.GetSettings())
		if kept := new(pb.ModemState); actors.Restore(msg, kept) {
			m.audio.restore(kept.GetAudioStalled())
			m.voice.restore(ctx, kept.GetCall())
		}
		m.channel.start(ctx)
	case *pb.PeerRestarted:
		m.network.status.Repeat(ctx, actors.NetworkRoute)
		m.sim.verdict.Repeat(ctx)
		m.identity.published.Repeat(ctx, actors.IdentityRepeats)
		if ctx.Restarted(actors.FollowUp) {
			m.ringing.report(ctx)
		}
	case *pb.SettingsChanged:
		m.onSettings(ctx, msg.GetSettings())
	case *pb.PortState:
		m.channel.onPortState(ctx, msg.GetOpen())
	case *pb.PortData:
		m.channel.onData(ctx, msg.GetData())
	case *pb.QmiData:
		m.qmi.onData(ctx, msg.GetData())
	case *pb.UplinkStalled:
		m.audio.onUplinkStalled()
	case *pb.LoadMsd:
		m.inband.onLoad(msg)
	case *pb.Dial:
		m.voice.onDial(ctx, msg)
	case *pb.HangUp:
		m.voice.onHangUp(ctx)
	case *pb.CheckCall:
		m.voice.onCheck(ctx)
	case *pb.SendDtmf:
		m.tones.add(ctx, msg.GetDigit())
	case *pb.MeasureSignal:
		m.strength.ask(ctx.From())
	case *pb.AudioPath:
		m.audio.onPath(ctx, msg)
	case *pb.RadioDemand:
		m.radio.onDemand(ctx.From(), msg.GetOn())
	case *pb.SendSms:
		m.sms.add(ctx, msg)
	case *pb.SignMsd:
		ctx.Hook("applet", func() { m.applet.add(ctx, msg.GetMsd()) })
	case *pb.CallProgress:
		m.euicc.onProgress(msg.GetPhase())
	case *pb.ProfileSwitched:
		ctx.Hook("profile", func() { m.euicc.onSwitched(ctx, msg.GetId(), msg.GetError()) })
	case *pb.TimerFired:
		m.onTimer(ctx, actors.Timer(msg.GetName()))
	}
}

func (m *modem) onSettings(ctx *actors.Context, s *pb.Settings) {
	if s.GetSimPin() != m.settings.GetSimPin() && m.sim.failed() {
		m.network.ask(askSIM)
	}
	m.settings, m.profile = s, s.Modem()
	m.channel.configure()
	m.flag.configure(ctx)
	m.search.configure()
	m.setUp.configure(ctx)
}

// useChannel clears the way for a call, or gives a free channel its next command.
func (m *modem) useChannel(ctx *actors.Context) {
	if c := m.channel.pending; c != nil && c.dials && m.voice.hangUpsLeft > 0 { // The dial has been withdrawn or replaced.
		m.channel.withdraw(ctx)
	}
	if m.channel.pending != nil {
		m.sms.hurry(ctx)
		m.channel.giveWay(ctx)
	} else if c := m.nextCommand(ctx); c != nil {
		m.channel.begin(ctx, c)
	}
}

// nextCommand picks what matters most.
func (m *modem) nextCommand(ctx *actors.Context) *command {
	if !m.channel.ready() {
		return m.setUp.next()
	}
	if c := first(ctx, m.radio.nextOn, m.pin.next, m.setUp.nextRepeat, m.voice.next); c != nil || m.voice.request != nil || m.voice.hangUpsLeft > 0 {
		return c // Nothing else may hold the port while a dial or a hang-up waits.
	}
	return first(ctx,
		m.audio.next, m.voice.nextAfterCall, m.inband.next, m.applet.next, m.tones.next, m.network.next,
		m.search.nextInBackground, m.sms.next, m.inbox.next, m.reset.next, m.search.nextAutomatic, m.identity.next,
		m.flag.next, m.broadcast.next, m.radio.nextOff, m.strength.next)
}

func first(ctx *actors.Context, sources ...func(*actors.Context) *command) *command {
	for _, next := range sources {
		if c := next(ctx); c != nil {
			return c
		}
	}
	return nil
}

// onHook has an optional feature choose its command, and take the reply, on its hook.
func onHook(ctx *actors.Context, name string, choose func() *command) (c *command) {
	ctx.Hook(name, func() { c = choose() })
	if c != nil && c.done != nil {
		done := c.done
		c.done = func(ctx *actors.Context, reply at.Reply) { ctx.Hook(name, func() { done(ctx, reply) }) }
	}
	return c
}

// onUnsolicited gives a report to the part that it concerns.
func (p *parts) onUnsolicited(ctx *actors.Context, line at.Line) {
	event, aboutCall := p.callEvent(line.Text)
	switch name := at.Name(line.Text); {
	case at.IsRestart(line.Text) || at.Matches(p.profile.Reports.Restarted, line.Text):
		p.onModemRestarted(ctx)
	case aboutCall:
		p.voice.onEvent(ctx, event)
	case name == "+CMTI":
		p.inbox.onStored(line.Text)
	case name == "+CMT":
		p.inbox.onUnstored(ctx, line)
	case name == "+CBM":
		ctx.Hook("broadcast", func() { p.broadcast.onPage(ctx, line) })
	default:
		p.audio.onLine(ctx, line.Text)
		p.inband.onLine(ctx, line.Text)
		p.network.onReport(ctx, line.Text)
	}
}

// callEvent reads a report about a call, in the profile's words or in those of any modem.
func (p *parts) callEvent(line string) (at.CallEvent, bool) {
	switch own := p.profile.Reports; {
	case at.Matches(own.Dialling, line):
		return at.CallEvent{Kind: at.EventDialling}, true
	case at.Matches(own.Alerting, line):
		return at.CallEvent{Kind: at.EventAlerting}, true
	case at.Matches(own.Connected, line):
		return at.CallEvent{Kind: at.EventConnected}, true
	case at.Matches(own.Ended, line):
		return at.CallEvent{Kind: at.EventEnded}, true
	}
	return at.ParseCallEvent(line)
}

func (p *parts) onModemRestarted(ctx *actors.Context) {
	if p.setUp.step > 0 {
		ctx.Warnf("the modem has restarted")
	}
	p.forgetModem(ctx)
	p.audio.onModemRestarted()
	p.reset.allowForStart(ctx)
	p.voice.lose(ctx, "modem restart")
}

// forgetModem is for a modem that may have lost all that it was told.
func (p *parts) forgetModem(ctx *actors.Context) {
	p.channel.forget(ctx)
	p.setUp.restart()
	p.sms.doubtMode()
	p.identity.restart()
	p.flag.restart()
	p.qmi.forget(ctx)
	p.sim.close()
	p.pin.unwanted()
	p.voice.unprepare()
	p.network.forget(ctx)
}

// keep leaves out a request that is yet to be placed, which must be made again to the next instance.
func (p *parts) keep(ctx *actors.Context) {
	if p.voice.request == nil {
		ctx.Keep(&pb.ModemState{Call: p.voice.status, AudioStalled: p.audio.needsReset})
	}
}
