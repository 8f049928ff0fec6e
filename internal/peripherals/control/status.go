package control

import (
	"cmp"
	"context"
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/profile"
	"ivs/internal/peripherals/vehicle"
	pb "ivs/proto/ivspb"
)

// How long a status waits for the outbox, and for the modem.
const statusLimit, signalLimit = 2 * time.Second, 500 * time.Millisecond

func (s *Server) status(ctx context.Context) Status {
	ctx, cancel := context.WithTimeout(ctx, statusLimit)
	defer cancel()
	listed, err := s.listed(ctx)
	signal := s.signal(ctx)
	l, now, state := s.levels(), s.env.Now(), s.board.Levels().State()
	status := Status{
		UptimeS: now.Round(time.Millisecond).Seconds(), Calls: word(s.env.Settings().GetCalls(), "CALLS_"),
		Mode: state.Mode, Call: state.Call, Indicator: state.Indicator,
		Identity: identityOf(s.env.Settings()), Version: s.Version, IMEI: l.modem.GetImei(), ICCID: l.modem.GetIccid(), SignalDBm: signal,
		Satellites: l.position.GetSatellites(), Link: linkOf(s.env.Settings(), l.link), Software: s.software(l),
		Network: Network{word(l.network.GetState(), "STATE_"), l.network.GetNetwork()}, Faults: []Check{},
		Vehicle: Vehicle{!l.vehicle.GetIgnitionOff(), !l.vehicle.GetPowerOff(), word(l.vehicle.GetBattery(), "BATTERY_")},
	}
	status.ModemProfile, status.ECallFlag = s.env.Settings().Modem().Name, flagOf(s.env.Settings(), l.flag)
	if p := l.position; p.GetPoint() != nil {
		age := (now - time.Duration(p.GetFixAtNs())).Round(time.Millisecond)
		status.Position = &Position{p.GetPoint().GetLatitudeDeg(), p.GetPoint().GetLongitudeDeg(), age.Seconds(), int64(now) <= p.GetTrustedUntilNs()}
	}
	for _, c := range checks(l.health) {
		if c.Failed {
			status.Faults = append(status.Faults, c)
		}
	}
	if err == nil {
		status.Outbox = new(0)
		for _, m := range listed.GetMessages() {
			if m.GetPriority() == 0 {
				*status.Outbox++
			}
		}
	}
	return status
}

// flagOf takes the first route until the modem actor has said otherwise.
func flagOf(s *pb.Settings, told *pb.FlagStatus) ECallFlag {
	route := append(s.FlagRoutes(), profile.Unflagged)[0]
	if told != nil {
		route = profile.Route(told.GetRoute())
	}
	flag := ECallFlag{Route: string(route), Means: s.Modem().Means(route), Unproven: route.Unproven(), Warning: told.GetDoubts()}
	if route == profile.Unflagged {
		flag.Warning = "an emergency call would go without the eCall flag: " + cmp.Or(flag.Warning, "the profile has no route for it")
	}
	return flag
}

// checks has every check, also those that nobody has made.
func checks(health *pb.Health) (all []Check) {
	for check := pb.Check(1); pb.Check_name[int32(check)] != ""; check++ {
		c := Check{Name: word(check, "CHECK_"), Result: NotChecked}
		if i := slices.IndexFunc(health.GetResults(), func(r *pb.CheckResult) bool { return r.GetCheck() == check }); i >= 0 {
			c.Result, c.Failed, c.Detail = Passed, health.GetResults()[i].GetFailed(), health.GetResults()[i].GetDetail()
		}
		if c.Failed {
			c.Result = Failed
		}
		all = append(all, c)
	}
	return all
}

var word = vehicle.Word

// signal leaves the modem alone unless it is on the network and no call is being set up.
func (s *Server) signal(ctx context.Context) *int32 {
	now := s.board.Levels()
	if now.Network != pb.NetworkStatus_STATE_REGISTERED || now.Call != pb.CallPhase_CALL_PHASE_IDLE && now.Call != pb.CallPhase_CALL_PHASE_VOICE {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, signalLimit)
	defer cancel()
	measured, err := ask(ctx, s, actors.Modem, &pb.MeasureSignal{}, func(*pb.SignalMeasured) bool { return true })
	if err != nil {
		return nil
	}
	return measured.SignalDbm
}

func identityOf(s *pb.Settings) Identity {
	return Identity{s.GetVin(), s.GetUnitSerialNumber(), s.GetUnitId()}
}

func linkOf(s *pb.Settings, told *pb.LinkStatus) Link {
	link := Link{"down", s.GetServerAddress(), told.GetError()}
	if told.GetLoggedIn() {
		link.State = "logged-in"
	} else if link.Address == "" {
		link.State = "none"
	}
	return link
}

func (s *Server) software(l levels) Software {
	software, state := Software{Version: s.Version, Slot: s.Slot, Update: "off"}, new(pb.UpdateState)
	if l.update.GetState().UnmarshalTo(state) != nil {
		return software
	}
	software.Update = word(state.GetPhase(), "PHASE_")
	switch phase, c := state.GetPhase(), state.GetConditions(); {
	case phase == pb.UpdateState_PHASE_LOADING:
		software.WaitsFor = "the rest of the image"
	case phase == pb.UpdateState_PHASE_ON_TRIAL:
		software.WaitsFor = "a self-test without new faults"
	case phase != pb.UpdateState_PHASE_READY && phase != pb.UpdateState_PHASE_INSTALLED:
	case !c.GetAtRest():
		software.WaitsFor = "ERA or Garage mode"
	case c.GetPowerOff():
		software.WaitsFor = "external power"
	case !c.GetIgnitionOff():
		software.WaitsFor = "the ignition to go off"
	case l.callBack:
		software.WaitsFor = "the end of the time in which the operator may call back"
	default:
		software.WaitsFor = "the ignition to stay off for some seconds"
	}
	return software
}
