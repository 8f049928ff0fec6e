package report

import (
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Case is a test case of JUnit XML.
type Case struct {
	Name    string  `xml:"name,attr"`
	Class   string  `xml:"classname,attr"`
	Time    Seconds `xml:"time,attr"`
	Failure *Reason `xml:"failure"`
	Skipped *Reason `xml:"skipped"`
	Out     string  `xml:"system-out,omitempty"`
}

// Reason is why a case did not pass.
type Reason struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// Seconds are written to the millisecond.
type Seconds float64

// MarshalText implements [encoding.TextMarshaler].
func (s Seconds) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "%.3f", s), nil }

type suite struct {
	Name     string  `xml:"name,attr"`
	Tests    int     `xml:"tests,attr"`
	Failures int     `xml:"failures,attr"`
	Errors   int     `xml:"errors,attr"`
	Skipped  int     `xml:"skipped,attr,omitempty"`
	Time     Seconds `xml:"time,attr"`
	Cases    []Case  `xml:"testcase"`
}

// WriteCases writes JUnit XML with one suite.
func WriteCases(w io.Writer, name string, cases []Case) error {
	s := suite{Name: name, Tests: len(cases), Cases: cases}
	for _, c := range cases {
		s.Time += c.Time
		if c.Failure != nil {
			s.Failures++
		} else if c.Skipped != nil {
			s.Skipped++
		}
	}
	data, err := xml.MarshalIndent(struct {
		XMLName xml.Name `xml:"testsuites"`
		Suite   suite    `xml:"testsuite"`
	}{Suite: s}, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, data)
	}
	return err
}

// WriteJUnit writes a case for each test. One that neither passed nor failed is skipped.
func (r *Report) WriteJUnit(w io.Writer) error {
	var cases []Case
	for _, s := range r.Sections {
		for _, t := range s.Tests {
			cases = append(cases, t.junitCase(r.Language))
		}
	}
	return WriteCases(w, r.Title, cases)
}

func (t *Test) junitCase(l Language) Case {
	var out strings.Builder
	for _, e := range t.Evidence {
		line := strings.Join([]string{clock(e.At), e.Verdict.In(l), e.Text}, " ")
		fmt.Fprintln(&out, strings.Join(strings.Fields(line), " "))
	}
	c, reason := Case{Name: t.Subject, Class: t.Name, Time: Seconds(t.Seconds), Out: out.String()}, new(Reason)
	if i := slices.IndexFunc(t.Evidence, func(e Evidence) bool { return e.Verdict == t.Verdict }); i >= 0 {
		reason.Message = t.Evidence[i].Text
	}
	if t.Verdict == Failed {
		c.Failure = reason
	} else if t.Verdict != Passed {
		c.Skipped = reason
	}
	return c
}
