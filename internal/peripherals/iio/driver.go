// Package iio reads the crash sensor (8.6) through the kernel's Industrial I/O buffers.
//
// It sends AccelSamples to the crash actor, with a gyroscope's rates if there is one, and takes SensorDemand.
// A sensor short of the range that 8.6.3 asks for, or whose measured rate is too low,
// is a fault, and is used all the same. Package iiotest lays out a fake one.
package iio

import (
	"cmp"
	"context"
	"sync"

	"ivs/actors"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

const (
	maxRateHz     = 10000
	maxOffsetMps2 = 30
	check         = pb.Check_CHECK_CRASH_SENSOR
)

// Driver is the table [accelerometer].
type Driver struct {
	device, trigger, mountingText string
	gyroscope, gyroscopeTrigger   string
	sysfsDir, devDir              string
	rateHz                        float64
	blockMs                       int
	mounting                      matrix
	offsetMps2                    Vector

	mu        sync.Mutex
	asleep    bool
	interrupt context.CancelFunc // ends the present sleep or stream
}

// New returns the driver with its defaults.
func New() *Driver {
	return &Driver{
		sysfsDir: "/sys/bus/iio/devices", devDir: "/dev", rateHz: 1000, blockMs: 100,
		mountingText: identityText, mounting: matrix{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, interrupt: func() {},
	}
}

// Section binds the keys.
func (d *Driver) Section() config.Section {
	offset := func(name string, i int) config.Key {
		return config.Number("offset_"+name+"_mps2", "Taken from the vehicle's "+name+" axis; ivs calibrate measures it.",
			&d.offsetMps2[i], -maxOffsetMps2, maxOffsetMps2)
	}
	return config.Section{Name: "accelerometer", Meaning: "The crash sensor, an IIO device of ±24 g or more.", Keys: []config.Key{
		config.Text("device", "Its name, label or path. Empty: there is none.", &d.device, nil),
		config.Text("trigger", "The IIO trigger, if its kernel driver needs one to be chosen.", &d.trigger, nil),
		config.Text("gyroscope", "A gyroscope on the same board that is a device of its own. One within the accelerometer is used unasked.", &d.gyroscope, nil),
		config.Text("gyroscope_trigger", "Its IIO trigger, if it needs one.", &d.gyroscopeTrigger, nil),
		config.Number("rate_hz", "The least sampling rate wanted.", &d.rateHz, minRateHz, maxRateHz),
		config.Number("block_ms", "How long samples gather before they are read, except in the second after a jolt.", &d.blockMs, 5, 100),
		config.Text("mounting", "The vehicle's forward, left and up directions, each in the board's x, y, z.", &d.mountingText,
			func(text string) (err error) { d.mounting, err = parseMounting(text); return err }),
		offset("x", 0), offset("y", 1), offset("z", 2),
		config.Text("sysfs_dir", "Where the kernel lists IIO devices.", &d.sysfsDir, nil),
		config.Text("dev_dir", "Where their device nodes are.", &d.devDir, nil),
	}}
}

// Enabled reports whether a device is named.
func (d *Driver) Enabled() bool { return d.device != "" }

// Receive takes SensorDemand.
func (d *Driver) Receive(_, port actors.Address, msg actors.Message) {
	m, ok := msg.(*pb.SensorDemand)
	if !ok || port != actors.AccelPort {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.asleep != m.GetAsleep() {
		d.asleep = m.GetAsleep()
		d.interrupt()
	}
}

// Run streams samples for as long as they are wanted.
func (d *Driver) Run(ctx context.Context, env peripherals.Env) {
	for ctx.Err() == nil {
		spell, cancel := context.WithCancel(ctx)
		d.mu.Lock()
		asleep := d.asleep
		d.interrupt = cancel
		d.mu.Unlock()
		if asleep {
			env.Log.Info("the accelerometer sleeps until the ignition comes on")
			<-spell.Done()
		} else {
			env.KeepOpen(spell, check, func(ctx context.Context, _ func()) error { return d.session(ctx, env) })
		}
		cancel()
	}
}

func (d *Driver) session(ctx context.Context, env peripherals.Env) error {
	s, err := d.open()
	if err != nil {
		return err
	}
	defer s.close()
	// Only samples show that it works, and only a second of them that it is fast enough.
	var meter rateMeter
	begun, gyroscopeWorks := false, true
	return s.stream(ctx, env.Now, func(block *pb.AccelSamples) {
		env.Send(actors.AccelPort, actors.Crash, block)
		if !begun {
			env.Log.Info("the accelerometer runs", "device", s.dir, "rate_hz", s.rateHz, "range_g", int(s.rangeMps2()/gravityMps2+0.5))
		}
		judged := meter.count(s, env.Now(), len(block.GetAtNs()))
		changed := !begun || judged || gyroscopeWorks != (s.gyroscopeFault() == nil)
		begun, gyroscopeWorks = true, s.gyroscopeFault() == nil
		if !changed {
			return
		}
		if fault := cmp.Or(s.shortfall(), meter.fault, s.gyroscopeFault()); fault != nil || meter.measured {
			env.Report(check, fault)
		}
	})
}
