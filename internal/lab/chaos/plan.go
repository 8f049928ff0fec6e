package chaos

import (
	"time"

	"ivs/actors/settings"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

const (
	testNumber      = "+99900"
	emergencyNumber = "112"
)

// plan draws the whole run.
func (r *run) plan() {
	r.chooseSettings()
	r.planBattery()
	r.planMode()
	r.planDrive()
	r.planReceiver()
	r.planCircumstances()
	moments := r.planTriggers()
	r.planBacklog(moments[len(moments)-1])
	r.planOperator(moments[0])
	r.planNotices(moments[0])
	r.planTamper(moments)
	r.planSatellite(moments[0])
	r.planLongStall(moments[0])
	for range 1 + r.random.IntN(5) {
		// Most faults come in the few seconds in which a call is made, and many in its first moments.
		offset := pick(r, r.between(-4*time.Second, 0), r.between(0, 600*time.Millisecond), r.between(0, 8*time.Second), r.between(0, 20*time.Second))
		r.planFault(r.drawFault(), max(pick(r, moments...)+offset, 0))
	}
	r.planModeEnd()
	r.planStuck()
	r.planModule(moments)
	r.planSIP(moments)
}

func (r *run) chooseSettings() {
	s := settings.DefaultFor(pick(r, pb.Installation_INSTALLATION_RETROFIT, pb.Installation_INSTALLATION_FACTORY),
		pick(r, pb.Profile_PROFILE_ERA_GLONASS, pb.Profile_PROFILE_ERA_GLONASS, pb.Profile_PROFILE_ECALL))
	s.Vin, s.Calls, s.EcallTestNumber = "EXAMPLE0000000001", pb.Calls_CALLS_LIVE, testNumber
	if r.oneIn(8) {
		s.Calls = pb.Calls_CALLS_TEST
	}
	r.Modem.Dialect, r.Modem.HasResetHook = pick(r, bench.Dialects()...), r.oneIn(2)
	s.ModemDialect, s.SmsAllowedSenders = string(r.Modem.Dialect), []string{bench.OperatorNumber}
	if r.oneIn(2) {
		s.ServerAddress, s.UnitId, s.ServerStayConnected = "platform.example:7000", bench.DefaultUnitID, r.oneIn(2)
	}
	s.EcallDialDurationMin, s.IntMemTransmitIntervalMin = pick[uint32](r, 2, 5), 1
	s.AutomaticRegistration, s.OutboxPriorities, s.EcallNoAutomaticTriggering = !r.oneIn(5), r.oneIn(5), r.oneIn(40)
	s.CrashSignalExternal = s.GetCrashSignalExternal() || r.oneIn(3)
	r.settings = s
	r.notef("%v, %v, %v, %s, server %q, priorities %v", s.GetInstallation(), s.GetProfile(), s.GetCalls(), s.GetModemDialect(), s.GetServerAddress(), s.GetOutboxPriorities())
}

func (r *run) planDrive() {
	v := r.Vehicle
	v.SeesSky, v.ScatterM = !r.oneIn(6), pick(r, 0.0, 5)
	v.Place(r.random.Float64()*140-70, r.random.Float64()*358-179)
	for i := range 3 {
		if r.mode == pb.Mode_MODE_GARAGE { // Driving off would end it.
			break
		}
		gainMps := []float64{29, 3, 3}[i] // Once under way, it changes its speed as a vehicle can.
		r.at(time.Duration(i)*r.between(time.Second, 3*time.Second), func() { v.Move(v.Now().SpeedMps+r.random.Float64()*gainMps, r.random.Float64()*360) })
	}
	if r.settings.GetCrashSignalInternal() && r.oneIn(3) {
		r.at(time.Second, func() { v.Hit(1, r.random.Float64()*360) }) // A kerb, which must not call.
	}
	if r.oneIn(4) {
		r.at(time.Second, func() { r.Wiring.Pulse(pb.InputChanged_LINE_SOS_BUTTON, 30*time.Millisecond) }) // Nor must a brush.
	}
}

func (r *run) planOperator(firstTrigger time.Duration) {
	o := r.Operator
	o.TalkTime, o.ClearsDown = r.between(100*time.Millisecond, time.Second), r.oneIn(3)
	if len(r.triggers) == 0 || !r.oneIn(5) {
		return
	}
	at := firstTrigger + r.between(8*time.Second, 20*time.Second)
	r.at(at, pick(r, o.CallBack, o.RequestMSD, func() {
		r.requested = true
		r.requests = append(r.requests, r.Sim.Now())
		o.RequestCall(r.oneIn(2))
	}))
}
