package modem

import (
	"cmp"
	"fmt"
	"slices"

	"ivs/actors"
	"ivs/internal/base/text"
	"ivs/internal/codecs/at"
	"ivs/internal/codecs/sms"
	pb "ivs/proto/ivspb"
)

const (
	maxQueuedSMS = 16
	// cmsNetworkOutOfOrder is cause 38 of TS 24.011.
	cmsNetworkOutOfOrder = 38
)

type queuedSMS struct {
	from actors.Address
	id   uint64
	pdu  []byte   `snapshot:"secret"` // the next to go
	rest [][]byte `snapshot:"secret"` // the later parts of long data
}

type smsState struct {
	queue     []queuedSMS
	reference uint8 // of the last concatenated message
	pduMode   bool  // AT+CMGF=0 has been sent since the last doubt
	// These describe the head of the queue while its command is pending.
	sending, hurried, cancelled bool
}

func (m *modem) onSendSMS(ctx *actors.Context, request *pb.SendSms) {
	s := queuedSMS{from: ctx.From(), id: request.GetId()}
	if slices.ContainsFunc(m.sms.queue, func(q queuedSMS) bool { return q.from == s.from && q.id == s.id }) {
		return
	}
	err := at.CheckNumber(request.GetNumber())
	if err == nil {
		err = m.sms.encode(ctx, &s, request)
	}
	switch {
	case err != nil:
		s.answer(ctx, err.Error(), false)
	case len(m.sms.queue) >= maxQueuedSMS:
		s.answer(ctx, "too many messages are waiting", true)
	default:
		m.sms.queue = append(m.sms.queue, s)
	}
}

// encode makes the PDUs: one, or the parts of data that is too long for that (GOST 33465 5.7).
func (s *smsState) encode(ctx *actors.Context, into *queuedSMS, request *pb.SendSms) error {
	if len(request.GetData()) > sms.MaxDataOctets {
		// The clock gives the first, so that a new instance is unlikely to repeat a recent one.
		s.reference = cmp.Or(s.reference, uint8(ctx.Now().Milliseconds()%251)) + 1
	}
	parts, err := sms.Split(sms.BinarySubmit(request.GetNumber(), request.GetData()), s.reference)
	if err != nil {
		return err
	}
	pdus := make([][]byte, len(parts))
	for i := range parts {
		if pdus[i], err = parts[i].Append(nil); err != nil {
			return err
		}
	}
	into.pdu, into.rest = pdus[0], pdus[1:]
	return nil
}

func (s queuedSMS) answer(ctx *actors.Context, failure string, noService bool) {
	ctx.Send(s.from, &pb.SmsResult{Id: s.id, Error: text.Valid(failure), NoService: noService})
}

func (m *modem) nextSMSCommand(ctx *actors.Context) *command {
	s := &m.sms
	switch {
	case len(s.queue) == 0 || m.call.is(pb.CallStatus_STATE_DIALLING) || m.call.vanished:
		return nil
	case m.awaitsRegistration(ctx): // The radio may have been turned on for it.
		return nil
	case !s.pduMode:
		return m.pduModeCommand()
	}
	s.sending, s.hurried, s.cancelled = true, false, false
	return &command{text: fmt.Sprintf("AT+CMGS=%d", sms.TPDULength(s.queue[0].pdu)), limit: promptLimit, done: m.onSMSDone}
}

// pduModeCommand is not part of the set-up, when the SIM may still be busy.
func (m *modem) pduModeCommand() *command {
	m.sms.pduMode = true
	return &command{text: "AT+CMGF=0", limit: quickLimit}
}

func (m *modem) onPrompt(ctx *actors.Context) {
	if c := m.pending; c != nil && c.data != nil {
		write(ctx, at.AppendPDU(nil, c.data))
		return
	}
	if s := &m.sms; !s.sending || m.callIsWaiting() {
		s.cancelled = true
		write(ctx, []byte{at.Escape})
		return
	}
	write(ctx, at.AppendPDU(nil, m.sms.queue[0].pdu))
	ctx.StartTimer(replyTimer, smsLimit)
	m.sms.hurried = false
}

// hurrySMS cuts the wait for the network's answer short when a call needs the port.
func (m *modem) hurrySMS(ctx *actors.Context) {
	if s := &m.sms; s.sending && !s.hurried && m.callIsWaiting() {
		s.hurried = true
		ctx.StartTimer(replyTimer, smsGrace)
	}
}

func (m *modem) onSMSDone(ctx *actors.Context, reply at.Reply) {
	s := &m.sms
	s.sending = false
	if s.cancelled { // Nothing went out; it keeps its place.
		return
	}
	head := s.queue[0]
	s.queue = slices.Delete(s.queue, 0, 1)
	// A bare OK is also what a cancelled or stray command gets, so only a message reference proves the sending.
	_, sent := reply.Find("+CMGS")
	switch final := reply.Final; {
	case final.Result == at.OK && sent && len(head.rest) > 0 && (m.call.live() || m.callIsWaiting()): // An MSD may be next.
		head.answer(ctx, "the later parts gave way to a call", true)
	case final.Result == at.OK && sent && len(head.rest) > 0:
		head.pdu, head.rest = head.rest[0], head.rest[1:]
		s.queue = append(s.queue, head)
	case final.Result == at.OK && sent:
		head.answer(ctx, "", false)
	case !answered(reply):
		head.answer(ctx, "no answer from the modem", true)
	case final.Result == at.OK:
		head.answer(ctx, "the modem gave no message reference", false)
	default:
		s.pduMode = false
		head.answer(ctx, final.String(), lacksService(final) || !m.network.registered())
	}
}

func lacksService(f at.Final) bool {
	return f.Result == at.CMSError && (f.Code == at.CMSNoService || f.Code == cmsNetworkOutOfOrder) ||
		f.Result == at.CMEError && f.Code == at.CMENoService
}

func (m *modem) failQueuedSMS(ctx *actors.Context, why string) {
	for _, s := range m.sms.queue {
		s.answer(ctx, why, true)
	}
	m.sms.queue = nil
}
