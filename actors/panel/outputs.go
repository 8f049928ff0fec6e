package panel

import (
	"slices"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

var phaseIndications = map[pb.CallPhase]pb.Indication{
	pb.CallPhase_CALL_PHASE_PREPARING:   pb.Indication_INDICATION_CONNECTING,
	pb.CallPhase_CALL_PHASE_DIALLING:    pb.Indication_INDICATION_CONNECTING,
	pb.CallPhase_CALL_PHASE_WAITING:     pb.Indication_INDICATION_CONNECTING,
	pb.CallPhase_CALL_PHASE_SENDING_MSD: pb.Indication_INDICATION_SENDING_MSD,
	pb.CallPhase_CALL_PHASE_VOICE:       pb.Indication_INDICATION_VOICE,
}

// byUrgency orders the states of 8.8.2 and 8.8.3.
var byUrgency = []pb.Indication{
	pb.Indication_INDICATION_TEST, pb.Indication_INDICATION_GARAGE,
	pb.Indication_INDICATION_SENDING_MSD, pb.Indication_INDICATION_VOICE,
	pb.Indication_INDICATION_CALL_IMPOSSIBLE, pb.Indication_INDICATION_CONNECTING,
	pb.Indication_INDICATION_LAMP_TEST, pb.Indication_INDICATION_FAULT,
	pb.Indication_INDICATION_SENDING_CIRCUMSTANCES, pb.Indication_INDICATION_NOTICE,
	pb.Indication_INDICATION_READY,
}

// lasting are the states that could go on for as long as the vehicle is parked.
var lasting = []pb.Indication{
	pb.Indication_INDICATION_GARAGE, pb.Indication_INDICATION_FAULT, pb.Indication_INDICATION_NOTICE, pb.Indication_INDICATION_READY,
}

// darkAtNs is when those are put out, or 0 while the ignition is on.
func (p *panel) darkAtNs() int64 {
	if !p.state.GetVehicle().GetIgnitionOff() {
		return 0
	}
	return p.state.GetIgnitionOffAtNs() + int64(afterglow)
}

func (p *panel) onHealth(m *pb.Health) {
	p.state.Fault = slices.ContainsFunc(m.GetResults(), (*pb.CheckResult).GetFailed)
}

func (p *panel) onIndicate(m *pb.Indicate) {
	p.state.Requested = slices.DeleteFunc(p.state.GetRequested(), func(i pb.Indication) bool { return i == m.GetIndication() })
	if m.GetOn() && slices.Contains(byUrgency, m.GetIndication()) {
		p.state.Requested = append(p.state.Requested, m.GetIndication())
	}
}

func (p *panel) driveIndicator(ctx *actors.Context) {
	s := p.state
	running := p.ignitionOn() && p.mode() != pb.Mode_MODE_OFF && p.mode() != pb.Mode_MODE_UNSPECIFIED
	if !running {
		s.LampTestUntilNs = 0
	} else if !s.GetLampTested() {
		s.LampTestUntilNs = ctx.After(lampTestTime)
	}
	s.LampTested = running
	p.indicator.Set(ctx, actors.IndicatorRoute, &pb.IndicatorChanged{Indication: p.indication(ctx)})
}

func (p *panel) indication(ctx *actors.Context) pb.Indication {
	s, mode := p.state, p.mode()
	if mode == pb.Mode_MODE_OFF {
		return pb.Indication_INDICATION_OFF
	}
	sensesParked := p.settings.GetInstallation() == pb.Installation_INSTALLATION_RETROFIT && p.settings.GetCrashSignalInternal() // 7.5.3.2
	armed := sensesParked || !s.GetVehicle().GetIgnitionOff()
	holds := map[pb.Indication]bool{
		pb.Indication_INDICATION_TEST:            mode == pb.Mode_MODE_TEST,
		pb.Indication_INDICATION_GARAGE:          mode == pb.Mode_MODE_GARAGE,
		pb.Indication_INDICATION_CALL_IMPOSSIBLE: ctx.Ahead(s.GetImpossibleUntilNs()),
		pb.Indication_INDICATION_LAMP_TEST:       ctx.Ahead(s.GetLampTestUntilNs()),
		pb.Indication_INDICATION_FAULT:           s.GetFault(),
		pb.Indication_INDICATION_READY:           armed && (mode == pb.Mode_MODE_ERA || mode == pb.Mode_MODE_EMERGENCY_CALL),
	}
	dark := s.GetVehicle().GetIgnitionOff() && !ctx.Ahead(p.darkAtNs()) // 11.4
	for _, i := range byUrgency {
		if dark && slices.Contains(lasting, i) {
			continue
		}
		if holds[i] || i == phaseIndications[p.phase()] || slices.Contains(s.GetRequested(), i) {
			return i
		}
	}
	return pb.Indication_INDICATION_OFF
}

// driveMute keeps the radio muted round calls, tests and prompts (6.11, 6.12), with the delays of Annex А.
func (p *panel) driveMute(ctx *actors.Context) {
	s := p.state
	switch {
	case p.mode() == pb.Mode_MODE_OFF:
		s.Muted, s.SoundFromNs, s.UnmuteAtNs = false, 0, 0
	case p.inCall() || p.mode() == pb.Mode_MODE_TEST || s.GetPlaying() != nil || len(s.GetQueue()) > 0:
		s.SoundFromNs = int64(p.soundFrom(ctx))
		s.Muted, s.UnmuteAtNs = true, 0
	case s.GetMuted():
		if s.GetUnmuteAtNs() == 0 {
			s.UnmuteAtNs = ctx.After(milliseconds(p.settings.GetRadioUnmuteDelayMs()))
		}
		if !ctx.Ahead(s.GetUnmuteAtNs()) {
			s.Muted, s.SoundFromNs, s.UnmuteAtNs = false, 0, 0
		}
	}
}

func (p *panel) driveLines(ctx *actors.Context) {
	retrofit, v := p.settings.GetInstallation() == pb.Installation_INSTALLATION_RETROFIT, p.state.GetVehicle()
	p.setLine(ctx, pb.OutputChanged_LINE_ECALL_MODE, retrofit && p.mode() == pb.Mode_MODE_EMERGENCY_CALL) // 7.5.3.18, 7.5.3.19
	p.setLine(ctx, pb.OutputChanged_LINE_GARAGE_MODE, retrofit && p.mode() == pb.Mode_MODE_GARAGE)        // 7.7.3
	p.setLine(ctx, pb.OutputChanged_LINE_CHARGE, p.ignitionOn() && !v.GetPowerOff())                      // 8.10.6: in any mode
	p.setLine(ctx, pb.OutputChanged_LINE_RADIO_MUTE, p.state.GetMuted())
}

func (p *panel) setLine(ctx *actors.Context, line pb.OutputChanged_Line, active bool) {
	if was, told := p.lines[line]; !told || was != active {
		p.lines[line] = active
		ctx.Send(actors.LinesPort, &pb.OutputChanged{Line: line, Active: active})
	}
}
