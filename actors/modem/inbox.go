package modem

import (
	"fmt"
	"slices"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// maxListFailures bounds the tries at a store that cannot be read. A new message or registration begins them again.
const maxListFailures = 5

// indicationCommands ask for messages to be stored and reported. Some modems refuse the first.
var indicationCommands = []string{"AT+CNMI=2,1,0,0,0", "AT+CNMI=1,1,0,0,0"}

type storedSMS struct {
	index int
	pdu   string `snapshot:"secret"`
}

// inbox empties the modem's store of received messages.
type inbox struct {
	*parts
	indicating bool // one of indicationCommands has been accepted
	indication int  // the next of them to try
	// store is where the last message was put, and selected is what AT+CPMS was last given; both are quoted.
	store, selected string

	listDue  bool
	failures int
	toDelete []storedSMS
	passedOn []storedSMS // and not known to be deleted; never more than one listing
}

// restart is for a modem that may have lost its settings.
func (in *inbox) restart() {
	*in = inbox{parts: in.parts, listDue: in.failures < maxListFailures, failures: in.failures, store: in.store, passedOn: in.passedOn}
}

func (in *inbox) retry() {
	if in.failures > 0 || !in.indicating && in.indication > 0 {
		in.listDue = true
		in.failures, in.indication = 0, 0
	}
}

func (in *inbox) onStored(line string) {
	in.listDue, in.failures = true, 0
	if where, err := at.ParseMessageIndex(line); err == nil {
		in.store, _ = at.Quote(where.Store) // A name that cannot be quoted is not selected.
	}
}

func (in *inbox) next(ctx *actors.Context) *command {
	switch {
	case in.voice.wantsQuiet(ctx) || in.sim.failed():
		return nil
	case len(in.toDelete) > 0:
		return in.deleteCommand()
	case !in.listDue:
		return nil
	case !in.sms.pduMode:
		return in.sms.pduModeCommand()
	case !in.indicating && in.indication < len(indicationCommands):
		in.indication++
		return &command{text: indicationCommands[in.indication-1], limit: quickLimit, done: func(_ *actors.Context, reply at.Reply) {
			in.indicating = reply.Final.Result == at.OK
		}}
	case in.store != "" && in.store != in.selected:
		in.selected = in.store
		return &command{text: "AT+CPMS=" + in.store, limit: quickLimit}
	}
	in.listDue = false
	// The whole store is read, so that a lost report loses no message.
	return &command{text: "AT+CMGL=4", limit: listLimit, abortable: true, givesWay: in.givesWay, done: in.onList}
}

func (in *inbox) givesWay(*actors.Context) bool { return in.voice.needsPort() }

func (in *inbox) onRetryDue() { in.listDue = true }

func (in *inbox) deleteCommand() *command {
	s := in.toDelete[0]
	in.toDelete = in.toDelete[1:]
	return &command{text: fmt.Sprintf("AT+CMGD=%d", s.index), limit: quickLimit, done: func(ctx *actors.Context, reply at.Reply) {
		if reply.Final.Result != at.OK {
			ctx.Warnf("the modem did not delete SMS %d", s.index)
			return
		}
		in.passedOn = slices.DeleteFunc(in.passedOn, func(p storedSMS) bool { return p == s })
	}}
}

func (in *inbox) onList(ctx *actors.Context, reply at.Reply) {
	if reply.Final.Result != at.OK {
		in.sms.doubtMode()
		in.indication, in.selected = 0, ""
		in.failures++
		if in.failures < maxListFailures {
			ctx.StartTimer(inboxTimer, inboxRetryPause)
		} else {
			ctx.Warnf("the modem's SMS store cannot be read")
		}
		return
	}
	before := in.passedOn
	in.passedOn, in.failures = nil, 0
	for _, line := range reply.Lines {
		header, err := at.ParseMessageHeader(line.Text)
		if err != nil || header.Index == at.Absent || header.Stat == at.MessageUnsent || header.Stat == at.MessageSent {
			continue
		}
		s := storedSMS{index: header.Index, pdu: line.PDU}
		in.toDelete, in.passedOn = append(in.toDelete, s), append(in.passedOn, s)
		if slices.Contains(before, s) {
			continue
		}
		in.listDue = in.listDue || reply.Truncated
		if pdu, err := line.PDUBytes(); err != nil {
			ctx.Warnf("SMS %d cannot be read, and is deleted: %v", s.index, err)
		} else {
			ctx.Send(actors.Commands, &pb.SmsReceived{Pdu: pdu})
		}
	}
}
