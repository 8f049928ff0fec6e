package panel

import (
	"ivs/actors"
	pb "ivs/proto/ivspb"
)

func (p *panel) inCall() bool {
	return p.mode() == pb.Mode_MODE_EMERGENCY_CALL || p.phase() != pb.CallPhase_CALL_PHASE_IDLE
}

// silent reports whether the mode has the unit's functions switched off (7.2, 7.3, 7.7.4).
func (p *panel) silent() bool {
	return p.mode() == pb.Mode_MODE_OFF || p.mode() == pb.Mode_MODE_PASSIVE || p.mode() == pb.Mode_MODE_GARAGE
}

func (p *panel) onMode(ctx *actors.Context, mode pb.Mode) {
	was, wasQuiet := p.mode(), p.silent() || p.mode() == pb.Mode_MODE_TEST
	if mode == was {
		return
	}
	p.state.Mode = int32(mode)
	if mode == pb.Mode_MODE_EMERGENCY_CALL {
		p.state.Triggers = nil // They have their call, even if the supervisor should forget them.
	}
	switch {
	case p.silent():
		p.state.ImpossibleUntilNs = 0
		p.drop(ctx, everything)
	case mode == pb.Mode_MODE_EMERGENCY_CALL && wasQuiet:
		p.drop(ctx, everything)
		if phaseIndications[p.phase()] == pb.Indication_INDICATION_CONNECTING { // The call's news overtook the mode's.
			p.announce(ctx, &speech{Prompt: pb.Prompt_PROMPT_CONNECTING, OfPhase: true})
		}
	case was == pb.Mode_MODE_TEST:
		p.drop(ctx, func(s *speech) bool { return s.GetAsker() == string(actors.Guide) })
	}
}

func (p *panel) onPhase(ctx *actors.Context, phase pb.CallPhase) {
	was, now := phaseIndications[p.phase()], phaseIndications[phase]
	p.state.Phase = int32(phase)
	if now == was || p.mode() == pb.Mode_MODE_TEST { // Redials are not announced, nor is a test's call.
		return
	}
	if now == pb.Indication_INDICATION_OFF {
		p.drop(ctx, func(s *speech) bool { return s.GetOfPhase() || s.GetPrompt() == pb.Prompt_PROMPT_VOICE_CONNECTED })
		return
	}
	p.state.ImpossibleUntilNs = 0
	if was == pb.Indication_INDICATION_OFF {
		p.drop(ctx, everything)
	}
	p.dropWaiting(ctx, func(s *speech) bool { return s.GetOfPhase() || s.GetPrompt() == pb.Prompt_PROMPT_VOICE_CONNECTED })
	switch phase {
	case pb.CallPhase_CALL_PHASE_SENDING_MSD: // 7.5.3.6
		p.announce(ctx, &speech{Prompt: pb.Prompt_PROMPT_SENDING_MSD, OfPhase: true})
	case pb.CallPhase_CALL_PHASE_VOICE: // 7.5.3.8
		p.drop(ctx, (*speech).GetOfPhase)
		p.announce(ctx, &speech{Prompt: pb.Prompt_PROMPT_VOICE_CONNECTED})
		for _, s := range p.state.GetQueue() {
			s.UntilNs = min(s.GetUntilNs(), p.staleAt(ctx))
		}
	default: // 7.5.3.5
		p.announce(ctx, &speech{Prompt: pb.Prompt_PROMPT_CONNECTING, OfPhase: true})
	}
}

func (p *panel) onNews(ctx *actors.Context, kind pb.CallNews_Kind) {
	if p.silent() || p.mode() == pb.Mode_MODE_TEST {
		return
	}
	switch kind {
	case pb.CallNews_KIND_SENDING_SMS:
		p.announce(ctx, &speech{Prompt: pb.Prompt_PROMPT_SENDING_MSD})
	case pb.CallNews_KIND_VOICE_NEXT: // 7.5.3.7: it must come before the voice, so it does not wait its turn.
		if p.phase() != pb.CallPhase_CALL_PHASE_VOICE {
			p.drop(ctx, (*speech).GetOfPhase)
			p.announce(ctx, &speech{Prompt: pb.Prompt_PROMPT_CONNECTING, OfPhase: true})
		}
	case pb.CallNews_KIND_MSD_DELIVERED:
		p.announce(ctx, &speech{Prompt: pb.Prompt_PROMPT_MSD_DELIVERED})
	case pb.CallNews_KIND_IMPOSSIBLE: // 7.5.3.17
		p.state.ImpossibleUntilNs = ctx.After(impossibleTime)
		p.drop(ctx, (*speech).GetOfPhase)
		p.announce(ctx, &speech{Prompt: pb.Prompt_PROMPT_CALL_IMPOSSIBLE})
	case pb.CallNews_KIND_CANCELLED:
		p.drop(ctx, everything)
		p.announce(ctx, &speech{Prompt: pb.Prompt_PROMPT_CALL_CANCELLED})
	case pb.CallNews_KIND_UNSPECIFIED:
	}
}

// warnOfBattery speaks once for each ignition, when there is external power and nothing else is going on (8.10.4).
func (p *panel) warnOfBattery(ctx *actors.Context) {
	v := p.state.GetVehicle()
	switch low := v.GetBattery() == pb.Battery_BATTERY_LOW || v.GetBattery() == pb.Battery_BATTERY_EMPTY; {
	case v.GetIgnitionOff():
		p.state.BatteryWarned = false
	case low && !v.GetPowerOff() && !p.state.GetBatteryWarned() && p.mode() == pb.Mode_MODE_ERA && !p.inCall():
		p.state.BatteryWarned = true
		p.announce(ctx, &speech{Prompt: pb.Prompt_PROMPT_BATTERY_LOW})
	}
}
