package report

import (
	_ "embed"
	"html/template"
	"io"
	"sync"
	"time"

	"ivs/internal/base/text"
)

//go:embed report.html
var pageText string

var marks = map[Verdict]string{Passed: "✓", Failed: "✗", NotChecked: "?", RuledOut: "–"}

var page = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("report").Funcs(template.FuncMap{
		"clock": clock, "plain": text.Printable, "mark": func(v Verdict) string { return marks[v] },
		"verdicts": func() []Verdict { return []Verdict{Passed, Failed, NotChecked, RuledOut} },
	}).Parse(pageText))
})

func clock(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format("15:04:05.000")
}

// WriteHTML writes a page that needs no other file, runs no script, and prints on A4.
func (r *Report) WriteHTML(w io.Writer) error { return page().Execute(w, r) }
