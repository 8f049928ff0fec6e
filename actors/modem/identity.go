package modem

import (
	"regexp"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

const (
	imeiQuery  = "AT+CGSN"
	imsiQuery  = "AT+CIMI"
	iccidQuery = "AT+CRSM=176,12258,0,0,10" // the ten bytes of file 2FE2
)

// identityCommands are no part of the set-up, so that no dial waits for them. Mode 2 adds the cell to the reports.
var identityCommands = []string{imeiQuery, imsiQuery, iccidQuery, "AT+CREG=2", "AT+CEREG=2", registrationQuery, lteQuery}

var identityDigits = regexp.MustCompile(`\b\d{14,16}\b`)

// identity reads who the modem and the SIM are, and where.
type identity struct {
	*parts
	step      int  // into identityCommands
	busy      bool // the modem was, for one of them
	again     retry
	known     *pb.ModemIdentity
	published actors.Level[*pb.ModemIdentity]
}

func newIdentity(p *parts) *identity {
	id := &identity{parts: p, known: &pb.ModemIdentity{}}
	id.published.Assume(&pb.ModemIdentity{})
	return id
}

func (id *identity) restart() { id.step, id.again = 0, retry{} }

func (id *identity) onCell(area, cell uint32) { id.known.Area, id.known.Cell = area, cell }

func (id *identity) next(ctx *actors.Context) *command {
	if id.busy && id.step == len(identityCommands) && !id.again.waits(ctx) {
		id.step, id.busy = 0, false
	}
	return onHook(ctx, "identity", id.choose)
}

func (id *identity) choose() *command {
	if id.step == len(identityCommands) || id.voice.holdsLine() {
		return nil
	}
	text := identityCommands[id.step]
	id.step++
	return &command{text: text, limit: identityLimit, done: func(ctx *actors.Context, reply at.Reply) {
		if reply.Final.Busy() && !id.busy && id.again.tries < maxBusyTries {
			id.busy = true
			id.again.putOff(ctx)
		}
		switch text {
		case imeiQuery:
			id.known.Imei = findIn(reply, identityDigits.FindString)
		case imsiQuery:
			id.known.Imsi = findIn(reply, identityDigits.FindString)
		case iccidQuery:
			id.known.Iccid = findIn(reply, func(line string) string {
				iccid, _ := at.ParseICCID(line) // What cannot be read is unknown.
				return iccid
			})
		default:
			id.network.onReply(ctx, reply)
		}
	}}
}

func findIn(reply at.Reply, read func(line string) string) string {
	for _, line := range reply.Lines {
		if found := read(line.Text); found != "" {
			return found
		}
	}
	return ""
}

func (id *identity) watch(ctx *actors.Context) {
	id.known.Network = id.network.code
	if !id.network.registered() {
		id.onCell(0, 0)
	}
	if id.step == len(identityCommands) && id.channel.pending == nil && !proto.Equal(id.known, id.published.Told()) {
		id.published.Set(ctx, actors.IdentityRoute, proto.CloneOf(id.known))
	}
}
