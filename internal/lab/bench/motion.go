package bench

import (
	"math"
	"math/rand/v2"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/accelcsv"
	"ivs/internal/codecs/nmea"
	pb "ivs/proto/ivspb"
)

// Epoch is UTC when the world begins.
var Epoch = time.Date(2026, time.June, 1, 9, 30, 0, 0, time.UTC)

const (
	reportPeriod = time.Second
	// An idle burst stands in for a second of samples, so that hours pass quickly.
	burstSamples, burstStep = 4, 10 * time.Millisecond
	noiseMps2               = 0.03
)

// Condition is how well a device works.
type Condition int

// The conditions.
const (
	Working Condition = iota
	// Silent sends nothing.
	Silent
	// Stuck sends zeros, if it is the accelerometer, and bytes that are no sentence, if it is the receiver.
	Stuck
)

// Vehicle moves, and carries the receiver and the accelerometer. Both report once a second, except while a
// recording is being played through them. At first it stands upright in Moscow, with no view of the sky.
type Vehicle struct {
	world  *World
	random *rand.Rand
	// SeesSky gives the receiver a fix. Without one it still reports.
	SeesSky bool
	// ScatterM is how far off each fix may be, in either coordinate.
	ScatterM         float64
	Receiver, Sensor Condition
	Chip             Chip
	// RangeMps2 is where the accelerometer clips, if it does.
	RangeMps2    float64
	HasGyroscope bool

	leg          Drive // from legAt on
	legAt        time.Duration
	rollDeg      float64
	logAt        time.Duration // when a played log last spoke
	startsAt     time.Duration // when a receiver that was reset is back
	sensorAsleep bool
	busyTill     time.Duration // when the accelerometer's recording ends
	flaw         Flaw
	streaming    bool
	streamTill   time.Duration
}

func newVehicle(w *World, seed uint64) *Vehicle {
	v := &Vehicle{
		world: w, random: rand.New(rand.NewPCG(seed, 2)), logAt: math.MinInt64 / 2, busyTill: -reportPeriod,
		leg: Drive{Start: Epoch, LatitudeDeg: 55.75, LongitudeDeg: 37.62},
	}
	w.Sim.After(reportPeriod, v.report)
	return v
}

// Now is the vehicle's true place, course and speed, and UTC.
func (v *Vehicle) Now() Drive { return v.leg.After(v.world.Sim.Now() - v.legAt) }

// Move sets the speed and the course. A speed of zero stands.
func (v *Vehicle) Move(speedMps, courseDeg float64) {
	v.leg, v.legAt = v.Now(), v.world.Sim.Now()
	v.leg.SpeedMps, v.leg.CourseDeg = speedMps, courseDeg
}

// JumpClock moves the receiver's UTC, for good.
func (v *Vehicle) JumpClock(by time.Duration) { v.leg.Start = v.leg.Start.Add(by) }

// Stop halts the vehicle where it is.
func (v *Vehicle) Stop() { v.Move(0, v.leg.CourseDeg) }

// Place puts the vehicle somewhere, standing.
func (v *Vehicle) Place(latitudeDeg, longitudeDeg float64) {
	v.Stop()
	v.leg.LatitudeDeg, v.leg.LongitudeDeg = latitudeDeg, longitudeDeg
}

// Hit stops the vehicle with an Impact, which begins now.
func (v *Vehicle) Hit(speedLostMps, fromDeg float64) {
	v.Stop()
	v.feel(Impact(speedLostMps, fromDeg))
}

// Roll stops the vehicle and turns it about its length, in a second, to an angle from upright. There it stays.
func (v *Vehicle) Roll(toDeg float64) {
	const turn, length = time.Second, 4 * time.Second
	v.Stop()
	var samples []accelcsv.Sample
	for at := time.Duration(0); at < length; at += burstStep {
		s := atRest(at, v.rollDeg+(toDeg-v.rollDeg)*min(at.Seconds()/turn.Seconds(), 1))
		if v.HasGyroscope && at < turn {
			s.XRadps = (toDeg - v.rollDeg) * math.Pi / 180 / turn.Seconds()
		}
		samples = append(samples, s)
	}
	v.rollDeg = math.Mod(toDeg, 360)
	v.feel(samples)
}

func atRest(at time.Duration, rollDeg float64) accelcsv.Sample {
	sine, cosine := math.Sincos(rollDeg * math.Pi / 180)
	return accelcsv.Sample{At: at, YMps2: gravityMps2 * sine, ZMps2: gravityMps2 * cosine}
}

func (v *Vehicle) feel(samples []accelcsv.Sample) {
	if v.Sensor != Working || v.sensorAsleep {
		return
	}
	for i := range samples {
		v.addNoise(&samples[i])
	}
	v.world.PlayAccel(samples)
}

func (v *Vehicle) take(_ actors.Address, msg actors.Message) {
	if m, ok := msg.(*pb.SensorDemand); ok {
		v.sensorAsleep = m.GetAsleep()
	}
}

func (v *Vehicle) addNoise(s *accelcsv.Sample) {
	s.XMps2 += noiseMps2 * v.random.NormFloat64()
	s.YMps2 += noiseMps2 * v.random.NormFloat64()
	s.ZMps2 += noiseMps2 * v.random.NormFloat64()
}

func (v *Vehicle) report() {
	w := v.world
	w.Sim.After(reportPeriod, v.report)
	if w.Unit == nil {
		return
	}
	v.reportFixes()
	if v.Sensor != Silent && !v.sensorAsleep && !v.streaming && w.Sim.Now() >= v.busyTill+reportPeriod/2 {
		w.send(actors.AccelPort, actors.Crash, v.burst())
	}
}

func (v *Vehicle) sentences() []byte {
	switch {
	case v.Receiver == Stuck:
		return []byte("\xff\x00\xfe\x80\xf8\x00")
	case !v.SeesSky || v.Chip.Cold:
		return nmea.AppendGGA(nil, nmea.Epoch{})
	}
	fix := v.Now()
	if v.ScatterM > 0 {
		off := func() float64 { return v.ScatterM * (2*v.random.Float64() - 1) / metresPerDegree }
		fix.LongitudeDeg += off() / math.Cos(fix.LatitudeDeg*math.Pi/180)
		fix.LatitudeDeg += off()
	}
	return v.Chip.appendEpoch(fix)
}

func (v *Vehicle) burst() *pb.AccelSamples {
	if v.rollDeg != 0 { // How long a vehicle has been overturned matters.
		return v.latest(int(min(reportPeriod, v.world.Unit.Now(), v.world.Sim.Now()-v.busyTill) / burstStep))
	}
	return v.latest(burstSamples)
}

// latest is so many samples of the vehicle at rest, up to now.
func (v *Vehicle) latest(samples int) *pb.AccelSamples {
	block := &pb.AccelSamples{}
	for i := range samples {
		s := accelcsv.Sample{At: v.world.Unit.Now() - time.Duration(samples-1-i)*burstStep}
		if v.Sensor == Working {
			s = atRest(s.At, v.rollDeg)
			v.addNoise(&s)
		}
		v.sense(block, s)
	}
	return block
}
