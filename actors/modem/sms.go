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

// outgoing sends SMS, one at a time.
type outgoing struct {
	*parts
	queue     []queuedSMS
	reference uint8 // of the last concatenated message
	pduMode   bool  // AT+CMGF=0 has been sent since the last doubt
	again     retry
	// These describe the head of the queue while its command is pending.
	sending, hurried, cancelled bool
}

func (s *outgoing) waiting() bool { return len(s.queue) > 0 }

func (s *outgoing) doubtMode() { s.pduMode = false }

func (s *outgoing) add(ctx *actors.Context, request *pb.SendSms) {
	item := queuedSMS{from: ctx.From(), id: request.GetId()}
	if slices.ContainsFunc(s.queue, func(q queuedSMS) bool { return q.from == item.from && q.id == item.id }) {
		return
	}
	err := at.CheckNumber(request.GetNumber())
	if err == nil {
		err = s.encode(ctx, &item, request)
	}
	switch {
	case err != nil:
		item.answer(ctx, err.Error(), false)
	case len(s.queue) >= maxQueuedSMS:
		item.answer(ctx, "too many messages are waiting", true)
	default:
		s.queue = append(s.queue, item)
	}
}

// encode makes the PDUs: one, or the parts of data that is too long for that (GOST 33465 5.7).
func (s *outgoing) encode(ctx *actors.Context, into *queuedSMS, request *pb.SendSms) error {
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
		pdus[i], err = parts[i].Append(nil)
		if err != nil {
			return err
		}
	}
	into.pdu, into.rest = pdus[0], pdus[1:]
	return nil
}

func (item queuedSMS) answer(ctx *actors.Context, failure string, noService bool) {
	ctx.Send(item.from, &pb.SmsResult{Id: item.id, Error: text.Valid(failure), NoService: noService})
}

func (s *outgoing) next(ctx *actors.Context) *command {
	switch {
	case len(s.queue) == 0 || s.voice.wantsQuiet(ctx) || s.again.waits(ctx):
		return nil
	case s.network.awaitsRegistration(ctx): // The radio may have been turned on for it.
		return nil
	case !s.pduMode:
		return s.pduModeCommand()
	}
	s.sending = true
	s.hurried, s.cancelled = false, false
	return &command{text: fmt.Sprintf("AT+CMGS=%d", sms.TPDULength(s.queue[0].pdu)), limit: promptLimit, done: s.onDone}
}

// pduModeCommand is not part of the set-up, when the SIM may still be busy.
func (s *outgoing) pduModeCommand() *command {
	s.pduMode = true
	return &command{text: "AT+CMGF=0", limit: quickLimit}
}

func (s *outgoing) onPrompt(ctx *actors.Context) {
	if !s.sending || s.voice.needsPort() {
		s.cancelled = true
		escape(ctx)
		return
	}
	write(ctx, at.AppendPDU(nil, s.queue[0].pdu))
	s.channel.allow(ctx, min(smsLimit, s.profile.Limits.Send))
	s.channel.expectSlow(s.profile.Limits.Send)
	s.hurried = false
}

// hurry cuts the wait for the network's answer short when a call needs the port.
func (s *outgoing) hurry(ctx *actors.Context) {
	if s.sending && !s.hurried && (s.voice.needsPort() || s.voice.dialling() || s.voice.checkFrom != 0) {
		s.hurried = true
		s.channel.allow(ctx, smsGrace)
	}
}

func (s *outgoing) onDone(ctx *actors.Context, reply at.Reply) {
	s.sending = false
	if s.cancelled { // Nothing went out; it keeps its place.
		return
	}
	if reply.Final.Busy() && s.again.tries < maxBusyTries {
		s.doubtMode()
		s.again.putOff(ctx)
		return
	}
	s.again = retry{}
	head := s.queue[0]
	s.queue = slices.Delete(s.queue, 0, 1)
	// A bare OK is also what a cancelled or stray command gets, so only a message reference proves the sending.
	_, sent := reply.Find("+CMGS")
	switch final := reply.Final; {
	case final.Result == at.OK && sent && len(head.rest) > 0 && (s.voice.live() || s.voice.needsPort()): // An MSD may be next.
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
		s.doubtMode()
		head.answer(ctx, final.String(), lacksService(final) || final.Busy() || !s.network.registered())
	}
}

func lacksService(f at.Final) bool {
	return f.Result == at.CMSError && (f.Code == at.CMSNoService || f.Code == cmsNetworkOutOfOrder) ||
		f.Result == at.CMEError && f.Code == at.CMENoService
}

func (s *outgoing) failAll(ctx *actors.Context, why string) {
	for _, item := range s.queue {
		item.answer(ctx, why, true)
	}
	s.queue = nil
}
