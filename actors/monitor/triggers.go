package monitor

import (
	"math"
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

const (
	// movingMps is above the speed that a receiver at rest reports.
	movingMps = 1.5
	kmhPerMps = 3.6
	// motionStep is the least time over which distance and acceleration are measured.
	motionStep = 900 * time.Millisecond
	// topSpeedMps bounds the distance that an outage adds to the odometer: more is a false fix.
	topSpeedMps = 300 / kmhPerMps
)

func (m *monitor) moving() bool {
	return m.state.GetHasFix() && m.state.GetPosition().GetSpeedMps() >= movingMps
}

func (m *monitor) onPosition(ctx *actors.Context, p *pb.Position) {
	s := m.state
	s.Position = p
	if p.Clock() != nil {
		s.Clock = p.Clock()
	}
	// The first sentence of an epoch may lack the date and the speed.
	undated := s.GetClock() == nil && !s.GetAnnounced()
	if !s.GetRunning() || undated || !ctx.Ahead(p.GetFixAtNs()+int64(fixLife)) {
		return
	}
	gained := !s.GetHasFix()
	s.HasFix = true
	sources := m.measure(p)
	switch {
	case !s.GetAnnounced():
		s.Announced, sources = true, []egts.Source{egts.SourceRestart}
	case gained:
		sources = []egts.Source{egts.SourceFixChanged}
	}
	for _, source := range sources {
		m.report(ctx, source)
	}
}

// measure takes the way from the anchor to a fix, and returns the thresholds that it crosses.
func (m *monitor) measure(p *pb.Position) (sources []egts.Source) {
	s, from := m.state, m.state.GetAnchor()
	elapsed := time.Duration(p.GetFixAtNs() - from.GetFixAtNs())
	if from == nil || elapsed == 0 {
		s.Anchor = p
		return nil
	}
	if elapsed < motionStep || p.SpeedMps == nil && from.SpeedMps != nil && elapsed < fixLife {
		return nil
	}
	if p.GetFixUnixMs() > from.GetFixUnixMs() && from.GetFixUnixMs() != 0 && elapsed < fixLife {
		elapsed = time.Duration(p.GetFixUnixMs()-from.GetFixUnixMs()) * time.Millisecond
	}
	s.Anchor = p
	// The speed, unlike the position, does not wander at rest. Across an outage there is only the straight line.
	metres := (from.GetSpeedMps() + p.GetSpeedMps()) / 2 * elapsed.Seconds()
	if elapsed >= fixLife || p.SpeedMps == nil || from.SpeedMps == nil {
		metres = from.GetPoint().DistanceM(p.GetPoint())
	} else {
		sources = m.speedEvents(from.GetSpeedMps(), p.GetSpeedMps(), elapsed)
	}
	if mps := metres / elapsed.Seconds(); mps >= movingMps/2 && mps <= topSpeedMps {
		s.OdometerM, s.TravelledM = s.GetOdometerM()+metres, s.GetTravelledM()+metres
	}
	if s.GetVehicle().GetIgnitionOff() && m.moving() && !s.GetTowed() {
		s.Towed, sources = true, append(sources, egts.SourceMovingIgnitionOff)
	}
	if s.HeadingDeg == nil {
		s.HeadingDeg = p.HeadingDeg
	}
	turnDeg := math.Abs(math.Remainder(p.GetHeadingDeg()-s.GetHeadingDeg(), 360))
	switch course, distance := m.settings.GetFleetCourseThresholdDeg(), m.settings.GetFleetDistThreshold_100M(); {
	case len(sources) > 0: // That point marks the place as well.
	case course > 0 && m.moving() && p.HeadingDeg != nil && turnDeg >= float64(course):
		sources = append(sources, egts.SourceTurn)
	case distance > 0 && s.GetTravelledM() >= float64(distance)*metresPerOdometerUnit:
		sources = append(sources, egts.SourceDistance)
	}
	return sources
}

func (m *monitor) speedEvents(fromMps, toMps float64, elapsed time.Duration) (sources []egts.Source) {
	from, to := fromMps*kmhPerMps, toMps*kmhPerMps
	rose := func(kmh uint32) bool { return kmh > 0 && from <= float64(kmh) && to > float64(kmh) }
	fell := func(kmh uint32) bool { return kmh > 0 && from >= float64(kmh) && to < float64(kmh) }
	if slices.ContainsFunc(m.settings.GetFleetMaxSpeedThresholdKmh(), rose) {
		sources = append(sources, egts.SourceOverSpeed)
	}
	if slices.ContainsFunc(m.settings.GetFleetMinSpeedThresholdsKmh(), fell) {
		sources = append(sources, egts.SourceUnderSpeed)
	}
	dms2, harsh, source := (toMps-fromMps)*10/elapsed.Seconds(), int32(0), egts.SourceHardAcceleration
	if limit := m.settings.GetFleetPosAccelThresholdDms2(); limit > 0 && dms2 >= float64(limit) {
		harsh = 1
	} else if limit := m.settings.GetFleetNegAccelThresholdDms2(); limit > 0 && -dms2 >= float64(limit) {
		harsh, source = -1, egts.SourceHardBraking
	}
	if harsh != 0 && harsh != m.state.GetHarsh() { // Once for each manoeuvre.
		sources = append(sources, source)
	}
	m.state.Harsh = harsh
	return sources
}

func (m *monitor) onFixLost(ctx *actors.Context) {
	m.state.HasFix = false
	m.report(ctx, egts.SourceFixChanged)
	m.countLoss(ctx, &m.state.FixLosses, m.settings.GetFleetNaviTrbThreshold(), egts.SourceUnstableFix)
}

// maxLosses bounds the count, and so the threshold that can be reached.
const maxLosses = 3600

// countLoss reports when an hour's losses reach the threshold, and counts anew.
func (m *monitor) countLoss(ctx *actors.Context, losses **pb.MonitorState_Losses, threshold uint32, source egts.Source) {
	if threshold == 0 || !m.state.GetRunning() {
		return
	}
	recent := slices.DeleteFunc((*losses).GetAtNs(), func(at int64) bool { return !ctx.Ahead(at + int64(time.Hour)) })
	recent = append(recent, int64(ctx.Now()))
	if len(recent) >= int(min(threshold, maxLosses)) {
		recent = nil
		m.report(ctx, source)
	}
	*losses = &pb.MonitorState_Losses{AtNs: recent}
}

func (m *monitor) onVehicle(ctx *actors.Context, v *pb.Vehicle) {
	s, was := m.state, m.state.GetVehicle()
	s.Vehicle = v
	if was == nil {
		return
	}
	if v.GetIgnitionOff() != was.GetIgnitionOff() {
		s.Towed = false
		if s.GetAnnounced() {
			m.report(ctx, egts.SourceInputChanged)
		}
	}
	switch {
	case v.GetPowerOff() && !was.GetPowerOff():
		m.powerLost = true
		m.report(ctx, egts.SourceBackupPower)
		m.flushSoon(ctx)
	case !v.GetPowerOff() && was.GetPowerOff():
		m.report(ctx, egts.SourceInputChanged)
	}
	switch battery := v.GetBattery(); {
	case battery == was.GetBattery():
	case battery == pb.Battery_BATTERY_LOW || battery == pb.Battery_BATTERY_EMPTY:
		m.report(ctx, egts.SourceBackupLow)
	case battery == pb.Battery_BATTERY_ABSENT && was.GetBattery() != pb.Battery_BATTERY_UNKNOWN:
		m.report(ctx, egts.SourceBackupFault)
	}
}

func (m *monitor) onMode(ctx *actors.Context, mode pb.Mode) {
	s := m.state
	if m.in(mode) {
		return
	}
	if m.inEmergency() {
		s.TrackingUntilNs = ctx.After(time.Duration(m.settings.GetCallAutoAnswerTimeMin()) * time.Minute)
	}
	s.Mode = mode
	if !m.inEmergency() {
		m.report(ctx, egts.SourceModeChanged)
		return
	}
	s.QuietUntilNs = ctx.After(quietTime)
	m.reportEvent(ctx, egts.SourceEmergencyCall)
	m.flushSoon(ctx)
}

var faultSources = map[pb.Check]egts.Source{
	pb.Check_CHECK_GNSS_RECEIVER: egts.SourceGNSSFault, pb.Check_CHECK_GNSS_ANTENNA: egts.SourceGNSSAntenna,
	pb.Check_CHECK_CRASH_SENSOR: egts.SourceCrashSensorFault, pb.Check_CHECK_BATTERY: egts.SourceBackupFault,
}

func (m *monitor) onHealth(ctx *actors.Context, h *pb.Health) {
	var faults []pb.Check
	for _, result := range h.GetResults() {
		if source, ok := faultSources[result.GetCheck()]; ok && result.GetFailed() {
			faults = append(faults, result.GetCheck())
			if !slices.Contains(m.state.GetFaults(), result.GetCheck()) {
				m.report(ctx, source)
			}
		}
	}
	m.state.Faults = faults
}

func (m *monitor) onNetwork(ctx *actors.Context, state pb.NetworkStatus_State) {
	s, was := m.state, m.state.GetRegistered()
	s.Registered = state == pb.NetworkStatus_STATE_REGISTERED
	if was && !s.GetRegistered() && state != pb.NetworkStatus_STATE_RADIO_OFF {
		m.countLoss(ctx, &s.NetworkLosses, m.settings.GetFleetGsmRegTrbThreshold(), egts.SourceUnstableRegistration)
	}
}

// onLink takes note only of a link that the driving vehicle wants: a point for any other would keep it up for ever.
func (m *monitor) onLink(ctx *actors.Context, loggedIn bool) {
	s, was := m.state, m.state.GetLoggedIn()
	s.LoggedIn = loggedIn
	switch {
	case loggedIn == was || s.GetVehicle().GetIgnitionOff() || m.inEmergency() || !s.GetAnnounced():
	case loggedIn:
		m.report(ctx, egts.SourceLinkUp)
	default:
		m.countLoss(ctx, &s.LinkLosses, m.settings.GetFleetConnTrbThreshold(), egts.SourceUnstableLink)
	}
}
