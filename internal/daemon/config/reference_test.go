package config

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write docs/settings.md")

// reference is the opening in testdata, then the table.
func reference(opening []byte) string {
	var b strings.Builder
	b.Write(opening)
	section := ""
	for _, d := range Describe() {
		if d.Section != section {
			section = d.Section
			fmt.Fprintf(&b, "\n## %s\n\n| Key | Values | Default | EGTS | Meaning |\n|---|---|---|---|---|\n", section)
		}
		meaning := d.Meaning
		if d.Names != nil {
			meaning += " Also " + strings.Join(d.Names, ", ") + "."
		}
		if d.Marks() != "" {
			meaning += " **(" + d.Marks() + ")**"
		}
		fmt.Fprintf(&b, "| `%s` | %s | `%s`%s | %s | %s |\n",
			d.Name, d.Allowed, d.Default, d.otherDefaults(), strings.TrimSpace(d.EGTSCode+" "+d.EGTSType), meaning)
	}
	return b.String()
}

func TestReferencePage(t *testing.T) {
	const page = "../../../docs/settings.md"
	opening, err := os.ReadFile("testdata/opening.md")
	if err != nil {
		t.Fatal(err)
	}
	want := reference(opening)
	if *update {
		if err := os.WriteFile(page, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := os.ReadFile(page); err != nil || string(got) != want {
		t.Error("docs/settings.md is out of date: run go test ./internal/daemon/config -run TestReferencePage -update")
	}
}
