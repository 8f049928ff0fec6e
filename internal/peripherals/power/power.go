// Package power watches the external supply and the backup battery (8.10) in the kernel's power_supply class.
//
// It sends InputChanged and BatteryChanged to the panel. An empty or absent battery can switch the unit off in
// mid-call, so it must be read several times in a row, and what cannot be read is never taken for it.
package power

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"ivs/actors"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/hook"
	"ivs/internal/peripherals/lines"
	"ivs/internal/peripherals/sysfs"
	pb "ivs/proto/ivspb"
)

// confirmations is how many readings in a row change the battery's state, or make a fault.
const confirmations = 3

// badHealth are the kernel's words for a battery that cannot be relied on, or that the charger has given up on. Heat and
// cold pass.
var badHealth = []string{"Dead", "Over voltage", "Over current", "Safety timer expire", "Unspecified failure"}

// limits are thresholds in one unit.
type limits struct{ low, empty, hysteresis int }

// judge leaves a state only once the charge is clear of its threshold.
func (l limits) judge(charge float64, was pb.Battery) pb.Battery {
	switch was {
	case pb.Battery_BATTERY_EMPTY:
		l.empty, l.low = l.empty+l.hysteresis, l.low+l.hysteresis
	case pb.Battery_BATTERY_LOW:
		l.low += l.hysteresis
	default:
	}
	switch {
	case charge < float64(l.empty):
		return pb.Battery_BATTERY_EMPTY
	case charge < float64(l.low):
		return pb.Battery_BATTERY_LOW
	}
	return pb.Battery_BATTERY_GOOD
}

// Driver is the table [power].
type Driver struct {
	external, battery, sysfsDir string
	percent, millivolts         limits
	pollMs                      int
	suspend                     suspendHook
}

// New returns the driver with its defaults.
func New() *Driver {
	return &Driver{
		sysfsDir: "/sys/class/power_supply", percent: limits{30, 3, 3}, millivolts: limits{hysteresis: 100}, pollMs: 2000,
		suspend: suspendHook{changed: make(chan struct{}, 1)},
	}
}

// Section binds the keys.
func (d *Driver) Section() config.Section {
	const maxMv = 60000
	return config.Section{Name: "power", Meaning: "The supplies, by their names in the kernel's power_supply class.", Keys: []config.Key{
		config.Text("external", "The vehicle's supply. Empty: it is not read here.", &d.external, nil),
		config.Text("battery", "The backup battery. Empty: it is not read.", &d.battery, nil),
		config.Number("low_percent", "Below this the battery is low (8.10.4).", &d.percent.low, 1, 90),
		config.Number("empty_percent", "Below this it cannot run the unit (7.2.1).", &d.percent.empty, 0, 90),
		config.Number("hysteresis_percent", "How far above a threshold it must rise again.", &d.percent.hysteresis, 0, 10),
		config.Number("low_mv", "If not 0, the voltage is judged instead, and below this is low.", &d.millivolts.low, 0, maxMv),
		config.Number("empty_mv", "Below this voltage it is empty.", &d.millivolts.empty, 0, maxMv),
		config.Number("hysteresis_mv", "How far above a voltage it must rise again.", &d.millivolts.hysteresis, 0, 5000),
		config.Number("poll_ms", "The time between readings.", &d.pollMs, 100, 60000),
		config.Text("sysfs_dir", "Where the kernel lists the supplies.", &d.sysfsDir, nil),
		config.Texts("suspend_hook", "Run with IVS_MAY_SUSPEND=1 when the board may suspend, and with 0 when it must not (11.4).", &d.suspend.argv),
	}, Check: func(report func(string, error)) {
		if d.percent.empty >= d.percent.low {
			report("empty_percent", errors.New("must be below low_percent"))
		}
		if d.millivolts.empty > 0 && d.millivolts.empty >= d.millivolts.low {
			report("empty_mv", errors.New("must be below low_mv"))
		}
	}}
}

// Enabled reports whether a supply or the hook is named.
func (d *Driver) Enabled() bool {
	return d.external != "" || d.battery != "" || len(d.suspend.argv) > 0
}

// Receive takes the word on suspending.
func (d *Driver) Receive(_, _ actors.Address, msg actors.Message) {
	if m, ok := msg.(*pb.OutputChanged); ok {
		d.suspend.take(m)
	}
}

func (d *Driver) supply(name string) sysfs.Dir { return sysfs.Dir(sysfs.Dir(d.sysfsDir).Path(name)) }

func (d *Driver) readExternal() (online bool, err error) {
	dir := d.supply(d.external)
	n, err := dir.Number(cmp.Or(dir.First("online", "present"), "online"))
	return n != 0, err
}

// readBattery may give both a state and a fault.
func (d *Driver) readBattery(was pb.Battery) (pb.Battery, error) {
	dir := d.supply(d.battery)
	present, _ := dir.Text("present")
	health, _ := dir.Text("health")
	if present == "0" || health == "No battery" {
		return pb.Battery_BATTERY_ABSENT, nil
	}
	var fault error
	if slices.Contains(badHealth, health) {
		fault = fmt.Errorf("the backup battery's health is %q", health)
	}
	file, perUnit, thresholds := "capacity", 1.0, d.percent
	if d.millivolts.low > 0 {
		file, perUnit, thresholds = "voltage_now", 1000, d.millivolts
	}
	charge, err := dir.Number(file)
	if err == nil && charge < 0 {
		err = fmt.Errorf("%s is negative", dir.Path(file))
	}
	if err != nil {
		return pb.Battery_BATTERY_UNKNOWN, err
	}
	return thresholds.judge(charge/perUnit, was), fault
}

// steady follows a reading once it has repeated.
type steady[T comparable] struct {
	value, last T
	run         int
}

func (s *steady[T]) add(reading T) (changed bool) {
	if reading != s.last {
		s.last, s.run = reading, 0
	}
	s.run = min(s.run+1, confirmations)
	if s.run == confirmations && s.value != reading {
		s.value = reading
		return true
	}
	return false
}

// Run polls, since many gauges announce no change.
func (d *Driver) Run(ctx context.Context, env peripherals.Env) {
	var hooks sync.WaitGroup
	defer hooks.Wait()
	if len(d.suspend.argv) > 0 && !env.Rehearsal {
		hooks.Go(func() { d.suspend.run(ctx, env) })
	}
	external := lines.Input{Line: pb.InputChanged_LINE_EXTERNAL_POWER}
	var battery steady[pb.Battery]
	var externalFails, batteryFails steady[bool]
	report := func(check pb.Check, fails *steady[bool], err error) {
		fails.add(err != nil)
		if fails.value == (err != nil) {
			env.Report(check, err)
		}
	}
	beat := peripherals.Beat(ctx, time.Duration(d.pollMs)*time.Millisecond)
	for {
		if d.external != "" {
			online, err := d.readExternal()
			report(pb.Check_CHECK_OTHER_CRITICAL, &externalFails, err)
			if err == nil || externalFails.value {
				external.Set(env, online || err != nil) // Unknown counts as on, so that it cannot hold the unit in Off.
			}
		}
		if d.battery != "" {
			state, err := d.readBattery(battery.value)
			report(pb.Check_CHECK_BATTERY, &batteryFails, err)
			if battery.add(state) {
				env.Send(actors.LinesPort, actors.Panel, &pb.BatteryChanged{Battery: state})
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-beat:
		}
	}
}

// Doctor reads each supply once.
func (d *Driver) Doctor(context.Context, *pb.Settings) (findings []peripherals.Finding) {
	add := func(verdict peripherals.Verdict, text, fix string) {
		findings = append(findings, peripherals.Finding{Verdict: verdict, Text: text, Fix: fix})
	}
	if len(d.suspend.argv) > 0 {
		findings = append(findings, hook.Find("power.suspend_hook", d.suspend.argv))
	}
	names := "The kernel's supplies are: " + cmp.Or(strings.Join(sysfs.Dir(d.sysfsDir).Entries(), ", "), "none") + "."
	if d.external != "" {
		switch online, err := d.readExternal(); {
		case err != nil:
			add(peripherals.Problem, err.Error(), "Correct external in [power]. "+names)
		case online:
			add(peripherals.Good, "external power is on", "")
		default:
			add(peripherals.Doubt, "external power is off", "Check the fuse and the wiring.")
		}
	}
	if d.battery != "" {
		switch state, err := d.readBattery(pb.Battery_BATTERY_UNKNOWN); {
		case state == pb.Battery_BATTERY_UNKNOWN:
			add(peripherals.Problem, err.Error(), "Correct battery in [power], or set low_mv and empty_mv if it has no gauge. "+names)
		case err != nil:
			add(peripherals.Problem, err.Error(), "Replace the battery.")
		case state == pb.Battery_BATTERY_ABSENT:
			add(peripherals.Problem, "the backup battery is not connected", "Connect it.")
		case state == pb.Battery_BATTERY_GOOD:
			add(peripherals.Good, "the backup battery is charged", "")
		default:
			add(peripherals.Problem, "the backup battery is low", "Let it charge with the ignition on, or replace it.")
		}
	}
	return findings
}
