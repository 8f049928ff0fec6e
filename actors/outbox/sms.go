package outbox

import (
	"ivs/actors"
	"ivs/internal/codecs/seal"
	pb "ivs/proto/ivspb"
)

// smsState is the conversation with the modem actor: one SMS at a time.
type smsState struct {
	registered   bool
	radio, shown bool // as last demanded
	search       actors.Alarm
	request      actors.Request[*pb.SendSms]
	// inherited is a request of an earlier instance, whose answer may have been lost with that.
	inherited bool
	counts    bool // its refusal is one of the attempts of 8.9.7
	packetID  uint16
}

// onNetwork lets every paused MSD through once when the network is back (6.10).
func (o *outbox) onNetwork(m *pb.NetworkStatus) {
	was := o.sms.registered
	o.sms.registered = m.GetState() == pb.NetworkStatus_STATE_REGISTERED
	if o.sms.registered && !was {
		for _, e := range o.entries {
			e.early = !e.refused()
		}
	}
}

func (o *outbox) sendNext(ctx *actors.Context) {
	if o.sms.request.Busy() {
		return
	}
	for _, key := range o.state.GetUrgent() {
		if e := o.find(key); e != nil {
			o.send(ctx, e, false)
			return
		}
	}
	switch e := o.nextResend(ctx); {
	case e == nil:
	case !o.isDue(ctx, e):
		ctx.StartTimer(resendTimer, e.dueAt-ctx.Now())
	case o.sms.registered:
		o.send(ctx, e, true)
	}
}

// nextResend returns the first message that is due, or else the one that will be soonest.
func (o *outbox) nextResend(ctx *actors.Context) (soonest *entry) {
	if o.state.GetActive() != nil || o.mode != pb.Mode_MODE_ERA && o.mode != pb.Mode_MODE_UNSPECIFIED {
		return nil
	}
	for _, e := range o.sendingOrder() {
		switch {
		case e.GetAttempts() >= o.settings.GetIntMemTransmitAttempts() || o.numberFor(e) == "": // 8.9.7
		case o.goesByLink(e) || e.GetCancellation():
		case o.isDue(ctx, e):
			return e
		case soonest == nil || e.dueAt < soonest.dueAt:
			soonest = e
		}
	}
	return soonest
}

func (o *outbox) isDue(ctx *actors.Context, e *entry) bool {
	return ctx.Now() >= e.dueAt || e.early && o.sms.registered
}

// demandRadio brings a unit that has left the network back to it for what is due, for a limited search.
func (o *outbox) demandRadio(ctx *actors.Context) {
	e := o.nextResend(ctx)
	on := o.sms.request.Busy() || e != nil && o.isDue(ctx, e)
	actors.DemandRadio(ctx, &o.sms.radio, on)
	o.sms.search.While(ctx, searchTimer, on && !o.sms.request.Busy(), searchLimit)
}

// onSearchOver pauses what is due, so that a parked unit out of coverage does not drain the battery.
func (o *outbox) onSearchOver(ctx *actors.Context) {
	for _, e := range o.entries {
		if o.isDue(ctx, e) {
			e.dueAt = ctx.Now() + o.resendInterval()
		}
	}
}

// numberFor returns where a message goes, or "" if nowhere: a real MSD waits until the unit is live again.
func (o *outbox) numberFor(e *entry) string {
	switch {
	case e.GetNumber() != "":
		return e.GetNumber()
	case e.GetTest() || e.GetPriority() >= reportPriority:
		return o.settings.GetEcallTestNumber()
	case o.settings.GetCalls() == pb.Calls_CALLS_LIVE:
		return o.settings.GetEcallSmsFallbackNumber()
	}
	return ""
}

func (o *outbox) send(ctx *actors.Context, e *entry, counts bool) {
	if o.waitsForSeal(ctx, e) {
		return
	}
	s := &o.sms
	s.packetID++
	o.state.SendingKey, s.counts = e.GetKey(), counts
	e.early = false
	packet, err := e.GetPacket(), error(nil)
	if isMSD(e) {
		packet, err = seal.AppendPacket(nil, s.packetID, e.GetMsd(), e.GetSeal())
	}
	request := &pb.SendSms{Id: s.request.NextID(ctx), Number: o.numberFor(e), Data: packet}
	if err != nil {
		s.request.Await(ctx, request)
		ctx.Send(actors.Outbox, &pb.SmsResult{Id: request.GetId(), Error: err.Error()})
		return
	}
	s.request.Send(ctx, request)
	o.state.Sending = request
}

// inheritSending keeps a new instance from sending the SMS in flight again.
func (o *outbox) inheritSending(ctx *actors.Context) {
	if request := o.state.GetSending(); request != nil {
		o.sms.inherited = true
		o.sms.request.Await(ctx, request)
		ctx.StartTimer(smsTimer, inheritedPatience)
	}
}

func (o *outbox) endSending() *pb.MsdKey {
	key := o.state.GetSendingKey()
	o.state.Sending, o.state.SendingKey = nil, nil
	o.sms.inherited = false
	return key
}

func (o *outbox) onSMSOverdue(ctx *actors.Context) {
	if o.sms.inherited {
		o.sms.request.Abandon(ctx)
		o.endSending()
		return
	}
	o.onSMSResult(ctx, &pb.SmsResult{Id: o.sms.request.Pending().GetId(), Error: "no answer from the modem", NoService: true})
}

func (o *outbox) onSMSResult(ctx *actors.Context, m *pb.SmsResult) {
	if _, ok := o.sms.request.Answer(ctx, m.GetId()); !ok {
		return
	}
	key := o.endSending()
	o.state.Urgent = withoutKey(o.state.Urgent, key) // 9.7: once.
	o.kept.Touch()
	if m.GetError() == "" {
		o.remove(ctx, key, pb.Removal_REMOVAL_SENT_BY_SMS) // 8.9.4
		return
	}
	e := o.find(key)
	if e == nil {
		return
	}
	ctx.Warnf("SMS not sent, and kept in the outbox: %s", m.GetError()) // 9.8
	if m.GetNoService() && o.state.GetActive() != nil {
		return // It goes as soon as the call is over.
	}
	e.dueAt = ctx.Now() + o.resendInterval() // 8.9.5
	if !m.GetNoService() {
		tried := o.withPause(ctx, e)
		if o.sms.counts {
			tried.Attempts++
		}
		e.early, e.inheritedUnixMs = false, 0
		o.put(tried)
	}
}
