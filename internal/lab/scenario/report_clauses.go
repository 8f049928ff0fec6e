package scenario

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"ivs/actors/settings"
	"ivs/internal/lab/report"
	pb "ivs/proto/ivspb"
)

// Report sets results out by clause, and then by scenario. Own is the user's settings, or nil.
func Report(results []Result, own *pb.Settings, l report.Language) *report.Report {
	r := &report.Report{
		Language: l, Title: l.Say("Scenarios on the bench, by clause", "Сценарии на стенде, по пунктам стандартов"), Made: time.Now().UTC(),
		Notes: []string{l.Say(
			"This is no certificate. Every scenario ran against the simulated bench, in virtual time. The counts above are of clauses. "+
				"A clause passes if a scenario of it passed, and none failed. The subjects are our own summaries; the standard's text decides. "+
				"Clauses that no scenario can show, such as those of hardware, are left out; ivs scenario conformance lists them.",
			"Это не сертификат. Все сценарии выполнены на имитаторе, в виртуальном времени. Выше подсчитаны пункты стандартов. "+
				"Пункт пройден, если пройден хотя бы один его сценарий и нет непройденных. Краткие описания пунктов и сценариев — наши, на английском; решает текст стандарта. "+
				"Пункты, которые сценарием не проверить, например об аппаратуре, опущены; их перечисляет ivs scenario conformance.")},
	}
	sum := Summarise(results)
	r.Facts = []report.Fact{{
		Name:  l.Say("Scenarios", "Сценарии"),
		Value: l.Say("%d passed, %d failed, %d ruled out", "пройдено: %d, не пройдено: %d, исключено: %d", sum.Passed, sum.Failed, sum.RuledOut),
	}}
	if own != nil {
		r.Facts = append(r.Facts, report.Fact{Name: l.Say("Your settings", "Ваши настройки"), Value: describeOwn(own)})
		r.Notes = append(r.Notes, l.Say("The bench used its own values of these settings, so yours are not tested: %s.",
			"Для этих настроек стенд использовал свои значения, поэтому ваши не проверены: %s.", strings.Join(StandIns, ", ")))
	}
	for _, list := range []struct {
		verdict report.Verdict
		title   string
	}{
		{report.Failed, l.Say("Scenarios that failed", "Непройденные сценарии")},
		{report.RuledOut, l.Say("Scenarios that your settings rule out", "Сценарии, исключённые вашими настройками")},
		{report.Passed, l.Say("Scenarios that passed", "Пройденные сценарии")},
	} {
		section := report.Section{Title: list.title, Appendix: true}
		for _, result := range results {
			if result.verdict() == list.verdict {
				section.Tests = append(section.Tests, result.asTest(l))
			}
		}
		if len(section.Tests) > 0 {
			r.Sections = append(r.Sections, section)
		}
	}
	r.Sections = slices.Insert(r.Sections, min(sum.Failed, 1), clauseSections(results, l)...)
	return r
}

// describeOwn lists what differs from the general defaults, and was used.
func describeOwn(own *pb.Settings) string {
	var lines []string
	defaults := settings.Default()
	for _, row := range settings.Rows() {
		if row.Name == "installation" || !same(row, own, defaults) && !slices.Contains(StandIns, row.Name) {
			lines = append(lines, row.Name+" = "+conflict(row, own, defaults).Yours)
		}
	}
	return strings.Join(lines, "; ")
}

func (r Result) verdict() report.Verdict {
	switch {
	case r.Passed():
		return report.Passed
	case len(r.RuledOut) > 0:
		return report.RuledOut
	}
	return report.Failed
}

func (r Result) asTest(l report.Language) report.Test {
	t := report.Test{Name: r.Scenario.Name, Subject: r.Scenario.Title, Basis: strings.Join(r.Scenario.Clauses, " "), Verdict: r.verdict()}
	add := func(v report.Verdict, text string) {
		t.Evidence = append(t.Evidence, report.Evidence{Text: text, Verdict: v})
	}
	for _, f := range r.Failures {
		add(report.Failed, l.Say("Line %d, %s unit, at %.3f s: %s; actual: %s", "Строка %d, установка %s, на %.3f с: %s; фактически: %s",
			f.Line, f.Installation, f.At.Seconds(), f.Expected, f.Actual))
	}
	for _, c := range r.Causes {
		add("", l.Say("A cause: %s is %q, and the scenario passes with %q", "Причина: %s = %q, а сценарий проходит при %q", c.Name, c.Yours, c.Scenarios))
	}
	for _, c := range r.RuledOut {
		add(report.RuledOut, l.Say("%s is %q, and the scenario is for %q", "%s = %q, а сценарий написан для %q", c.Name, c.Yours, c.Scenarios))
	}
	if r.Passed() {
		add(report.Passed, l.Say("All that it expects held, over %v of the bench's time", "Все ожидания выполнены за %v времени стенда", r.Simulated.Round(time.Second)))
	}
	return t
}

// clauseSections has a row for each clause that a scenario can show, or that one claims.
func clauseSections(results []Result, l report.Language) (sections []report.Section) {
	for _, c := range clauseTable() {
		t := report.Test{Name: c.id, Subject: c.subject}
		for _, r := range results {
			if slices.Contains(r.Scenario.Clauses, c.id) {
				t.Evidence = append(t.Evidence, report.Evidence{Text: r.cite(), Verdict: r.verdict()})
			}
		}
		t.Verdict = t.First(report.Failed, report.Passed, report.RuledOut)
		if len(t.Evidence) == 0 && !c.claimable() {
			continue
		}
		if c.standing != software {
			t.Basis = strings.TrimSuffix(fmt.Sprintf("%s: %s", standingIn(l, c.standing), c.note), ": ")
		}
		if len(sections) == 0 || sections[len(sections)-1].Title != c.section {
			sections = append(sections, report.Section{Title: c.section})
		}
		last := &sections[len(sections)-1]
		last.Tests = append(last.Tests, t)
	}
	return sections
}

// cite names the scenario, with the settings that kept it from passing.
func (r Result) cite() string {
	var names []string
	for _, c := range slices.Concat(r.RuledOut, r.Causes) {
		names = append(names, c.Name)
	}
	if len(names) == 0 {
		return r.Scenario.Name
	}
	return fmt.Sprintf("%s (%s)", r.Scenario.Name, strings.Join(names, ", "))
}

func standingIn(l report.Language, s standing) string {
	switch s {
	case partly:
		return l.Say("Shown only in part", "Проверяется лишь частично")
	case provisional:
		return l.Say("Provisional", "Предварительно")
	case departs:
		return l.Say("A deliberate departure", "Намеренное отступление")
	case ourFormat:
		return l.Say("Not interoperable", "Несовместимо с реальным оператором")
	default:
		return string(s)
	}
}
