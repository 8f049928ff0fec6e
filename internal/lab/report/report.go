// Package report holds the verdicts of a set of tests, and writes them as one HTML file, as JUnit XML and as JSON.
package report

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"
)

// Format is the version of the JSON.
const Format = 1

// Language is that of a report's words.
type Language string

// The languages.
const (
	English Language = "en"
	Russian Language = "ru"
)

// ParseLanguage reads a code.
func ParseLanguage(code string) (Language, error) {
	if l := Language(code); l == English || l == Russian {
		return l, nil
	}
	return "", fmt.Errorf("%.20q is neither en nor ru", code)
}

// Words are one phrase in both languages, which may hold the verbs of package fmt.
type Words struct{ EN, RU string }

// In returns the phrase in a language.
func (w Words) In(l Language, args ...any) string {
	if l == Russian {
		return fmt.Sprintf(w.RU, args...)
	}
	return fmt.Sprintf(w.EN, args...)
}

// Say is [Words.In] for a phrase that is used once.
func (l Language) Say(en, ru string, args ...any) string { return Words{en, ru}.In(l, args...) }

// Verdict is what a test, or one piece of its evidence, came to.
type Verdict string

// The verdicts.
const (
	Passed     Verdict = "passed"
	Failed     Verdict = "failed"
	NotChecked Verdict = "not_checked"
	// RuledOut is for a test that does not apply to a unit with these settings.
	RuledOut Verdict = "ruled_out"
)

var verdictWords = map[Verdict]Words{
	Passed: {"passed", "пройдено"}, Failed: {"FAILED", "НЕ ПРОЙДЕНО"}, NotChecked: {"not checked", "не проверено"}, RuledOut: {"ruled out", "исключено"},
}

// In names the verdict for people.
func (v Verdict) In(l Language) string { return verdictWords[v].In(l) }

// Report is all that is written.
type Report struct {
	Language Language  `json:"language"`
	Title    string    `json:"title"`
	Made     time.Time `json:"made"`
	// Facts say what was tested, and with what. Notes say what the verdicts do not show.
	Facts    []Fact    `json:"facts"`
	Notes    []string  `json:"notes"`
	Sections []Section `json:"sections"`
}

// Fact is a row of the report's head.
type Fact struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Section is a table of tests.
type Section struct {
	Title string `json:"title"`
	Tests []Test `json:"tests"`
	// Appendix marks one that repeats others in another order, and is not counted.
	Appendix bool `json:"appendix,omitempty"`
}

// Test is one row.
type Test struct {
	Name    string `json:"name"`
	Subject string `json:"subject"`
	// Basis names the clauses that it rests on.
	Basis    string     `json:"basis,omitempty"`
	Verdict  Verdict    `json:"verdict"`
	Began    time.Time  `json:"began,omitzero"`
	Seconds  float64    `json:"seconds"`
	Evidence []Evidence `json:"evidence"`
}

// Evidence is something seen. One with no verdict only informs.
type Evidence struct {
	At      time.Time `json:"at,omitzero"`
	Text    string    `json:"text"`
	Verdict Verdict   `json:"verdict,omitempty"`
}

// First returns the first of some verdicts that any evidence has, or else NotChecked.
func (t *Test) First(verdicts ...Verdict) Verdict {
	for _, v := range verdicts {
		if slices.ContainsFunc(t.Evidence, func(e Evidence) bool { return e.Verdict == v }) {
			return v
		}
	}
	return NotChecked
}

// Count counts the tests that have a verdict.
func (r *Report) Count(v Verdict) (n int) {
	for _, s := range r.Sections {
		for _, t := range s.Tests {
			if t.Verdict == v && !s.Appendix {
				n++
			}
		}
	}
	return n
}

// WriteJSON writes the report, with its counts.
func (r *Report) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(struct {
		Format     int `json:"report_format"`
		Passed     int `json:"passed"`
		Failed     int `json:"failed"`
		NotChecked int `json:"not_checked"`
		RuledOut   int `json:"ruled_out"`
		*Report
	}{Format, r.Count(Passed), r.Count(Failed), r.Count(NotChecked), r.Count(RuledOut), r})
}
