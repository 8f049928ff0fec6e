package scenario

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"ivs/internal/base/text"
)

// Summary is the count of a set of results, and the clauses that the passing scenarios cover.
type Summary struct {
	Passed, Failed int
	// Clauses are those of GOST 33464-2023, and Others those of other standards, in the order of the table.
	Clauses, Others []string
}

// Summarise counts scenarios: one passes if it does so in each of its installations.
func Summarise(results []Result) Summary {
	s := Summary{Clauses: []string{}, Others: []string{}}
	var covered []string
	for _, r := range results {
		if r.Passed() {
			s.Passed, covered = s.Passed+1, append(covered, r.Scenario.Clauses...)
		} else {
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

type junitSuites struct {
	XMLName xml.Name   `xml:"testsuites"`
	Suite   junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Time     string      `xml:"time,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Time    string        `xml:"time,attr"`
	Failure *junitFailure `xml:"failure"`
	Out     string        `xml:"system-out,omitempty"`
}

type junitFailure struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes JUnit XML, with a test case for each scenario.
func WriteJUnit(w io.Writer, results []Result) error {
	suite, seconds := junitSuite{Name: "scenarios", Tests: len(results)}, 0.0
	for _, r := range results {
		c := junitCase{Name: r.Scenario.Title, Class: r.Scenario.Name, Time: fmt.Sprintf("%.3f", r.Took.Seconds())}
		if len(r.Scenario.Clauses) > 0 {
			c.Out = "Clauses: " + strings.Join(r.Scenario.Clauses, " ")
		}
		if !r.Passed() {
			f := r.Failures[0]
			c.Failure = &junitFailure{Message: fmt.Sprintf("line %d: %s; actual: %s", f.Line, f.Expected, f.Actual), Text: r.Explain()}
			suite.Failures++
		}
		suite.Cases, seconds = append(suite.Cases, c), seconds+r.Took.Seconds()
	}
	suite.Time = fmt.Sprintf("%.3f", seconds)
	data, err := xml.MarshalIndent(junitSuites{Suite: suite}, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, data)
	}
	return err
}
