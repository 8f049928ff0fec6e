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
var identityCommands = []string{imeiQuery, imsiQuery, iccidQuery, "AT+CREG=2", "AT+CEREG=2", registrationQuery, "AT+CEREG?"}

var identityDigits = regexp.MustCompile(`\b\d{14,16}\b`)

type identityState struct {
	step            int // into identityCommands
	known, reported *pb.ModemIdentity
}

func (m *modem) nextIdentityCommand() *command {
	id := &m.identity
	if id.step == len(identityCommands) || m.call.live() || m.call.lineBusy {
		return nil
	}
	text := identityCommands[id.step]
	id.step++
	return &command{text: text, limit: identityLimit, done: func(ctx *actors.Context, reply at.Reply) {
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
			m.onStatusReply(ctx, reply)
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

func (m *modem) watchIdentity(ctx *actors.Context) {
	id := &m.identity
	if id.known.Network = m.network.code; !m.network.registered() {
		id.known.Area, id.known.Cell = 0, 0
	}
	if id.step == len(identityCommands) && m.pending == nil && !proto.Equal(id.known, id.reported) {
		id.reported = proto.CloneOf(id.known)
		ctx.Send(actors.Log, id.reported)
		ctx.Send(actors.Link, id.reported)
		ctx.Send(actors.Circumstances, id.reported)
		ctx.Send(actors.Monitor, id.reported)
		ctx.Send(actors.Receiver, id.reported)
	}
}
