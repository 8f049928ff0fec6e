package modem

import (
	"fmt"
	"slices"
	"strings"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// maxListFailures bounds the quick tries at a store that cannot be read. After them a fault shows, and polls go on.
const maxListFailures = 5

// storeQueries tell which stores can be read, and which of them is selected and which receives.
var storeQueries = []string{"AT+CPMS=?", "AT+CPMS?"}

// messageStores can hold a received message. MT is the other two together.
var messageStores = []string{"ME", "SM", "MT"}

type storedSMS struct {
	store string
	index int
	pdu   string `snapshot:"secret"`
}

func (s storedSMS) sameAs(other storedSMS) bool { return s.index == other.index && s.pdu == other.pdu }

// inbox empties the modem's stores of received messages.
type inbox struct {
	*parts
	indications indications
	queried     int // into storeQueries
	// stores are all that may hold a message; receiving is the one that gets new ones. They are empty until the modem tells.
	stores              []string
	receiving, selected string
	selectTries         int

	due      []string // the stores to read; "" is whichever is selected
	toDelete []storedSMS
	passedOn []storedSMS // and not known to be deleted; never more than one listing of each store
	ackDue   bool

	again    retry
	failures int
	fault    actors.Fault
	poll     actors.Alarm
}

func (in *inbox) listDue() bool { return len(in.due) > 0 }

// restart is for a modem that may have lost its settings.
func (in *inbox) restart() {
	in.indications.begin()
	in.queried, in.selectTries = 0, 0
	in.selected, in.toDelete, in.due = "", nil, nil
	in.again = retry{}
	if in.failures < maxListFailures {
		in.readAll()
	}
}

// readAll ends with the receiving store, which so stays selected.
func (in *inbox) readAll() {
	in.due = slices.DeleteFunc(slices.Clone(in.stores), func(s string) bool { return s == in.receiving })
	in.due = append(in.due, in.receiving)
}

// retry follows a registration, which shows that the SIM works.
func (in *inbox) retry() {
	if in.indications.accepted == "" && len(in.indications.left) == 0 {
		in.indications.begin()
		in.readAll()
	} else if in.failures > 0 {
		in.readAll()
	}
}

func (in *inbox) onPollDue() {
	in.indications.onPoll()
	in.readAll()
}

func (in *inbox) onStored(line string) {
	store := in.receiving
	if where, err := at.ParseMessageIndex(line); err == nil && isStoreName(where.Store) {
		store = where.Store
		in.receiving = store
		in.know(store)
	}
	if !slices.Contains(in.due, store) {
		in.due = append(in.due, store)
	}
}

func isStoreName(s string) bool {
	return len(s) == 2 && strings.Trim(s, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
}

func (in *inbox) know(store string) {
	if !slices.Contains(in.stores, store) && len(in.stores) <= len(messageStores) {
		in.stores = append(in.stores, store)
	}
}

// onUnstored takes a message from a modem that passes it on at once, whatever it was told.
func (in *inbox) onUnstored(ctx *actors.Context, line at.Line) {
	in.ackDue = true // Without that, a modem that wants it stops delivering.
	if pdu, err := line.PDUBytes(); err != nil {
		ctx.Warnf("an SMS cannot be read: %v", err)
	} else {
		ctx.Send(actors.Commands, &pb.SmsReceived{Pdu: pdu})
	}
}

// watch polls a modem that may not report a message, and any in the time after an emergency.
func (in *inbox) watch(ctx *actors.Context) {
	in.fault.Follow(ctx)
	unsure := !in.indications.reports || in.profile.Quirks.PollsSMS || in.failures >= maxListFailures
	awaited := in.settings.GetModemChecks() && in.radio.demands[actors.FollowUp]
	in.poll.While(ctx, inboxPollTimer, (unsure || awaited) && !in.listDue() && in.network.registered() && in.channel.ready(), inboxPollPeriod)
}

func (in *inbox) next(ctx *actors.Context) *command {
	switch {
	case in.ackDue:
		in.ackDue = false
		return &command{text: "AT+CNMA", limit: quickLimit}
	case in.voice.wantsQuiet(ctx) || in.sim.failed() || in.again.waits(ctx):
		return nil
	case len(in.toDelete) > 0:
		return in.deleteCommand()
	case !in.listDue():
		return nil
	case !in.sms.pduMode:
		return in.sms.pduModeCommand()
	case len(in.indications.left) > 0:
		return in.patient(in.indications.left[0], func(ctx *actors.Context, reply at.Reply) {
			in.indications.onReply(ctx, reply, in.settings.GetModemChecks())
		})
	case in.queried < len(storeQueries) && in.settings.GetModemChecks():
		return in.patient(storeQueries[in.queried], in.onStores)
	case in.due[0] != "" && in.due[0] != in.selected:
		return in.selectCommand(in.due[0])
	}
	store := in.due[0]
	in.due = in.due[1:]
	// The whole store is read, so that a lost report loses no message.
	return &command{text: "AT+CMGL=4", limit: listLimit, abortable: true, givesWay: in.givesWay, done: func(ctx *actors.Context, reply at.Reply) {
		in.onList(ctx, store, reply)
	}}
}

func (in *inbox) givesWay(*actors.Context) bool { return in.voice.needsPort() }

func (in *inbox) busy(reply at.Reply) bool {
	return reply.Final.Busy() && in.again.tries < maxBusyTries
}

func (in *inbox) putOff(ctx *actors.Context) {
	in.sms.doubtMode()
	in.again.putOff(ctx)
}

// patient makes a command whose reply counts only once the modem is no longer busy.
func (in *inbox) patient(text string, done func(*actors.Context, at.Reply)) *command {
	return &command{text: text, limit: quickLimit, done: func(ctx *actors.Context, reply at.Reply) {
		if in.busy(reply) {
			in.putOff(ctx)
		} else {
			done(ctx, reply)
		}
	}}
}

func (in *inbox) onStores(_ *actors.Context, reply at.Reply) {
	in.queried++
	line, _ := reply.Find("+CPMS")
	stores := at.ParseStores(line.Text)
	for _, store := range messageStores[:2] {
		if slices.Contains(stores.Readable, store) {
			in.know(store)
		}
	}
	if isStoreName(stores.Receiving) {
		in.receiving, in.selected = stores.Receiving, stores.Reading
		in.know(in.receiving)
	}
	in.readAll()
}

// selectCommand names the store alone, and then for all three uses. If the receiving store cannot be read at all, new
// messages are sent to one that can.
func (in *inbox) selectCommand(store string) *command {
	const redirecting = 2
	target, uses := store, 3
	switch in.selectTries {
	case 0:
		uses = 1
	case redirecting:
		target = in.selected
	}
	text := "AT+CPMS=" + strings.TrimSuffix(strings.Repeat(`"`+target+`",`, uses), ",")
	return in.patient(text, func(ctx *actors.Context, reply at.Reply) {
		in.selectTries++
		switch {
		case reply.Final.Result == at.OK:
			in.selected = target
			if uses > 1 {
				in.receiving = target
			}
			if target != store {
				in.drop(store)
			}
		case in.selectTries < redirecting || in.selectTries == redirecting && store == in.receiving && in.selected != "":
			return
		case store == in.receiving:
			in.onFailure(ctx)
		default:
			in.drop(store)
		}
		in.selectTries = 0
	})
}

// drop gives up a store that cannot be selected.
func (in *inbox) drop(store string) {
	is := func(s string) bool { return s == store }
	in.stores, in.due = slices.DeleteFunc(in.stores, is), slices.DeleteFunc(in.due, is)
}

func (in *inbox) deleteCommand() *command {
	s := in.toDelete[0]
	return in.patient(fmt.Sprintf("AT+CMGD=%d", s.index), func(ctx *actors.Context, reply at.Reply) {
		in.toDelete = in.toDelete[1:]
		if reply.Final.Result != at.OK {
			ctx.Warnf("the modem did not delete SMS %d", s.index)
			return
		}
		in.passedOn = slices.DeleteFunc(in.passedOn, s.sameAs)
	})
}

func (in *inbox) onFailure(ctx *actors.Context) {
	in.sms.doubtMode()
	in.due = nil
	in.failures++
	if in.failures < maxListFailures {
		ctx.StartTimer(inboxTimer, inboxRetryPause)
		return
	}
	const problem = "the modem's SMS store cannot be read, so no command by SMS arrives"
	if in.failures == maxListFailures {
		ctx.Warnf(problem)
	}
	in.fault.Set(ctx, pb.Check_CHECK_OTHER_NOT_CRITICAL, problem)
}

func (in *inbox) onList(ctx *actors.Context, store string, reply at.Reply) {
	switch {
	case in.busy(reply):
		in.due = slices.Insert(in.due, 0, store)
		in.putOff(ctx)
		return
	case reply.Final.Result != at.OK && (store == in.receiving || !answered(reply)):
		in.onFailure(ctx)
		return
	case store == in.receiving:
		in.failures, in.again = 0, retry{}
		in.fault.Set(ctx, pb.Check_CHECK_OTHER_NOT_CRITICAL, "")
	}
	before := slices.Clone(in.passedOn)
	in.passedOn = slices.DeleteFunc(in.passedOn, func(s storedSMS) bool { return s.store == store })
	for _, line := range reply.Lines {
		header, err := at.ParseMessageHeader(line.Text)
		if err != nil || header.Index == at.Absent || header.Stat == at.MessageUnsent || header.Stat == at.MessageSent {
			continue
		}
		s := storedSMS{store: store, index: header.Index, pdu: line.PDU}
		in.toDelete, in.passedOn = append(in.toDelete, s), append(in.passedOn, s)
		if slices.ContainsFunc(before, s.sameAs) {
			continue
		}
		if reply.Truncated && !slices.Contains(in.due, store) {
			in.due = slices.Insert(in.due, 0, store)
		}
		if pdu, err := line.PDUBytes(); err != nil {
			ctx.Warnf("SMS %d cannot be read, and is deleted: %v", s.index, err)
		} else {
			ctx.Send(actors.Commands, &pb.SmsReceived{Pdu: pdu})
		}
	}
}
