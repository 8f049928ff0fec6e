package scenario

import (
	"fmt"
	"io"
	"strings"

	"ivs/internal/base/text"
	"ivs/internal/lab/report"
)

// Summary is the count of a set of results, and the clauses that the passing scenarios cover.
type Summary struct {
	Passed, Failed, RuledOut int
	// Clauses are those of GOST 33464-2023, and Others those of other standards, in the order of the table.
	Clauses, Others []string
}

// Summarise counts scenarios: one passes if it does so in each of its installations.
func Summarise(results []Result) Summary {
	s := Summary{Clauses: []string{}, Others: []string{}}
	var covered []string
	for _, r := range results {
		switch {
		case r.Passed():
			s.Passed, covered = s.Passed+1, append(covered, r.Scenario.Clauses...)
		case len(r.RuledOut) > 0:
			s.RuledOut++
		default:
			s.Failed++
		}
	}
	for _, id := range inTableOrder(covered) {
		if strings.Contains(id, ":") {
			s.Others = append(s.Others, id)
		} else {
			s.Clauses = append(s.Clauses, id)
		}
	}
	return s
}

// Explain sets out each failure: the place, expected against actual, and the messages round it.
func (r Result) Explain() string {
	var b strings.Builder
	for _, f := range r.Failures {
		place := text.Printable(r.Scenario.Name)
		if f.Line > 0 {
			place += fmt.Sprint(":", f.Line)
		}
		fmt.Fprintf(&b, "%s: %s unit, at %.3f s\n  expected: %s\n  actual:   %s\n", place, f.Installation, f.At.Seconds(),
			text.Printable(strings.Replace(f.Expected, "expect ", "", 1)), text.Printable(f.Actual))
		for _, cause := range r.Causes {
			fmt.Fprintf(&b, "  cause:    %v\n", cause)
		}
		for _, line := range f.Before {
			fmt.Fprintf(&b, "  %s\n", line)
		}
		fmt.Fprintf(&b, "  %9.3f  *** the failure ***\n", f.At.Seconds())
		for _, line := range f.After {
			fmt.Fprintf(&b, "  %s\n", line)
		}
	}
	return b.String()
}

// WriteJUnit writes JUnit XML, with a test case for each scenario. One that is ruled out is skipped.
func WriteJUnit(w io.Writer, results []Result) error {
	var cases []report.Case
	for _, r := range results {
		c := report.Case{Name: r.Scenario.Title, Class: r.Scenario.Name, Time: report.Seconds(r.Took.Seconds())}
		if len(r.Scenario.Clauses) > 0 {
			c.Out = "Clauses: " + strings.Join(r.Scenario.Clauses, " ")
		}
		if len(r.RuledOut) > 0 {
			c.Skipped = &report.Reason{Message: r.RuledOut[0].String()}
		} else if !r.Passed() {
			f := r.Failures[0]
			c.Failure = &report.Reason{Message: fmt.Sprintf("line %d: %s; actual: %s", f.Line, f.Expected, f.Actual), Text: r.Explain()}
		}
		cases = append(cases, c)
	}
	return report.WriteCases(w, "scenarios", cases)
}
