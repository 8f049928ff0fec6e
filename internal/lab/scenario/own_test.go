package scenario

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"ivs/actors/settings"
	"ivs/internal/lab/report"
)

// junitSuites is what a reader of JUnit XML looks for.
type junitSuites struct {
	Suite struct {
		Tests    int `xml:"tests,attr"`
		Failures int `xml:"failures,attr"`
		Cases    []struct {
			Failure *report.Reason `xml:"failure"`
		} `xml:"testcase"`
	} `xml:"testsuite"`
}

func TestTheUsersOwnSettings(t *testing.T) {
	const call = "wait 3s\npress sos\nexpect voice yes within 20s\n"
	for _, c := range []struct {
		own, scenario string
		verdict       report.Verdict
		named         string
	}{
		{"modem_dialect=simcom vin=XTA210990Y2766389 calls=test", call + "expect msd vin EXAMPLE0000000001", report.Passed, ""},
		{"installation=factory", "installations retrofit\n" + call, report.RuledOut, "installation"},
		{"", "set notices_on = true\n" + call, report.RuledOut, "notices_on"},
		{"", "set sms_allowed_senders = +999112\n" + call, report.RuledOut, "sms_allowed_senders"},
		{"sms_allowed_senders=+9990001", "set sms_allowed_senders = +999112\n" + call, report.Passed, ""},
		{"", call + "operator requests msd\nexpect msds 2 within 20s", report.Failed, "sms_allowed_senders"},
		{"profile=ecall outbox_capacity=200", call + "expect msd version 2", report.RuledOut, "profile"},
		{"outbox_capacity=200 ecall_on=false vehicle_type=4", call, report.Failed, "ecall_on"},
		{"vehicle_type=4", call + "expect msds 5", report.Failed, ""},
	} {
		var assignments []settings.Assignment
		for a := range strings.FieldsSeq("calls=live " + c.own) {
			name, value, _ := strings.Cut(a, "=")
			assignments = append(assignments, settings.Assignment{Name: name, Value: value})
		}
		own, ownErr := settings.Resolve(assignments)
		s, err := Parse("s.txt", []byte("scenario 1\ntitle T\nclauses 6.1\n"+c.scenario))
		if err != nil || ownErr != nil {
			t.Fatal(err, ownErr)
		}
		result, named := s.Run(Options{Seed: 1, Own: own}), ""
		for _, conflict := range slices.Concat(result.RuledOut, result.Causes) {
			named += conflict.Name
		}
		r := Report([]Result{result}, own, report.English)
		if result.verdict() != c.verdict || named != c.named || r.Count(c.verdict) != 1 || r.Count(report.NotChecked) < 100 {
			t.Errorf("%s with %q: %s for %q\n%s", c.own, c.scenario, result.verdict(), named, result.Explain())
		}
	}
}

func TestTheListedSettingsExistAndNoSecretIsUsed(t *testing.T) {
	for _, name := range slices.Concat(StandIns, givenLater, makeOfUnit) {
		if _, err := settings.ByName(name); err != nil {
			t.Error(err)
		}
	}
	own := settings.Default()
	own.SimPin, own.ServerPassword, own.AuthorisationCode = "60417253", "60417253", "60417253"
	if page := fmt.Sprint(Report(nil, own, report.Russian)); strings.Contains(page, "60417253") {
		t.Error(page)
	}
	for _, row := range settings.Rows() {
		if row.Spec.GetSecret() && !slices.Contains(StandIns, row.Name) {
			t.Errorf("%s would go into the run", row.Name)
		}
	}
}
