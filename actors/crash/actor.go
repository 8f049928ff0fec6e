package crash

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	// checkTimer runs while the sensor is under test (8.6.6).
	checkTimer actors.Timer = "sensor-check"
	// sleepTimer runs while the vehicle is parked and the sensor awake.
	sleepTimer actors.Timer = "sensor-sleep"
	// silenceTimer runs while an impact is pending. The crash may have torn the sensor off.
	silenceTimer actors.Timer = "sensor-silence"
	silenceLimit              = 250 * time.Millisecond
)

// New returns a crash detector actor.
func New() actors.Actor { return &actor{memory: newMemory()} }

type actor struct {
	config   Config
	detector *Detector
	check    sensorCheck
	sleep    sensorSleep
	profiler profiler
	memory   memory
	watching bool // silenceTimer is running
	warned   bool
}

// ConfigOf picks the detector's settings out of the unit's.
func ConfigOf(s *pb.Settings) Config {
	return Config{
		ThresholdASI15:   s.GetAsi15Threshold(),
		RolloverAngleDeg: float64(s.GetRolloverAngleDeg()),
		RolloverHold:     time.Duration(s.GetRolloverHoldMs()) * time.Millisecond,
	}
}

func (a *actor) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Started:
		a.config = ConfigOf(m.GetSettings()).withDefaults()
		a.detector = NewDetector(a.config)
		a.check.configure(ctx, m.GetSettings())
		a.sleep.configure(ctx, m.GetSettings())
		a.profiler.configure(m.GetSettings())
		a.detector.configureTap(m.GetSettings())
		a.recall(ctx, m)
	case *pb.EmergencyEnded:
		a.onEmergencyEnded(ctx, m)
	case *pb.SettingsChanged:
		a.retune(ConfigOf(m.GetSettings()).withDefaults())
		a.detector.configureTap(m.GetSettings())
		a.check.configure(ctx, m.GetSettings())
		a.sleep.configure(ctx, m.GetSettings())
		a.profiler.configure(m.GetSettings())
	case *pb.PeerRestarted:
		a.check.verdict.Repeat(ctx)
	case *pb.Vehicle:
		a.check.set(ctx, a.check.enabled, !m.GetIgnitionOff())
		a.sleep.onVehicle(ctx, m)
	case *pb.AccelSamples:
		a.onSamples(ctx, m)
	case *pb.GetProfile:
		ctx.Hook("profile", func() { ctx.Send(ctx.From(), a.profiler.profile(m)) })
	case *pb.TimerFired:
		switch actors.Timer(m.GetName()) {
		case checkTimer:
			a.check.onTimer(ctx)
		case sleepTimer:
			a.sleep.settle(ctx)
		case silenceTimer:
			a.watching = false
			if event, ok := a.detector.Flush(); ok {
				a.report(ctx, event)
			}
		}
	}
	a.remember(ctx, msg)
}

// retune changes the limits in place, so that an impact under way is not lost, nor a rollover reported again.
func (a *actor) retune(config Config) {
	if config == a.config {
		return
	}
	old, rollover := a.detector.rollover, newRolloverWatch(config.RolloverAngleDeg, config.RolloverHold)
	rollover.over, rollover.righted, rollover.reported, rollover.peakASI15 = old.over, old.righted, old.reported, old.peakASI15
	rollover.wasUpright = old.wasUpright
	a.config, a.detector.impact.thresholdASI15, a.detector.rollover = config, config.ThresholdASI15, rollover
}

func (a *actor) onSamples(ctx *actors.Context, m *pb.AccelSamples) {
	at, x, y, z := m.GetAtNs(), m.GetXMps2(), m.GetYMps2(), m.GetZMps2()
	n := min(len(at), len(x), len(y), len(z))
	if n < max(len(at), len(x), len(y), len(z)) && !a.warned {
		a.warned = true
		ctx.Warnf("a block of samples has %d times but %d, %d and %d values", len(at), len(x), len(y), len(z))
	}
	// The filter lags, so any violent last sample may hide a crossing that only Flush would show.
	violent := false
	a.detector.history = a.profiler.target(ctx, &a.sleep)
	for i := range n {
		s := sampleOf(m, i)
		if event, ok := a.detector.Add(s); ok {
			a.report(ctx, event)
		}
		violent = violent || s.XMps2*s.XMps2+s.YMps2*s.YMps2+s.ZMps2*s.ZMps2 > violentMps2*violentMps2
	}
	if n > 0 {
		ctx.Hook("profile", func() { a.profiler.observe(ctx, time.Duration(at[n-1])) })
		ctx.Hook("circumstances", func() { a.detector.tap.send(ctx, a.profiler.lead) })
	}
	a.check.show(ctx, a.detector.problem())
	a.check.observe(ctx, [3][]float32{x[:n], y[:n], z[:n]}, a.detector.Pending())
	switch {
	case a.detector.Pending() || violent:
		a.watching = true
		ctx.StartTimer(silenceTimer, silenceLimit)
	case a.watching && n > 0:
		a.watching = false
		ctx.StopTimer(silenceTimer)
	}
}

// violentMps2 is beyond ordinary driving, so the timer is not touched on the road.
const violentMps2 = 30

var sides = map[Direction]pb.Side{
	Front: pb.Side_SIDE_FRONT, FrontLeft: pb.Side_SIDE_FRONT_LEFT, Left: pb.Side_SIDE_LEFT,
	RearLeft: pb.Side_SIDE_REAR_LEFT, Rear: pb.Side_SIDE_REAR, RearRight: pb.Side_SIDE_REAR_RIGHT,
	Right: pb.Side_SIDE_RIGHT, FrontRight: pb.Side_SIDE_FRONT_RIGHT, Vertical: pb.Side_SIDE_VERTICAL,
}

func (d *Detector) message(e Event) *pb.Crash {
	return &pb.Crash{
		AtNs: int64(e.At), Asi15: e.ASI15, Severe: e.Severe, Rollover: e.Rollover, Side: sides[e.Direction],
		LowerBound: e.LowerBound && d.attested,
	}
}
