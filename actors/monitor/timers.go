package monitor

import (
	"time"

	"ivs/actors"
	"ivs/internal/codecs/egts"
)

// wakeTimer runs to the nearest deadline in the state. With none, nothing wakes the monitor.
const wakeTimer actors.Timer = "wake"

const (
	// startWait is how long the first point waits for a fix.
	startWait = 30 * time.Second
	// fixLife is the age at which a fix counts as lost, and accelLife that of a mean acceleration.
	fixLife   = 5 * time.Second
	accelLife = 3 * time.Second
	// batchTime is the longest that a point stays in memory alone.
	batchTime = 10 * time.Minute
	// quietTime leaves the disk to the MSD at the start of an emergency (7.4.6.3).
	quietTime = 2 * time.Second
	// demandTime is how long a parked unit tries for the server after each point.
	demandTime = time.Minute
	retryPause = 30 * time.Second
)

// periodic is the next point by the clock, and its reason. A period of 0 gives none.
func (m *monitor) periodic(ctx *actors.Context) (atNs int64, source egts.Source) {
	periodS, source := m.settings.GetFleetIgnOnPeriodS(), egts.SourceTimerIgnitionOn
	switch {
	case !m.state.GetRunning():
		return 0, source
	case !m.state.GetAnnounced():
		return m.state.GetPointAtNs() + int64(startWait), egts.SourceRestart
	case m.tracking(ctx) && m.settings.GetFleetEmMonPeriodS() > 0:
		periodS, source = m.settings.GetFleetEmMonPeriodS(), egts.SourceEmergencyTracking
	case m.state.GetVehicle().GetIgnitionOff():
		periodS, source = m.settings.GetFleetIgnOffPeriodS(), egts.SourceTimerIgnitionOff
	}
	if periodS == 0 {
		return 0, source
	}
	return m.state.GetPointAtNs() + int64(periodS)*int64(time.Second), source
}

func (m *monitor) fixLostAtNs() int64 {
	if !m.state.GetHasFix() {
		return 0
	}
	return m.state.GetPosition().GetFixAtNs() + int64(fixLife)
}

func (m *monitor) onDeadlines(ctx *actors.Context) {
	if m.state.GetHasFix() && !ctx.Ahead(m.fixLostAtNs()) {
		m.onFixLost(ctx)
	}
	if at, source := m.periodic(ctx); at != 0 && !ctx.Ahead(at) {
		m.state.Announced = true
		m.report(ctx, source)
	}
}

// armTimer never puts the timer off, so that a fix a second does not restart it each time.
func (m *monitor) armTimer(ctx *actors.Context) {
	s := m.state
	periodic, _ := m.periodic(ctx)
	deadlines := []int64{periodic, s.GetFlushAtNs(), s.GetRetryAtNs(), s.GetDemandUntilNs()}
	if s.GetRunning() {
		deadlines = append(deadlines, m.fixLostAtNs(), s.GetQuietUntilNs(), s.GetTrackingUntilNs())
	}
	m.wake.Hasten(ctx, wakeTimer, deadlines...)
}
