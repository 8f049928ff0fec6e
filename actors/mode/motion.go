package mode

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	// marginM is three times the position error of 8.1.7 (7.6.11, 7.7.5).
	marginM = 45
	// movingMps is above what a standing receiver reports.
	movingMps = 1.5
)

// motion follows the trusted fixes. A fix that is not trusted could end a mode with the vehicle standing still.
type motion struct {
	last    *pb.Position
	rest    *pb.Point // where the vehicle last moved to
	moved   bool
	movedAt time.Duration
	// underWay says that the last fix was of a vehicle in motion. With no later one it may still be, as in a tunnel.
	underWay bool
}

func (m *motion) add(now time.Duration, p *pb.Position) {
	m.last, m.underWay = p, p.GetSpeedMps() > movingMps
	if m.rest == nil {
		m.rest = p.GetPoint()
	}
	if m.underWay || m.rest.DistanceM(p.GetPoint()) > marginM {
		m.rest, m.moved, m.movedAt = p.GetPoint(), true, now
	}
}

// halt is for the ignition going off, which ends a drive that no fix has seen the end of.
func (m *motion) halt(now time.Duration) {
	if m.underWay {
		m.underWay, m.movedAt = false, now
	}
}

func (m *motion) movedWithin(now, d time.Duration) bool {
	return m.underWay || m.moved && now-m.movedAt < d
}

func (m *motion) trustedPoint(now time.Duration) *pb.Point {
	if int64(now) < m.last.GetTrustedUntilNs() {
		return m.last.GetPoint()
	}
	return nil
}

// onPosition ends Test and Garage mode once the vehicle has driven off. A mode that began with no fix counts from
// the first (7.6.7, 7.7.5).
func (s *supervisor) onPosition(ctx *actors.Context, p *pb.Position) {
	if int64(ctx.Now()) >= p.GetTrustedUntilNs() {
		return
	}
	s.motion.add(ctx.Now(), p)
	beyond := func(anchor *pb.Point, limitM uint32) bool {
		return anchor.DistanceM(p.GetPoint()) > float64(limitM)+marginM
	}
	switch {
	case s.state.GetVehicle().GetIgnitionOff():
	case s.in(test) && s.state.GetTestAnchor() == nil:
		s.state.TestAnchor = p.GetPoint()
	case s.in(test) && beyond(s.state.GetTestAnchor(), s.settings.GetTestModeEndDistanceM()):
		s.abortTest(ctx)
	case s.in(garage) && s.state.GetGarage().GetAnchor() == nil:
		s.setGarage(ctx, &pb.Garage{Anchor: p.GetPoint()})
	case s.in(garage) && beyond(s.state.GetGarage().GetAnchor(), s.settings.GetGarageModeEndDistanceM()):
		s.setGarage(ctx, nil)
	}
}
