package scenario

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"ivs/actors/settings"
)

const conformanceIntroduction = `# Conformance

How the software stands to sections 4 and 6 to 12 and the annexes of GOST 33464-2023, and to the parts of other standards
that it follows. ` + "`ivs scenario conformance`" + ` writes this page from the [scenarios](scenarios.md) that pass.

It is no certificate. Every scenario runs against the simulated bench, and none has run against a real modem, network
or operator. The subjects are our own short summaries; the standard's text decides.

| Status | Meaning | GOST 33464 | GOST R 54620 | EN 16062 | GOST R 55530 |
|---|---|---|---|---|---|
`

// The statuses of a row.
const (
	shown            = "shown"
	withSetting      = "shown with a setting"
	notInteroperable = "not interoperable"
	partlyShown      = "partly shown"
	hardwareJob      = "hardware's job"
	byGoTests        = "shown by Go tests"
)

var statuses = [][2]string{
	{shown, "The scenarios named show what the clause asks of software, one at least with the product's defaults"},
	{withSetting, "The same, but each of them changes a setting. The row names those of the one that changes fewest"},
	{partlyShown, "They show a part; the note says what is left"},
	{string(provisional), "It works, but rests on a figure or a reading that we had to choose"},
	{notInteroperable, "It works with the bench, in [a format of our own](provisional.md) that no real operator or card can read"},
	{string(departs), "The unit differs from the text on purpose; the note says how, and why"},
	{byGoTests, "A driver does it, which scenarios cannot reach; the row names its tests"},
	{hardwareJob, "It falls to the board, its parts, the installation or the maker's documents"},
	{string(notDone), "The software does not do it, or no passing scenario shows it"},
	{string(unreadable), "Our copy of the standard does not say what is asked, so nothing can show it"},
	{string(noRule), "A description, or a choice left to the maker"},
}

// status never says more than the scenarios show.
func (c clause) status(evidence int, needsSetting bool) string {
	switch {
	case c.claimable() && evidence == 0:
		return string(notDone)
	case c.standing == software && needsSetting:
		return withSetting
	case c.standing == ourFormat:
		return notInteroperable
	case c.standing == software:
		return shown
	case c.standing == partly:
		return partlyShown
	case c.standing == driver:
		return byGoTests
	case c.standing == hardware:
		return hardwareJob
	}
	return string(c.standing)
}

// documents are the prefixes of clauses, in the order of the summary's columns.
var documents = []string{"", "54620", "16062", "55530"}

// changedSettings names those in which a scenario differs from the product's defaults, for the installation that has
// fewest. The numbers and names of the world outside do not count, but for the senders that are obeyed.
func (s *Scenario) changedSettings() []string {
	var each [][]string
	for _, installation := range s.Installations {
		own := s.settings[installation]
		defaults := settings.DefaultFor(own.GetInstallation(), 0)
		if own.GetProfile() != defaults.GetProfile() {
			defaults = settings.DefaultFor(own.GetInstallation(), own.GetProfile())
			defaults.Profile = 0
		}
		var names []string
		for _, row := range settings.Rows() {
			if !same(row, own, defaults) && (row.Name == "sms_allowed_senders" || !slices.Contains(StandIns, row.Name)) {
				names = append(names, "`"+row.Name+"`")
			}
		}
		each = append(each, names)
	}
	return fewest(each)
}

func fewest(lists [][]string) []string {
	if len(lists) == 0 {
		return nil
	}
	return slices.MinFunc(lists, func(a, b []string) int { return len(a) - len(b) })
}

// Conformance returns the page docs/conformance.md for the results of the built-in suite.
func Conformance(results []Result) string {
	var rows strings.Builder
	counts, section := map[[2]string]int{}, ""
	for _, c := range clauseTable() {
		if c.section != section {
			section = c.section
			fmt.Fprintf(&rows, "\n## %s\n\n| Clause | Subject | Status | Scenarios and notes |\n|---|---|---|---|\n", section)
		}
		if c.standing == heading {
			fmt.Fprintf(&rows, "| **%s** | **%s** | | |\n", c.id, c.subject)
			continue
		}
		var links []string
		var changed [][]string
		for _, r := range results {
			if r.Passed() && slices.Contains(r.Scenario.Clauses, c.id) {
				links, changed = append(links, link(r.Scenario)), append(changed, r.Scenario.changedSettings())
			}
		}
		needs := fewest(changed)
		status := c.status(len(links), len(needs) > 0)
		document, id, other := strings.Cut(c.id, ":")
		if !other {
			document, id = "", c.id
		}
		counts[[2]string{status, document}]++
		sentences := []string{strings.Join(links, ", "), "", c.note}
		if len(needs) > 0 {
			sentences[1] = "With " + strings.Join(needs, ", ")
		}
		sentences = slices.DeleteFunc(sentences, func(s string) bool { return s == "" })
		fmt.Fprintf(&rows, "| %s | %s | %s | %s |\n", id, c.subject, status, strings.Join(sentences, ". "))
	}
	page := conformanceIntroduction
	for _, s := range statuses {
		page += fmt.Sprintf("| %s | %s |", s[0], s[1])
		for _, document := range documents {
			page += fmt.Sprintf(" %d |", counts[[2]string{s[0], document}])
		}
		page += "\n"
	}
	return page + "\nA scenario runs for both installations, unless one is named after it. A note that begins with\n\"Reading\" decides a text that can be read in two ways.\n" + rows.String()
}

func link(s *Scenario) string {
	text := fmt.Sprintf("[%s](../tests/scenarios/%s)", strings.TrimSuffix(path.Base(s.Name), ".txt"), s.Name)
	if len(s.Installations) == 1 {
		text += " (" + s.Installations[0] + ")"
	}
	return text
}

// Reference returns the tables of events and subjects, as docs/scenarios.md holds them.
func Reference() string {
	var b strings.Builder
	row := func(prefix, name, usage, help string) {
		form := strings.TrimSpace(prefix + name + " " + usage)
		fmt.Fprintf(&b, "| `%s` | %s |\n", strings.ReplaceAll(form, "|", ` \| `), help)
	}
	for _, t := range topics {
		fmt.Fprintf(&b, "\n### %s\n\n| Line | Meaning |\n|---|---|\n", t.title)
		for _, e := range t.events {
			row("", e.name, e.usage, e.help)
		}
		for _, s := range t.subjects {
			row("expect ", s.name, s.usage, s.help)
		}
	}
	return b.String()
}
