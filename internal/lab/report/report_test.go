package report

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"ivs/internal/testkit/vectors"
)

func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var b strings.Builder
	if err := write(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func sample(t *testing.T) (r *Report, file string) {
	t.Helper()
	data, err := os.ReadFile("testdata/format-1.json")
	if err == nil {
		err = json.Unmarshal(data, &r)
	}
	if err != nil {
		t.Fatal(err)
	}
	return r, string(data)
}

func TestTheJSONKeepsItsFormat(t *testing.T) {
	if r, file := sample(t); written(t, r.WriteJSON) != file {
		t.Error(written(t, r.WriteJSON))
	}
}

func TestACallersTextStaysText(t *testing.T) {
	r, _ := sample(t)
	const hostile = "<script>alert(1)</script>]]>\x00\x1b\xff"
	r.Facts[0].Value, r.Sections[0].Tests[0].Evidence[0].Text = hostile, hostile
	for language, want := range map[Language]string{English: "FAILED: 1", Russian: "НЕ ПРОЙДЕНО: 1"} {
		r.Language = language
		if page := written(t, r.WriteHTML); strings.Contains(page, "<script") || strings.Contains(page, "\x1b") || !strings.Contains(page, want) {
			t.Error(page)
		}
	}
	lint := exec.CommandContext(t.Context(), vectors.Tool(t, "xmllint"), "--nonet", "--xpath",
		"concat(//testsuite/@tests, count(//failure), //testsuite/@failures, count(//skipped))", "-")
	lint.Stdin = strings.NewReader(written(t, r.WriteJUnit))
	if out, err := lint.CombinedOutput(); err != nil || string(bytes.TrimSpace(out)) != "3111" {
		t.Errorf("%s; %v", out, err)
	}
}
