package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"ivs/internal/testkit/vectors"
)

// crashCSV is a second at 100 Hz with a blow on the left from 0.3 s to 0.4 s.
func crashCSV(mps2 float64) string {
	var b strings.Builder
	b.WriteString("t,ax,ay,az\n")
	for i := range 100 {
		ay := 0.0
		if i >= 30 && i < 40 {
			ay = -mps2
		}
		fmt.Fprintf(&b, "%.2f,0,%g,9.80665\n", float64(i)/100, ay)
	}
	return b.String()
}

func TestCrashAnalyzeJSON(t *testing.T) {
	const atRest = `{"asi15":0,"direction":null,"events":[],"rollover":false,"severe":false,"trigger_s":null,"triggered":false}`
	keys := jsonOf[map[string]json.RawMessage](t, ivs(crashCSV(0), "crash", "analyze", "--json", "-"))
	if got, err := json.Marshal(keys); err != nil || string(got) != atRest {
		t.Errorf("got %s, %v", got, err)
	}

	path := vectors.Path(t, "crash/nhtsa7292_taurus1_left.csv")
	r := jsonOf[crashReportJSON](t, ivs("", "crash", "analyze", "--json", path))
	if !r.Triggered || !r.Severe || r.Rollover || r.ASI15 < 2.075 || r.ASI15 > 2.095 || len(r.Events) != 1 ||
		r.Direction == nil || *r.Direction != "front-left" || r.TriggerS == nil || *r.TriggerS < 0.071 || *r.TriggerS > 0.077 {
		t.Errorf("got %+v", r)
	}
}

func TestCrashAnalyzeForAPerson(t *testing.T) {
	onRoof := strings.ReplaceAll(crashCSV(0), "9.8", "-9.8")
	for _, c := range []struct {
		csv, flag, want string
	}{
		{crashCSV(90), "--threshold=0.7", "emergency call: crash of moderate severity, triggered at 0.34"},
		{crashCSV(180), "--threshold=0.7", "left impact, ASI15 2.00"},
		{crashCSV(90), "--threshold=1.8", "no emergency call"},
		{onRoof, "--rollover-hold=500ms", "severe crash with rollover"},
	} {
		if r := ivs(c.csv, "crash", "analyze", c.flag, "-"); r.code != exitOK || r.stderr != "" || !strings.Contains(r.stdout, c.want) {
			t.Errorf("got %+v, want %q", r, c.want)
		}
	}
}

func TestCrashAnalyzeBadInput(t *testing.T) {
	wantFailure(t, ivs(crashCSV(0)+"1.00,0", "crash", "analyze", "-"), exitFailed, "standard input: line 102, column 3", "cut short")
	wantFailure(t, ivs("", "crash", "analyze", "no-such.csv"), exitFailed, "no-such.csv")
	wantFailure(t, ivs("", "crash", "analyze"), exitBadUsage)
	wantFailure(t, ivs(crashCSV(0), "crash", "analyze", "--threshold=0", "-"), exitBadUsage, "threshold must be above 0")
	wantFailure(t, ivs(crashCSV(0)+"5,0,0,9.8\n", "crash", "analyze", "-"), exitOK, "warning", "gaps of more than 50 ms")
}

func TestCrashAnalyzeTellsOfTheSensor(t *testing.T) {
	for name, want := range map[string]string{
		"bus_stuck_y_24g.csv":       "Fault      4.256 s: the crash sensor's y axis is stuck",
		"iihs_cf09009b_clip16g.csv": "ASI15      at least 0.98",
	} {
		path := vectors.Path(t, "../cases/recordings/"+name)
		if r := ivs("", "crash", "analyze", path); r.code != exitOK || !strings.Contains(r.stdout, want) {
			t.Errorf("got %+v, want %q", r, want)
		}
		if r := jsonOf[crashReportJSON](t, ivs("", "crash", "analyze", "--json", path)); r.LowerBound != r.Triggered || (len(r.Faults) == 0) != r.Triggered {
			t.Errorf("%s: got %+v", name, r)
		}
	}
	wantFailure(t, ivs(strings.ReplaceAll(crashCSV(31), "9.80665", "0"), "crash", "analyze", "-"), exitFailed, "no gravity and no unit")
}
