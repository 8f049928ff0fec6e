package modem

import (
	"ivs/actors"
	"ivs/internal/codecs/at"
)

const maxQueuedTones = 8

// tones holds the digits that wait in the current call.
type tones struct {
	*parts
	queue     []string
	lengthSet bool
	sounding  bool // until toneTimer
}

func (t *tones) add(ctx *actors.Context, digit string) {
	switch {
	case !at.IsDTMF(digit):
		ctx.Warnf("DTMF: %.8q is not one of %s", digit, at.DTMFDigits)
	case !t.voice.connected():
		ctx.Warnf("DTMF: no call is connected")
	case len(t.queue) == maxQueuedTones:
		ctx.Warnf("DTMF: %d digits are waiting already", maxQueuedTones)
	default:
		t.queue = append(t.queue, digit)
	}
}

func (t *tones) next(ctx *actors.Context) *command {
	switch {
	case len(t.queue) == 0 || t.sounding || t.voice.gone():
		return nil
	case !t.lengthSet:
		t.lengthSet = true
		return &command{text: "AT+VTD=10", limit: quickLimit} // 7.5.3.30: one second, in tenths.
	}
	digit := t.queue[0]
	t.queue, t.sounding = t.queue[1:], true
	ctx.StartTimer(toneTimer, tonePeriod)
	text := "AT+VTS=" + digit
	if t.profile.Quirks.QuotesDTMF {
		text = `AT+VTS="` + digit + `"`
	}
	return &command{text: text, limit: quickLimit, done: func(ctx *actors.Context, reply at.Reply) {
		if reply.Final.Result != at.OK {
			ctx.Warnf("DTMF: the modem did not send %s", digit)
		}
	}}
}

func (t *tones) onToneOver() { t.sounding = false }

func (t *tones) clear() { *t = tones{parts: t.parts} }
