package power

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"ivs/actors"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/drivertest"
	pb "ivs/proto/ivspb"
)

func tree(t *testing.T) (table string, set func(name, value string)) {
	root := t.TempDir()
	return fmt.Sprintf("[power]\nsysfs_dir = %q\n", root), func(name, value string) {
		path := filepath.Join(root, name)
		_ = os.MkdirAll(filepath.Dir(path), 0o700)
		if err := os.WriteFile(path, []byte(value+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func TestBatteryThresholds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		table, set := tree(t)
		set("bat/capacity", "50")
		r := drivertest.Start(t, New(), table+`battery = "bat"`)
		r.Expect(actors.Panel, &pb.BatteryChanged{Battery: pb.Battery_BATTERY_GOOD})
		set("bat/capacity", "0") // A sag, for two readings.
		time.Sleep(4 * time.Second)
		for _, step := range [][3]string{
			{"capacity", "30", ""}, {"capacity", "29", "LOW"}, {"capacity", "32", ""}, {"capacity", "2", "EMPTY"}, {"capacity", "5", ""},
			{"capacity", "6", "LOW"}, {"capacity", "33", "GOOD"}, {"present", "0", "ABSENT"}, {"present", "1", "GOOD"}, {"capacity", "", "UNKNOWN"},
		} {
			set("bat/"+step[0], step[1])
			if step[2] != "" {
				r.Expect(actors.Panel, &pb.BatteryChanged{Battery: pb.Battery(pb.Battery_value["BATTERY_"+step[2]])})
			}
			r.Quiet(time.Minute + time.Second/2)
		}
		r.Fault(pb.Check_CHECK_BATTERY, "not a number")
		set("bat/capacity", "80")
		set("bat/health", "Dead")
		r.Fault(pb.Check_CHECK_BATTERY, "Dead")
	})
}

func TestUnreadablePowerCountsAsOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		table, set := tree(t)
		set("dc/online", "0")
		r := drivertest.Start(t, New(), table+`external = "dc"`)
		r.Input(pb.InputChanged_LINE_EXTERNAL_POWER, false)
		set("dc/online", "?")
		r.Quiet(5 * time.Second)
		r.Input(pb.InputChanged_LINE_EXTERNAL_POWER, true)
		r.Fault(pb.Check_CHECK_OTHER_CRITICAL, "dc/online")
		set("dc/online", "2")
		r.Fault(pb.Check_CHECK_OTHER_CRITICAL, "")
	})
}

func TestDoctorAndVoltage(t *testing.T) {
	table, set := tree(t)
	set("bat/voltage_now", "3500000")
	d := New()
	findings := d.Doctor(t.Context(), drivertest.MustLoad(t, d, table+"external = \"dc\"\nbattery = \"bat\"\nlow_mv = 3600\nempty_mv = 3200"))
	drivertest.Finds(t, findings, peripherals.Problem, "dc/online")
	drivertest.Finds(t, findings, peripherals.Problem, "low")
	drivertest.Refuses(t, New(), table+"empty_mv = 3200", "below low_mv")
}

func TestTheHookHearsWhenTheBoardMaySuspend(t *testing.T) {
	d, told := New(), filepath.Join(t.TempDir(), "told")
	r := drivertest.Start(t, d, fmt.Sprintf("[power]\nsuspend_hook = ['sh', '-c', 'printf $IVS_MAY_SUSPEND >> %s']", told))
	for _, want := range []string{"0", "01", "010"} {
		r.Await(want, func() bool { got, _ := os.ReadFile(told); return string(got) == want })
		d.Receive(actors.Rest, actors.LinesPort, &pb.OutputChanged{Line: pb.OutputChanged_LINE_MAY_SUSPEND, Active: want == "0"})
	}
}
