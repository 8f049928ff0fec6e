package scenario

import (
	"fmt"
	"path"
	"slices"
	"strings"
)

const conformanceIntroduction = `# Conformance

How the software stands to sections 6 to 12 and the annexes of GOST 33464-2023, and to the parts of other standards
that it follows. ` + "`ivs scenario conformance`" + ` writes this page from the [scenarios](scenarios.md) that pass.

It is no certificate. Every scenario runs against the simulated bench, and none has run against a real modem, network
or operator. The subjects are our own short summaries; the standard's text decides.

| Status | Meaning | Rows of GOST 33464 |
|---|---|---|
`

// The statuses of a row.
const (
	shown       = "shown"
	partlyShown = "partly shown"
	hardwareJob = "hardware's job"
	byGoTests   = "shown by Go tests"
)

var statuses = [][2]string{
	{shown, "The scenarios named show what the clause asks of software"},
	{partlyShown, "They show a part; the note says what is left"},
	{string(provisional), "It works, but rests on a figure or a format that we had to choose"},
	{byGoTests, "A driver does it, which scenarios cannot reach; the row names its tests"},
	{hardwareJob, "It falls to the board, its parts, the installation or the maker's documents"},
	{string(notDone), "The software does not do it, or no passing scenario shows it"},
	{string(unreadable), "Our copy of the standard does not say what the test is about, so nothing can show it"},
	{string(noRule), "A description, or a choice left to the maker"},
}

// status never says more than the scenarios show.
func (c clause) status(evidence int) string {
	switch {
	case c.claimable() && evidence == 0:
		return string(notDone)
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

// Conformance returns the page docs/conformance.md for the results of the built-in suite.
func Conformance(results []Result) string {
	var rows strings.Builder
	counts, section := map[string]int{}, ""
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
		for _, r := range results {
			if r.Passed() && slices.Contains(r.Scenario.Clauses, c.id) {
				links = append(links, link(r.Scenario))
			}
		}
		status := c.status(len(links))
		_, id, other := strings.Cut(c.id, ":")
		if !other {
			id = c.id
			counts[status]++
		}
		evidence := strings.Join(links, ", ")
		if evidence != "" && c.note != "" {
			evidence += ". "
		}
		fmt.Fprintf(&rows, "| %s | %s | %s | %s%s |\n", id, c.subject, status, evidence, c.note)
	}
	page := conformanceIntroduction
	for _, s := range statuses {
		page += fmt.Sprintf("| %s | %s | %d |\n", s[0], s[1], counts[s[0]])
	}
	return page + "\nA scenario runs for both installations, unless one is named after it.\n" + rows.String()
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
