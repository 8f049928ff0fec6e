package bench

import (
	"math"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/accelcsv"
	"ivs/internal/codecs/nmea"
	pb "ivs/proto/ivspb"
)

const (
	gravityMps2     = 9.80665
	metresPerDegree = 111_320
	// accelBlock is how much the sensor's buffer gathers before the unit reads it.
	accelBlock = 20 * time.Millisecond
)

// PlayNMEA makes the receiver send a log at its own pace, starting now, and returns how long that takes.
func (w *World) PlayNMEA(log []byte) time.Duration {
	chunks := nmea.SplitEpochs(log)
	if len(chunks) == 0 {
		return 0
	}
	start := w.Sim.Now()
	var play func()
	play = func() {
		w.Vehicle.logAt = w.Sim.Now()
		w.send(actors.NMEAPort, actors.GNSS, &pb.PortData{Data: chunks[0].Data})
		chunks = chunks[1:]
		if len(chunks) > 0 {
			// Never two at one moment: a serial port has a finite speed, and the mailbox a finite size.
			w.Sim.After(max(start+chunks[0].Offset-w.Sim.Now(), time.Millisecond), play)
		}
	}
	length := time.Duration(0)
	for _, c := range chunks[1:] {
		length = max(c.Offset, length+time.Millisecond)
	}
	w.Sim.After(0, play)
	return length
}

// PlayAccel makes the accelerometer deliver a recording, starting now, and returns how long that takes.
func (w *World) PlayAccel(samples []accelcsv.Sample) time.Duration {
	if len(samples) == 0 {
		return 0
	}
	start := w.Sim.Now()
	blockEnd := func(s accelcsv.Sample) time.Duration { return s.At.Truncate(accelBlock) + accelBlock }
	var play func()
	play = func() {
		block, end := &pb.AccelSamples{}, blockEnd(samples[0])
		for ; len(samples) > 0 && samples[0].At < end; samples = samples[1:] {
			if s := samples[0]; w.Unit != nil {
				s.At += w.Unit.Now() - end
				w.Vehicle.sense(block, s)
			}
		}
		w.send(actors.AccelPort, actors.Crash, block)
		if len(samples) > 0 {
			w.Sim.After(start+blockEnd(samples[0])-w.Sim.Now(), play)
		}
	}
	w.Sim.After(blockEnd(samples[0]), play)
	length := blockEnd(samples[len(samples)-1])
	w.Vehicle.busyTill = max(w.Vehicle.busyTill, start+length)
	return length
}

// Drive is a straight run at a steady speed.
type Drive struct {
	Start                     time.Time
	LatitudeDeg, LongitudeDeg float64
	SpeedMps, CourseDeg       float64
	Length                    time.Duration
}

// After returns the rest of the drive, d into it.
func (d Drive) After(elapsed time.Duration) Drive {
	east, north := math.Sincos(d.CourseDeg * math.Pi / 180)
	degrees := d.SpeedMps * elapsed.Seconds() / metresPerDegree
	d.LongitudeDeg += degrees * east / math.Cos(d.LatitudeDeg*math.Pi/180)
	d.LatitudeDeg += degrees * north
	d.Start, d.Length = d.Start.Add(elapsed), d.Length-elapsed
	return d
}

// NMEA is what a receiver with a good view of the sky says of the drive, once a second.
func (d Drive) NMEA() []byte {
	var log []byte
	for elapsed := time.Duration(0); elapsed <= d.Length; elapsed += time.Second {
		log = d.After(elapsed).appendEpoch(log)
	}
	return log
}

func (d Drive) appendEpoch(log []byte) []byte {
	e := nmea.Epoch{
		Time: d.Start, Valid: true, LatitudeDeg: d.LatitudeDeg, LongitudeDeg: d.LongitudeDeg,
		SpeedMps: d.SpeedMps, CourseDeg: d.CourseDeg, HDOP: 0.9, Satellites: 12,
	}
	return nmea.AppendRMC(nmea.AppendGGA(log, e), e)
}

// Impact is half a second at 1 kHz in which the vehicle loses a speed over 100 ms, in a half-sine pulse. The blow
// comes from an angle counted from the front towards the left.
func Impact(speedLostMps, fromDeg float64) []accelcsv.Sample {
	const lead, pulse, length = 100 * time.Millisecond, 100 * time.Millisecond, 500 * time.Millisecond
	left, front := math.Sincos(fromDeg * math.Pi / 180)
	peakMps2 := speedLostMps * math.Pi / 2 / pulse.Seconds()
	var samples []accelcsv.Sample
	for at := time.Duration(0); at < length; at += time.Millisecond {
		s := accelcsv.Sample{At: at, ZMps2: gravityMps2}
		if at > lead && at < lead+pulse {
			a := peakMps2 * math.Sin(math.Pi*float64(at-lead)/float64(pulse))
			s.XMps2, s.YMps2 = -a*front, -a*left
		}
		samples = append(samples, s)
	}
	return samples
}
