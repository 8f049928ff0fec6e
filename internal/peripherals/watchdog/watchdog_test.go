package watchdog

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"ivs/internal/peripherals"
	"ivs/internal/peripherals/drivertest"
	"ivs/internal/peripherals/sysfs"
)

type fakeTimer struct {
	longestS int
	events   []string
}

func (f *fakeTimer) limit(seconds int) (int, error) { return min(seconds, f.longestS), nil }
func (f *fakeTimer) causedReset() bool              { return false }
func (f *fakeTimer) feed() error                    { f.events = append(f.events, "fed"); return nil }
func (f *fakeTimer) close(stop bool) {
	f.events = append(f.events, map[bool]string{true: "stopped", false: "left running"}[stop])
}

func TestItIsFedOnlyWhenToldAndStoppedOnlyWhenReleased(t *testing.T) {
	for _, c := range []struct {
		longestS   int
		fault, end string
	}{{60, "", "stopped"}, {60, "", "left running"}, {4, "only 4 s", "stopped"}} {
		synctest.Test(t, func(t *testing.T) {
			d, f := New(), &fakeTimer{longestS: c.longestS}
			d.open = func(string) (timer, error) { return f, nil }
			r := drivertest.Start(t, d, "[watchdog]\ndevice = \"W\"")
			r.Fault(check, c.fault)
			d.Feed()
			time.Sleep(time.Hour)
			if c.end == "stopped" {
				d.Release()
			}
			r.Stop()
			if !slices.Equal(f.events, []string{"fed", c.end}) {
				t.Errorf("%v: %v", c, f.events)
			}
		})
	}
}

func TestAFileIsNoWatchdogAndIsLeftAlone(t *testing.T) {
	dir, d := t.TempDir(), New()
	write := func(name, text string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write("watchdog", "kept")
	d.classDir = sysfs.Dir(dir)
	d.Release()
	r := drivertest.Start(t, d, "[watchdog]\ndevice = \""+dir+"/watchdog\"")
	r.Fault(check, "is no watchdog")
	r.Stop()
	if text, _ := d.classDir.Text("watchdog"); text != "kept" {
		t.Errorf("the file now holds %q", text)
	}
	drivertest.Finds(t, d.Doctor(t.Context(), nil), peripherals.Problem, "is no watchdog")
	if err := os.Mkdir(dir+"/watchdog0", 0o700); err != nil {
		t.Fatal(err)
	}
	drivertest.Finds(t, d.Doctor(t.Context(), nil), peripherals.Good, "is free")
	write("watchdog0/nowayout", "1")
	drivertest.Finds(t, d.Doctor(t.Context(), nil), peripherals.Doubt, "cannot be stopped")
	write("watchdog0/state", "active")
	drivertest.Finds(t, d.Doctor(t.Context(), nil), peripherals.Problem, "running already")
}
