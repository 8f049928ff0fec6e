package gpio

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/warthog618/go-gpiocdev"

	"ivs/actors"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/drivertest"
	pb "ivs/proto/ivspb"
)

type fakeLine struct {
	mu           sync.Mutex
	active, lost bool
	holder       string
	onEdge       func(bool)
	writes       []string
	since        time.Time
}

func (l *fakeLine) with(f func()) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	f()
	if l.lost {
		return errors.New("no such device")
	}
	return nil
}

func (l *fakeLine) Value() (v int, err error) {
	err = l.with(func() { v = valueOf(l.active) })
	return v, err
}

func (l *fakeLine) SetValue(v int) error {
	return l.with(func() { l.writes = append(l.writes, fmt.Sprint(time.Since(l.since), "=", v)) })
}

func (*fakeLine) Close() error { return nil }

func (l *fakeLine) change(lost bool, edges ...bool) {
	_ = l.with(func() {
		l.lost = lost
		for _, l.active = range edges {
			l.onEdge(l.active)
		}
	})
}

type fakeBoard map[string]*fakeLine

func (b fakeBoard) request(s spec, _ bool, onEdge func(bool)) (line, error) {
	l := b[s.place]
	return l, l.with(func() { l.onEdge, l.since = onEdge, time.Now() })
}

func (b fakeBoard) owner(s spec) (string, error) {
	return b[s.place].holder, b[s.place].with(func() {})
}

func on(b fakeBoard) *Driver {
	d := New()
	d.board = b
	return d
}

func TestALostCrashLineIsNoCrash(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const crash = pb.InputChanged_LINE_CRASH_SIGNAL
		l := &fakeLine{}
		r := drivertest.Start(t, on(fakeBoard{"A": l}), "[gpio]\ncrash_signal = \"A\"")
		r.Input(crash, false)
		l.change(true, true)
		r.Fault(pb.Check_CHECK_CRASH_SENSOR, "crash_signal (A): no such device")
		l.change(false, false)
		r.Quiet(time.Minute)
		l.change(false, true, false, true) // The first pulse is over before it can be read.
		r.Input(crash, true)
		r.Input(crash, false)
		r.Input(crash, true)
		l.change(true)
		r.Quiet(time.Minute)
		l.change(false)
		r.Quiet(time.Minute)
		r.Fault(pb.Check_CHECK_CRASH_SENSOR, "")
	})
}

func TestTheBoardsOwnFindingIsAFault(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := &fakeLine{active: true}
		r := drivertest.Start(t, on(fakeBoard{"A": l, "B": {}}), "[gpio]\nmodem_antenna_fault = \"A\"\ngnss_antenna_fault = \"B\"")
		r.Fault(pb.Check_CHECK_MODEM_ANTENNA, "mobile antenna open or shorted")
		r.Fault(pb.Check_CHECK_GNSS_ANTENNA, "")
		l.change(false, false)
		r.Fault(pb.Check_CHECK_MODEM_ANTENNA, "")
		r.Quiet(time.Minute)
	})
}

func TestALostButtonIsReleasedAndDoesNotPressAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const sos = pb.InputChanged_LINE_SOS_BUTTON
		l := &fakeLine{active: true}
		r := drivertest.Start(t, on(fakeBoard{"A": l, "B": {lost: true}}), "[gpio]\nsos_button = \"A\"\nservice_button = \"B\"")
		r.Input(sos, true)
		r.Fault(pb.Check_CHECK_PANEL, "service_button")
		l.change(true)
		r.Input(sos, false)
		l.change(false)
		r.Quiet(time.Minute)
		l.change(false, false, true)
		r.Input(sos, true)
	})
}

func TestOneLampBlinksAndASteadyOneIsLeftAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		red, mute := &fakeLine{}, &fakeLine{}
		d := on(fakeBoard{"R": red, "M": mute})
		r := drivertest.Start(t, d, "[gpio]\nred_lamp = \"R\"\nradio_mute = \"M\"")
		synctest.Wait()
		d.Receive(actors.Panel, actors.LinesPort, &pb.OutputChanged{Line: pb.OutputChanged_LINE_RADIO_MUTE, Active: true})
		d.Receive(actors.Panel, actors.LinesPort, &pb.IndicatorChanged{Indication: pb.Indication_INDICATION_CONNECTING})
		time.Sleep(1700 * time.Millisecond)
		d.Receive(actors.Panel, actors.LinesPort, &pb.IndicatorChanged{Indication: pb.Indication_INDICATION_FAULT})
		time.Sleep(time.Hour)
		r.Stop()
		if !slices.Equal(red.writes, []string{"0s=1", "500ms=0", "1s=1", "1.5s=0", "1.7s=1", "1h0m1.7s=0"}) ||
			!slices.Equal(mute.writes, []string{"0s=1", "1h0m1.7s=0"}) {
			t.Errorf("red %v, mute %v", red.writes, mute.writes)
		}
	})
}

func TestEveryIndicationHasItsOwnRhythm(t *testing.T) {
	seen := map[string]bool{}
	for number, name := range pb.Indication_name {
		p, found := patterns[pb.Indication(number)]
		if !found || len(p.rhythmMs)%2 != 0 || p.rhythmMs != nil && seen[fmt.Sprint(p.rhythmMs)] {
			t.Errorf("%s: %v", name, p)
		}
		seen[fmt.Sprint(p.rhythmMs)] = true
	}
}

func TestTable(t *testing.T) {
	const text = "gpiochip1:17 debounce_ms=5 pull-up active-low"
	want := spec{place: "gpiochip1:17", chip: "gpiochip1", offset: 17, activeLow: true, bias: gpiocdev.WithPullUp, debounce: 5 * time.Millisecond}
	if got, err := parseSpec(text, false); got != want || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
	for keys, words := range map[string]string{
		`ignition = "A active_low"`: "nearest is active-low", `ignition = "A pull-up pull-down"`: "one bias", `ignition = "gpiochip0:x"`: "offset",
		`charge = "A pull-up"`: "not one of", "ignition = \"A\"\ncharge = \"A\"": "already the line of ignition", `ignition = "A debounce_ms=-1"`: "0 to 1000",
	} {
		drivertest.Refuses(t, New(), "[gpio]\n"+keys, words)
	}
}

func TestDoctorTouchesNoOutput(t *testing.T) {
	b := fakeBoard{"A": {active: true}, "B": {holder: "leds"}, "C": {}}
	d := on(b)
	findings := d.Doctor(t.Context(), drivertest.MustLoad(t, d, "[gpio]\nsos_button = \"A\"\nred_lamp = \"B\"\ncharge = \"C\""))
	drivertest.Finds(t, findings, peripherals.Problem, "sos_button (A): active now")
	drivertest.Finds(t, findings, peripherals.Problem, `held by "leds"`)
	if !b["C"].since.IsZero() {
		t.Error("an output was requested")
	}
}

func FuzzSpec(f *testing.F) {
	f.Add("gpiochip0:1 pull-up debounce_ms=0x10")
	f.Fuzz(func(t *testing.T, text string) {
		if s, err := parseSpec(text, false); err == nil && (s.offset < 0 || s.debounce > time.Second) {
			t.Errorf("%v", s)
		}
	})
}

func TestASteadyOutputThatIsLostIsAFaultAndIsTakenAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := &fakeLine{}
		r := drivertest.Start(t, on(fakeBoard{"C": l}), "[gpio]\ncharge = \"C\"")
		r.Fault(pb.Check_CHECK_BATTERY, "")
		l.change(true)
		r.Fault(pb.Check_CHECK_BATTERY, "charge (C): no such device")
		l.change(false)
		r.Fault(pb.Check_CHECK_BATTERY, "")
	})
}
