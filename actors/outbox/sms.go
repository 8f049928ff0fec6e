package outbox

import (
	"slices"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

// smsState is the conversation with the modem actor: one SMS at a time.
type smsState struct {
	registered bool
	request    *pb.SendSms // in flight
	key        *pb.MsdKey
	counts     bool // its failure is one of the attempts of 8.9.7
	lastID     uint64
	packetID   uint16
}

// onNetwork lets every paused MSD through once when the network is back (6.10).
func (o *outbox) onNetwork(m *pb.NetworkStatus) {
	was := o.sms.registered
	o.sms.registered = m.GetState() == pb.NetworkStatus_STATE_REGISTERED
	if o.sms.registered && !was {
		for _, e := range o.entries {
			e.early = true
		}
	}
}

func (o *outbox) sendNext(ctx *actors.Context) {
	if o.sms.request != nil {
		return
	}
	for _, key := range o.state.GetUrgent() {
		if e := o.find(key); e != nil {
			o.send(ctx, e, false)
			return
		}
	}
	if o.state.GetActive() != nil || !o.sms.registered {
		return
	}
	var soonest *entry
	for _, e := range slices.Backward(o.entries) { // 6.10: newest first.
		switch {
		case e.GetAttempts() >= o.settings.GetIntMemTransmitAttempts() || o.numberFor(e) == "": // 8.9.7
		case ctx.Now() >= e.dueAt || e.early:
			// A try before its time is free, or a flickering network would use up the attempts in minutes.
			o.send(ctx, e, ctx.Now() >= e.dueAt)
			return
		case soonest == nil || e.dueAt < soonest.dueAt:
			soonest = e
		}
	}
	if soonest != nil {
		ctx.StartTimer(resendTimer, soonest.dueAt-ctx.Now())
	}
}

// numberFor returns where an MSD goes, or "" if nowhere: a real MSD waits until the unit is live again.
func (o *outbox) numberFor(e *entry) string {
	switch {
	case e.GetTest():
		return o.settings.GetEcallTestNumber()
	case o.settings.GetCalls() == pb.Calls_CALLS_LIVE:
		return o.settings.GetEcallSmsFallbackNumber()
	}
	return ""
}

func (o *outbox) send(ctx *actors.Context, e *entry, counts bool) {
	s := &o.sms
	s.packetID++
	s.lastID, s.key, s.counts, e.early = ctx.NextID(s.lastID), e.GetKey(), counts, false
	packet, err := egts.AppendMSDPacket(nil, s.packetID, s.packetID, e.GetMsd())
	s.request = &pb.SendSms{Id: s.lastID, Number: o.numberFor(e), Data: packet}
	if err != nil {
		ctx.Send(actors.Outbox, &pb.SmsResult{Id: s.lastID, Error: err.Error()})
		return
	}
	ctx.Send(actors.Modem, s.request)
	ctx.StartTimer(smsTimer, smsPatience)
}

func (o *outbox) onSMSResult(ctx *actors.Context, m *pb.SmsResult) {
	if o.sms.request == nil || m.GetId() != o.sms.request.GetId() {
		return
	}
	ctx.StopTimer(smsTimer)
	o.sms.request = nil
	o.state.Urgent, o.changed = withoutKey(o.state.Urgent, o.sms.key), true // 9.7: once.
	if m.GetError() == "" {
		o.remove(ctx, o.sms.key, pb.Removal_REMOVAL_SENT_BY_SMS) // 8.9.4
		return
	}
	e := o.find(o.sms.key)
	if e == nil {
		return
	}
	ctx.Warnf("the MSD stays in the outbox: SMS not sent: %s", m.GetError()) // 9.8
	if m.GetNoService() && o.state.GetActive() != nil {
		return // It goes as soon as the call is over.
	}
	e.dueAt = ctx.Now() + o.resendInterval() // 8.9.5
	if o.sms.counts && !m.GetNoService() {
		tried := proto.CloneOf(e.StoredMsd)
		tried.Attempts++
		o.put(tried)
	}
}
