package modem

import (
	"strings"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

const (
	dtmfDigits     = "0123456789*#ABCD"
	maxQueuedTones = 8
)

// toneState holds the digits that wait in the current call.
type toneState struct {
	queue     []string
	lengthSet bool
	sounding  bool // until toneTimer
}

func (m *modem) onSendDTMF(ctx *actors.Context, digit string) {
	switch t := &m.call.tones; {
	case len(digit) != 1 || !strings.Contains(dtmfDigits, digit):
		ctx.Warnf("DTMF: %.8q is not one of %s", digit, dtmfDigits)
	case !m.call.is(pb.CallStatus_STATE_CONNECTED):
		ctx.Warnf("DTMF: no call is connected")
	case len(t.queue) == maxQueuedTones:
		ctx.Warnf("DTMF: %d digits are waiting already", maxQueuedTones)
	default:
		t.queue = append(t.queue, digit)
	}
}

func (m *modem) nextToneCommand(ctx *actors.Context) *command {
	t := &m.call.tones
	switch {
	case len(t.queue) == 0 || t.sounding || m.call.vanished:
		return nil
	case !t.lengthSet:
		t.lengthSet = true
		return &command{text: "AT+VTD=10", limit: quickLimit} // 7.5.3.30: one second, in tenths.
	}
	digit := t.queue[0]
	t.queue, t.sounding = t.queue[1:], true
	ctx.StartTimer(toneTimer, tonePeriod)
	text := "AT+VTS=" + digit
	if m.dialect.quotesDTMF {
		text = `AT+VTS="` + digit + `"`
	}
	return &command{text: text, limit: quickLimit, done: func(ctx *actors.Context, reply at.Reply) {
		if reply.Final.Result != at.OK {
			ctx.Warnf("DTMF: the modem did not send %s", digit)
		}
	}}
}
