package at

import (
	"errors"
	"slices"
	"strings"
)

// Coded is a vendor's report of one number, and perhaps a second.
type Coded struct {
	Code   int
	Detail int // or Absent
}

// ParseCoded reads
//
//	<name>: <code>[,<detail>]
func ParseCoded(text string) (Coded, error) {
	r := read(text, Name(text))
	return result(r, Coded{Code: r.number("code", 0, 255), Detail: r.optional("detail", 0, 255)})
}

// anyField in a pattern stands for one field, and at its end for any number of them.
const anyField = "*"

var looseness = strings.NewReplacer(" ", "", "\t", "", `"`, "", ":", ",")

// looseFields cuts a line at its colon and its commas, and drops what modems differ in: case, spaces, quotes and
// leading zeros.
func looseFields(text string) []string {
	fields := strings.Split(looseness.Replace(strings.ToUpper(text)), ",")
	for i, f := range fields {
		if isDecimal(f) {
			fields[i] = strings.TrimLeft(f[:len(f)-1], "0") + f[len(f)-1:]
		}
	}
	return fields
}

// Matches reports whether a line is one of the patterns, which are written as lines are: "+NAME: 2,*".
func Matches(patterns []string, line string) bool {
	if len(patterns) == 0 {
		return false
	}
	got := looseFields(line)
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		want, fields := looseFields(pattern), got
		if last := len(want) - 1; want[last] == anyField {
			want, fields = want[:last], got[:min(last, len(got))]
		}
		return slices.EqualFunc(want, fields, func(w, f string) bool { return w == f || w == anyField })
	})
}

// CheckPattern accepts a pattern that cannot take the result of a command for a report.
func CheckPattern(pattern string) error {
	switch first := looseFields(pattern)[0]; {
	case !isClean(pattern) || first == "" || first == anyField:
		return errors.New("a report is one line of ASCII that begins with its name")
	case slices.Contains([]string{"OK", "ERROR", "+CMEERROR", "+CMSERROR"}, first):
		return errors.New("it is the result of a command")
	}
	return nil
}

// extendedParts returns the extended commands of a line as NAME or NAME=values, in upper case and with no spaces.
func extendedParts(command string) (parts []string) {
	for _, f := range split(strings.ToUpper(strings.ReplaceAll(command, " ", "")), 0, ';') {
		if i := strings.IndexAny(f.text, sigils); i >= 0 {
			parts = append(parts, f.text[i:])
		}
	}
	return parts
}

// CommandNames returns the names of the extended commands in a line, but for those that only ask: NAME?.
func CommandNames(command string) (names []string) {
	for _, part := range extendedParts(command) {
		if name, _, _ := strings.Cut(part, "="); !strings.HasSuffix(name, "?") {
			names = append(names, name)
		}
	}
	return names
}

// Values returns all that a command line sets, without quotes.
func Values(command string) (values []string) {
	for _, part := range split(command, 0, ';') {
		if _, list, sets := strings.Cut(part.text, "="); sets {
			for _, f := range split(list, 0, ',') {
				values = append(values, f.text)
			}
		}
	}
	return values
}

// TestForm returns AT+NAME=? for a line that is one command with values, and otherwise nothing.
func TestForm(command string) string {
	if names := CommandNames(command); len(names) == 1 && len(Values(command)) > 0 {
		return "AT" + names[0] + "=?"
	}
	return ""
}

// callCommands are the extended commands, of any vendor, that are known or said to make a call.
var callCommands = []string{"+CECALL", "+CECALLS", "+QECALL", "#EMRGD", "!MECALL", "+CDV", "+CDU", "+BLDN"}

// MakesCall reports whether a line has such a command.
func MakesCall(command string) bool {
	return slices.ContainsFunc(CommandNames(command), func(name string) bool { return slices.Contains(callCommands, name) })
}
