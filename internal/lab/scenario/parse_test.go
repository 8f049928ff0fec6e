package scenario

import (
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const header = "scenario 1\ntitle A test\n"

func TestBadScenariosAreRefusedWithTheLineAndTheCause(t *testing.T) {
	for source, want := range map[string]string{
		"":                            "f: there is no scenario",
		"title x":                     `f:1: a scenario begins with the line "scenario 1"`,
		"\nscenario 2":                `f:2: this program reads version 1 of the format, not "2"`,
		"scenario 1\nexpect mode era": "f: the title is missing",
	} {
		if _, err := Parse("f", []byte(source)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %s", source, err, want)
		}
	}
	for body, want := range map[string]string{
		"wait 1s":                             "f: nothing is expected of a retrofit unit",
		"retrofit: expect mode era":           "f: nothing is expected of a factory unit",
		"clauses 7.5.3.277":                   `f:3: unknown clause "7.5.3.277"; the nearest is "7.5.3.27"`,
		"clauses":                             `f:3: nothing follows "clauses"`,
		"title Another":                       "f:3: a second title",
		"installations retrofitt":             `the nearest is "retrofit"`,
		"set ccft_mni = 1":                    "f:3: unknown setting",
		"set ccft_min = soon":                 "f:3: ccft_min",
		"set ccft_min 1":                      "f:3: expected NAME = VALUE",
		"set installation = factory":          "f:3: the installation is chosen by",
		"wait 1s\nset ccft_min = 1":           `f:4: "set" must come before the first step`,
		"\n\nignitoin off":                    `f:5: unknown event "ignitoin"; the nearest is "ignition"`,
		"expcet mode era":                     `the nearest is "expect"`,
		"operator hangs pu":                   `the nearest is "up"`,
		"operator hangs":                      "one of up is missing",
		"press soss":                          `the nearest is "sos"`,
		"stop now":                            `"now" is one word too many`,
		"factroy: stop":                       `the nearest is "factory"`,
		"factory:":                            "a step is missing",
		"factory: repeat 2":                   "cannot be for one installation",
		"expect mdoe era":                     `unknown subject "mdoe"; the nearest is "mode"`,
		"expect mode garrage":                 `the nearest is "garage"`,
		"expect msd id 1, automatc yes":       `the nearest is "automatic"`,
		"expect mode era withn 1s":            `the nearest is "within"`,
		"expect mode era for 1s within 1s":    "one word too many",
		"expect mode era,":                    "is missing",
		"expect":                              "is missing",
		"expect said":                         "is missing",
		"expect dials 3..1":                   "is empty",
		"expect dials ..":                     "at least one end",
		"expect dials NaN":                    "is not a number",
		"expect setting authorisation_code x": "f:3: ",
		"wait 5":                              `"5" is not a time`,
		"wait -5s":                            "is not a time",
		"drive 900 km/h":                      "from 0 to 300",
		"carriers 1 accepts":                  "not a network's code",
		"wait 49h":                            "limit of 48 h",
		"at 47h stop\nwait 2h":                "f:4: more than the limit of 48 h",
		"repeat 49\nwait 1h\nend":             "f:5: more than the limit of 48 h",
		"repeat 9000\nstop\nstop\nend":        "limit of 10000 steps",
		"repeat 1.5":                          "whole number",
		"repeat 2\nrepeat 2":                  "f:4: the repeat of line 3 has not ended",
		"repeat 2\nexpect mode era":           "f:3: this repeat has no end",
		"end":                                 "no repeat to end",
		"stop \x1b[2J":                        `"\x1b[2J"`,
		strings.Repeat("#", MaxBytes):         "limit of 1 MiB",

		"installations factory\nretrofit: stop\nexpect mode era":     "f:4: the scenario does not run for a retrofit unit",
		"set calls = test\nset ecall_test_number =\nexpect mode era": "f:4: ecall_test_number",
	} {
		if _, err := Parse("f", []byte(header+body)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: %v, want %s", body, err, want)
		}
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const clean = "scenario 1\ntitle Вызов\nclauses В.5 7.2.1\nwait 1s\nexpect mode era\n"
	encode := func(e encoding.Encoding) string {
		s, err := e.NewEncoder().String(clean)
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	for name, source := range map[string]string{
		"clean":          clean,
		"mark and CRLF":  "\uFEFF" + strings.ReplaceAll(clean, "\n", "\r\n") + "\x1a",
		"CR":             strings.ReplaceAll(clean, "\n", "\r"),
		"no last break":  strings.TrimSpace(clean),
		"odd spaces":     strings.ReplaceAll(clean, " ", "\u00a0\t"),
		"UTF-16":         encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"CP-1251":        encode(charmap.Windows1251),
		"loosely worded": "Scenario 1 # new\nTitle: Вызов\nclauses: 7.2.1, b.5, 7.2.1\n  WAIT 1S\nExpect Mode ERA",
	} {
		s, err := Parse(name, []byte(source))
		if err != nil || s.Title != "Вызов" || !slices.Equal(s.Clauses, []string{"7.2.1", "В.5"}) || len(s.steps) != 2 || s.steps[1].line != 5 {
			t.Errorf("%s: %+v, %v", name, s, err)
		}
	}
}

func TestLoadTakesTextFilesAndNamesEveryBadOne(t *testing.T) {
	good, bad := &fstest.MapFile{Data: []byte(header + "expect mode era")}, &fstest.MapFile{Data: []byte("?")}
	folder := fstest.MapFS{"b.TXT": good, "a/c.txt": good, "._b.txt": bad, ".git/d.txt": bad, "notes.md": bad}
	if all, err := Load(folder, "mine"); err != nil || len(all) != 2 || all[0].Name != "mine/a/c.txt" {
		t.Errorf("%v, %v", all, err)
	}
	folder["x.txt"], folder["y.txt"] = bad, bad
	if _, err := Load(folder, "mine"); err == nil || strings.Count(err.Error(), ".txt:1:") != 2 {
		t.Errorf("two bad files: %v", err)
	}
	if _, err := Load(fstest.MapFS{"notes.md": bad}, "mine"); err == nil {
		t.Error("a folder with no scenario was taken")
	}
}

func FuzzParse(f *testing.F) {
	f.Add(header + "set ccft_min = 1\ngiven carriers 00101 silent\nrepeat 2\nat 1s press sos for 1s\nend\n" +
		"factory: stop\nexpect not msd id 1..2, crash front left, said none within 1s for 1min")
	for _, e := range allEvents() {
		f.Add(header + e.name + " 1s\nexpect mode era")
	}
	for _, s := range allSubjects() {
		f.Add(header + "expect " + s.name + " none")
	}
	f.Fuzz(func(t *testing.T, source string) {
		s, err := Parse("f", []byte(source))
		if err != nil {
			if strings.ContainsAny(err.Error(), "\x1b\r") {
				t.Errorf("a control character in %q", err)
			}
			return
		}
		if len(s.steps) == 0 || len(s.steps) > MaxSteps || slices.ContainsFunc(s.steps, func(s step) bool { return s.act == nil }) {
			t.Errorf("taken with %d steps, or an empty one", len(s.steps))
		}
	})
}
