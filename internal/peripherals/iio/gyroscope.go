package iio

import (
	"fmt"
	"time"

	pb "ivs/proto/ivspb"
)

// gyroscopeRateHz gives a dozen samples to the quickest quarter turn.
const gyroscopeRateHz = 200

// gyroscope is a device of its own beside the accelerometer. Its failure costs only the rates.
type gyroscope struct {
	open    func() (*sensor, error)
	sensor  *sensor // nil while it is lost
	retryAt time.Duration
	err     error

	waiting []reading // later than the accelerometer's last sample
	radps   Vector    // at that sample
}

func (d *Driver) openGyroscope() (*sensor, error) {
	return d.openDevice(&sensor{kind: rateKind, mounting: d.mounting}, d.gyroscope, d.gyroscopeTrigger, gyroscopeRateHz)
}

func (g *gyroscope) close() {
	if g.sensor != nil {
		g.sensor.close()
	}
	g.sensor, g.waiting, g.radps = nil, nil, Vector{}
}

// poll takes what the device has, and opens it if it is time to try.
func (g *gyroscope) poll(now time.Duration) {
	var err error
	if g.sensor == nil {
		if now < g.retryAt {
			return
		}
		if g.sensor, err = g.open(); err == nil {
			g.sensor.begin(now)
		}
	}
	var readings []reading
	if err == nil {
		readings, err = g.sensor.drain(now)
	}
	if err != nil {
		g.close()
		g.err, g.retryAt = fmt.Errorf("the gyroscope: %w", err), now+silenceLimit
		return
	}
	if len(readings) > 0 {
		g.err = nil
	}
	g.waiting = append(g.waiting, readings...)
	g.waiting = g.waiting[max(len(g.waiting)-g.sensor.lengthScans, 0):]
}

// addRates gives each of a block's samples the latest rates before it.
func (g *gyroscope) addRates(block *pb.AccelSamples) {
	if g.sensor == nil {
		return
	}
	for i, ns := range block.GetAtNs() {
		for len(g.waiting) > 0 && int64(g.waiting[0].at) <= ns {
			g.radps, g.waiting = g.waiting[0].value, g.waiting[1:]
		}
		block.SetRates(i, g.radps)
	}
}
