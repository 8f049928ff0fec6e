// Package judge leads a tester through the functional tests of a unit, and gives each a verdict from what reaches the
// answering point. It has no I/O and no clock of its own.
//
// A test passes only if it has checked something, and all of that held. What could not be tried is "not checked".
package judge

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"ivs/internal/base/geo"
	"ivs/internal/codecs/ngecall"
	"ivs/internal/lab/psap"
	"ivs/internal/lab/report"
)

// maxEvents are kept; a run that brings more stops.
const maxEvents = 100_000

// Station is the answering point, and the tester who sits at it.
type Station interface {
	Now() time.Time
	// Next waits for an event until a time. The tester's words come as KindReply, and KindStopped ends the run.
	Next(until time.Time) (e psap.Event, ok bool)
	Obey(psap.Order) error
	// Tell takes prompts, questions and verdicts.
	Tell(psap.Event)
}

// Plan is what to test, and what to expect. Whatever is left out is not checked.
type Plan struct {
	// Tests are from [Names]; none is all.
	Tests []string
	// Kinds are those of automatic and manual that the unit can be made to call with; none is both.
	Kinds []ngecall.Kind
	// MarkedAsTest expects the test flag in every MSD.
	MarkedAsTest bool
	VIN          string
	Place        *geo.Point
	HeadingDeg   *float64
	// HasModem says that SMS can come and go, and OwnNumber is that modem's.
	HasModem  bool
	OwnNumber string
	// Wait is for each step of the tester, and Quiet is how long nothing must happen where nothing may.
	Wait, Quiet time.Duration
	Language    report.Language
}

// Names lists the tests, in the order in which they run.
func Names() (names []string) {
	for _, t := range tests {
		names = append(names, t.name)
	}
	return names
}

type judge struct {
	Plan
	station Station
	seen    []psap.Event
	// last is the newest call that the unit has made, which further tests use if they can.
	last                *call
	stopped, unattended bool
}

// Run carries out a plan.
func Run(station Station, plan Plan) *report.Report {
	if len(plan.Kinds) == 0 {
		plan.Kinds = []ngecall.Kind{ngecall.Automatic, ngecall.Manual}
	}
	j := &judge{Plan: plan, station: station}
	section := report.Section{Title: j.say("Tests", "Проверки")}
	for _, test := range tests {
		if len(plan.Tests) == 0 || slices.Contains(plan.Tests, test.name) {
			section.Tests = append(section.Tests, j.run(test))
		}
	}
	return &report.Report{
		Language: plan.Language, Title: j.say("Functional tests of an emergency call unit", "Функциональные испытания устройства вызова экстренных служб"),
		Made: station.Now().UTC(), Facts: j.facts(), Sections: []report.Section{section},
		Notes: []string{
			j.say("This is no certificate. The subjects follow the standards named, but the procedures and some limits are our own. Times are UTC.",
				"Это не сертификат. Предметы проверок взяты из названных стандартов, но методики и часть допусков — наши. Время указано по UTC."),
			j.say("Of GOST R 55530, test 6.16 is about hardware, and we do not know the subjects of 6.5, 6.7, 6.12, 6.17 to 6.22 and 6.25 to 6.27. They are not run.",
				"В ГОСТ Р 55530 проверка 6.16 относится к аппаратуре, а предметы проверок 6.5, 6.7, 6.12, 6.17–6.22 и 6.25–6.27 нам неизвестны. Они не выполняются."),
		},
	}
}

func (j *judge) say(en, ru string, args ...any) string { return j.Language.Say(en, ru, args...) }

func (j *judge) run(test test) report.Test {
	t := &trial{judge: j, from: len(j.seen), Test: report.Test{
		Name: test.name, Subject: test.subject.In(j.Language), Basis: j.basis(test.basis), Began: j.station.Now().UTC(),
	}}
	switch {
	case j.stopped:
		t.skip(j.say("The run was stopped before this test", "Испытания остановлены до этой проверки"))
	case test.bySMS && !j.HasModem:
		t.skip(j.say("SMS needs a modem; see --modem", "Для SMS нужен модем; см. --modem"))
	default:
		test.run(t)
	}
	t.Verdict = t.First(report.Failed, report.NotChecked, report.Passed)
	t.Seconds = j.station.Now().Sub(t.Began).Round(time.Millisecond).Seconds()
	j.station.Tell(psap.Event{Kind: psap.KindVerdict, Test: t.Name, Text: string(t.Verdict)})
	return t.Test
}

func (j *judge) basis(clauses string) string {
	if j.Language == report.Russian {
		return strings.NewReplacer("GOST R", "ГОСТ Р", "GOST", "ГОСТ", "EU", "ЕС").Replace(clauses)
	}
	return clauses
}

func (j *judge) facts() (facts []report.Fact) {
	add := func(en, ru, value string) {
		if value != "" {
			facts = append(facts, report.Fact{Name: j.say(en, ru), Value: value})
		}
	}
	var callers, kinds []string
	for _, e := range j.seen {
		if name := fmt.Sprintf("%s (%s)", e.From, e.Bearer); e.Kind == psap.KindCall && !slices.Contains(callers, name) {
			callers = append(callers, name)
		}
	}
	for _, kind := range j.Kinds {
		kinds = append(kinds, j.kindName(kind))
	}
	if j.MarkedAsTest {
		kinds = append(kinds, j.say("marked as tests", "с признаком тестового вызова"))
	}
	add("Callers", "Вызывающие абоненты", strings.Join(callers, ", "))
	add("Expected calls", "Ожидаемые вызовы", strings.Join(kinds, ", "))
	add("Expected VIN", "Ожидаемый VIN", j.VIN)
	if j.Place != nil {
		add("Expected place", "Ожидаемое место", fmt.Sprintf("%.6f, %.6f", j.Place.LatitudeDeg, j.Place.LongitudeDeg))
	}
	if j.HeadingDeg != nil {
		add("Expected direction", "Ожидаемое направление", fmt.Sprintf("%g°", *j.HeadingDeg))
	}
	return facts
}

func (j *judge) kindName(kind ngecall.Kind) string {
	switch kind {
	case ngecall.Automatic:
		return j.say("automatic", "автоматический")
	case ngecall.Manual:
		return j.say("manual", "ручной")
	default:
		return j.say("test", "тестовый")
	}
}

// find returns the first event from a place on that matches, waiting for one until a time. Its place follows.
func (j *judge) find(from int, until time.Time, match func(psap.Event) bool) (psap.Event, int, bool) {
	for i := from; i < len(j.seen) || j.take(until); i++ {
		if e := j.seen[i]; match(e) {
			return e, i, true
		}
	}
	return psap.Event{}, len(j.seen), false
}

// take adds one event to those seen.
func (j *judge) take(until time.Time) bool {
	if j.stopped {
		return false
	}
	e, ok := j.station.Next(until)
	if ok {
		j.seen = append(j.seen, e)
		j.stopped = e.Kind == psap.KindStopped || len(j.seen) == maxEvents
		j.unattended = j.unattended || e.Kind == psap.KindReply && e.Text == psap.NobodyThere
	}
	return ok
}

// now takes in all that has happened, and returns the place of the next event.
func (j *judge) now() int {
	_, next, _ := j.find(len(j.seen), j.station.Now(), func(psap.Event) bool { return false })
	return next
}
