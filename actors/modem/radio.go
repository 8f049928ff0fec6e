package modem

import (
	"ivs/actors"
	"ivs/internal/codecs/at"
)

const (
	radioOnCommand  = "AT+CFUN=1"
	radioOffCommand = "AT+CFUN=4"
)

// need is how long ago anybody needed a radio that is on.
type need uint8

const (
	needed    need = iota
	lingering      // so that it stays on while one sender takes over from another
	offDue
)

// radio follows AT+CFUN, and who needs the network.
type radio struct {
	*parts
	demands map[actors.Address]bool // empty until the first demand, and so long the radio is never turned off
	off     bool
	refused string // the command that failed; until radioRetryTimer or the next Dial
	busy    bool   // and that was why
	need    need
}

func (r *radio) onDemand(from actors.Address, on bool) { r.demands[from] = on }

func (r *radio) note(on bool) { r.off = !on }

func (r *radio) retry() { r.refused = "" }

func (r *radio) onLingered() { r.need = offDue }

func (r *radio) wanted() bool {
	for _, on := range r.demands {
		if on {
			return true
		}
	}
	return r.voice.holdsLine() || r.sms.waiting()
}

func (r *radio) watch(ctx *actors.Context) {
	switch unneeded := len(r.demands) > 0 && !r.off && !r.wanted(); {
	case unneeded && r.need == needed:
		r.need = lingering
		ctx.StartTimer(lingerTimer, radioLinger)
	case !unneeded && r.need != needed:
		r.need = needed
		ctx.StopTimer(lingerTimer)
	}
}

func (r *radio) nextOn(*actors.Context) *command {
	if !r.off || !r.wanted() {
		return nil
	}
	return r.switchCommand(radioOnCommand)
}

func (r *radio) nextOff(*actors.Context) *command {
	if r.need != offDue {
		return nil
	}
	return r.switchCommand(radioOffCommand)
}

func (r *radio) switchCommand(text string) *command {
	if text == r.refused {
		return nil
	}
	return &command{text: text, limit: radioLimit, done: func(ctx *actors.Context, reply at.Reply) {
		if reply.Final.Result != at.OK {
			pause := retryPause
			r.refused, r.busy = text, reply.Final.Busy()
			if !r.busy {
				ctx.Warnf("the modem did not carry out %s", text)
				pause = radioRetryPause
			}
			ctx.StartTimer(radioRetryTimer, pause)
			return
		}
		r.note(text == radioOnCommand)
		r.network.startAfresh(ctx, !r.off)
	}}
}
