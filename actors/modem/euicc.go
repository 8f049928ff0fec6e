package modem

import (
	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// maxProfileReturns bounds the tries at going back to the everyday profile.
const maxProfileReturns = 3

// euicc follows the eUICC's profile (8.5.9). A new instance does not know it, so it has it switched before its
// first dial, or else once nothing needs the emergency profile.
type euicc struct {
	*parts
	calling   bool // the call manager has an emergency
	request   actors.Request[*pb.SwitchProfile]
	emergency bool // that profile was the last asked for, with or without success
	returns   int  // tries since then
	linger    actors.Alarm
}

func newEUICC(p *parts) *euicc {
	return &euicc{parts: p, request: actors.Request[*pb.SwitchProfile]{To: actors.ProfileRoute, Timer: profileTimer, Limit: profileLimit}}
}

func (p *euicc) onProgress(phase pb.CallPhase) { p.calling = phase != pb.CallPhase_CALL_PHASE_IDLE }

// holdsDial reports whether the dial has to wait. It is asked with the line free, so no switch cuts a call.
func (p *euicc) holdsDial(ctx *actors.Context) (holds bool) {
	ctx.Hook("profile", func() {
		if p.settings.GetEuiccProfileSwitch() && p.calling && !p.emergency {
			p.returns = 0
			p.switchTo(ctx, true)
		}
		holds = p.request.Pending().GetEmergency()
	})
	return holds
}

func (p *euicc) switchTo(ctx *actors.Context, emergency bool) {
	p.emergency = emergency
	p.request.Send(ctx, &pb.SwitchProfile{Id: p.request.NextID(ctx), Emergency: emergency})
}

func (p *euicc) onSwitched(ctx *actors.Context, id uint64, failure string) {
	if _, ok := p.request.Answer(ctx, id); !ok {
		return
	}
	if failure != "" {
		ctx.Warnf("the eUICC profile was not switched: %s", failure)
		return
	}
	if !p.emergency {
		p.returns = maxProfileReturns
	}
	p.identity.restart() // It is another subscriber now.
	p.network.startAfresh(ctx, true)
}

// watch keeps the emergency profile for the redials, the call-back and the MSDs that are due.
func (p *euicc) watch(ctx *actors.Context) {
	needed := p.calling || p.voice.holdsLine() || !p.voice.line.known || p.sms.waiting() ||
		p.radio.demands[actors.FollowUp] || p.radio.demands[actors.Outbox]
	idle := p.settings.GetEuiccProfileSwitch() && !needed && !p.request.Busy() && p.returns < maxProfileReturns
	p.linger.While(ctx, profileReturnTimer, idle, profileLinger)
}

func (p *euicc) onTimer(ctx *actors.Context, name actors.Timer) {
	if name == profileTimer {
		p.onSwitched(ctx, p.request.Pending().GetId(), "the hook was not done in "+profileLimit.String())
		return
	}
	p.returns++
	p.switchTo(ctx, false)
}
