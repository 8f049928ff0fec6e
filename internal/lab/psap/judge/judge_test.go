package judge_test

import (
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"ivs/internal/base/geo"
	"ivs/internal/codecs/msd"
	"ivs/internal/codecs/ngecall"
	"ivs/internal/lab/psap"
	"ivs/internal/lab/psap/judge"
	"ivs/internal/lab/psap/psaptest"
	"ivs/internal/lab/psap/serve"
	"ivs/internal/lab/report"
	"ivs/internal/peripherals/sipcall"
)

// tester does what the prompts say, and gives one reply to every question.
type tester struct {
	*serve.Station
	unit  *psaptest.Unit
	reply string
}

func (s tester) Tell(e psap.Event) {
	peer := sipcall.Peer{Transport: sipcall.TCP, Address: s.SIP().Address()}
	switch {
	case e.Kind == psap.KindQuestion:
		s.Station.Tell(psap.Event{Kind: psap.KindReply, Text: s.reply})
	case s.unit == nil || e.Kind != psap.KindPrompt:
	case strings.HasPrefix(e.Text, "Cause an automatic"):
		_, _ = s.unit.Dial(peer, ngecall.Automatic)
	case strings.HasPrefix(e.Text, "Press"):
		_, _ = s.unit.Dial(peer, ngecall.Manual)
	case strings.HasPrefix(e.Text, "Enter Test"):
		_, _ = s.unit.Dial(peer, ngecall.Test)
	}
}

func newTester(t *testing.T, unit *psaptest.Unit, reply string) tester {
	t.Helper()
	s := tester{serve.NewStation(), unit, reply}
	var err error
	s.Server, err = serve.Start(serve.Options{Address: "127.0.0.1:0", Log: io.Discard, Watch: s.Watch})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	if unit != nil {
		unit.Start(t)
	}
	return s
}

func planOf(tests string) judge.Plan {
	return judge.Plan{
		Tests: strings.Fields(tests), VIN: psaptest.VIN, HeadingDeg: new(4.0), Wait: 5 * time.Second, Quiet: time.Second, Language: report.English,
		Place: &geo.Point{LatitudeDeg: psaptest.LatitudeDeg + 0.001, LongitudeDeg: psaptest.LongitudeDeg},
	}
}

// wantVerdicts expects every test that is not named to pass.
func wantVerdicts(t *testing.T, r *report.Report, failed, notChecked string) {
	t.Helper()
	for _, test := range r.Sections[0].Tests {
		want := report.Passed
		if slices.Contains(strings.Fields(failed), test.Name) {
			want = report.Failed
		} else if slices.Contains(strings.Fields(notChecked), test.Name) {
			want = report.NotChecked
		}
		if test.Verdict != want || len(test.Evidence) == 0 {
			t.Errorf("%s: %s, want %s", test.Name, test.Verdict, want)
			for _, e := range test.Evidence {
				t.Log(e.At.Format(time.StampMilli), e.Verdict, e.Text)
			}
		}
	}
}

func TestASoundUnitPassesAndEachBrokenOneFailsItsOwnTests(t *testing.T) {
	t.Parallel()
	const (
		usual = "automatic invite time position recent-positions direction microphone fresh-msd clear-down call-back manual redial"
		bySMS = "sms-request fallback-number automatic-sms manual-sms resend"
	)
	spoilt := func(spoil func(*msd.Message)) *psaptest.Unit { return &psaptest.Unit{Spoil: spoil} }
	tests := map[string]func(*testing.T){}
	for name, c := range map[string]struct {
		unit                             *psaptest.Unit
		tests, reply, failed, notChecked string
	}{
		"sound":           {unit: new(psaptest.Unit), reply: psap.Yes, notChecked: bySMS},
		"sound, by tones": {unit: &psaptest.Unit{Legacy: true}, tests: "automatic invite microphone fresh-msd", notChecked: "invite"},

		"another vehicle":      {unit: spoilt(func(m *msd.Message) { m.VIN = msd.VIN{} }), tests: usual, failed: "automatic manual redial"},
		"always automatic":     {unit: spoilt(func(m *msd.Message) { m.Automatic = true }), tests: usual, failed: "manual redial"},
		"lost":                 {unit: spoilt(func(m *msd.Message) { m.Position.LatitudeMas -= 1500; m.Direction = 90 }), tests: usual, failed: "position direction"},
		"slow clock":           {unit: spoilt(func(m *msd.Message) { m.TimestampUnixS -= 90 }), tests: usual, failed: "time"},
		"no memory":            {unit: spoilt(func(m *msd.Message) { m.Version, m.N2.Present, m.Identifier = 2, false, 1 }), tests: usual, failed: "recent-positions fresh-msd"},
		"deaf to the operator": {unit: &psaptest.Unit{RefusesRequests: true, IgnoresCallBacks: true}, tests: usual, failed: "fresh-msd call-back"},
		"gives up":             {unit: &psaptest.Unit{NeverRedials: true}, tests: usual, failed: "redial"},
		"never stops":          {unit: &psaptest.Unit{RedialsAfterClearing: true}, tests: "automatic clear-down garage", reply: psap.Yes, failed: "clear-down garage"},
		"mute":                 {unit: &psaptest.Unit{Mute: true}, tests: "automatic microphone", failed: "microphone"},
		"no in-band modem":     {unit: &psaptest.Unit{NeverTones: true}, tests: "automatic no-ack", failed: "no-ack"},
		"ignores the ack":      {unit: &psaptest.Unit{AlwaysTones: true}, tests: "automatic microphone", failed: "microphone"},
		"dead":                 {tests: "automatic", failed: "automatic"},

		"the tester says no": {unit: new(psaptest.Unit), tests: "panel self-test battery", reply: psap.No, failed: "panel self-test", notChecked: "battery"},
		"nobody is there":    {unit: new(psaptest.Unit), tests: "speaker panel garage", reply: psap.NobodyThere, notChecked: "speaker panel garage"},
	} {
		tests[name] = func(t *testing.T) {
			wantVerdicts(t, judge.Run(newTester(t, c.unit, c.reply), planOf(c.tests)), c.failed, c.notChecked)
		}
	}
	psaptest.SideBySide(t, tests)
}

func TestAStoppedRunFailsNothing(t *testing.T) {
	s, plan := newTester(t, nil, psap.Yes), planOf("")
	plan.Wait, plan.Language = time.Hour, report.Russian
	time.AfterFunc(50*time.Millisecond, s.Stop)
	wantVerdicts(t, judge.Run(s, plan), "", strings.Join(judge.Names(), " "))
}

func TestWhatIsNotExpectedIsNotPassed(t *testing.T) {
	plan := planOf("automatic position direction manual")
	plan.Place, plan.HeadingDeg, plan.Kinds = nil, nil, []ngecall.Kind{ngecall.Manual}
	wantVerdicts(t, judge.Run(newTester(t, new(psaptest.Unit), psap.Yes), plan), "", "automatic position direction")
}
