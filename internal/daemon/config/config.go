// Package config reads the unit's TOML file, and writes its template and reference page. The settings stand at the
// top level of the file; a caller adds tables of its own as a [Section] each.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"ivs/actors/settings"
	"ivs/internal/base/spelling"
	"ivs/internal/base/text"
	pb "ivs/proto/ivspb"
)

const (
	// MaxBytes is the size of the largest file.
	MaxBytes = 1 << 20
	// maxProblems is where reading stops: such a file is not a configuration.
	maxProblems = 200
)

// Problem is one mistake in a file.
type Problem struct {
	// Line is 0 for a key that is missing.
	Line    int    `json:"line"`
	Key     string `json:"key"`
	Message string `json:"message"`
}

// Error is every mistake in a file, in the order of the lines.
type Error struct {
	File     string
	Problems []Problem
}

func (e *Error) Error() string {
	var lines []string
	for _, p := range e.Problems {
		place := e.File
		if p.Line > 0 {
			place += fmt.Sprintf(":%d", p.Line)
		}
		if p.Key != "" {
			place += ": " + p.Key
		}
		lines = append(lines, text.Printable(place+": "+p.Message))
	}
	return strings.Join(lines, "\n")
}

// formatKey versions the file. A file without it has format 1.
var formatKey = Key{Name: "config_format", Meaning: "The version of this file's format.", Default: "1", shape: shape{kind: kindOther},
	set: func(items []string) error {
		if items[0] != "1" {
			return fmt.Errorf("this release reads format 1, not %.64q", items[0])
		}
		return nil
	},
}

type loader struct {
	sections []Section
	lines    map[string]int // where each key and table stands, by its full name
	problems []Problem
	refused  map[string]bool // keys and tables that already have a problem
}

// Parse reads and checks a file in any usual encoding, and fills in the variables of the sections. The error is an
// [*Error]. The name is for messages, and its folder is where a modem's profile is looked for.
func Parse(name string, data []byte, sections ...Section) (*pb.Settings, error) {
	return ParseWith(ProfilesBeside(name), name, data, sections...)
}

// ParseWith is [Parse] with another source of the modem's profile.
func ParseWith(profiles Profiles, name string, data []byte, sections ...Section) (*pb.Settings, error) {
	if len(data) > MaxBytes {
		return nil, &Error{name, []Problem{{Message: fmt.Sprintf("larger than the limit of %d MiB", MaxBytes>>20)}}}
	}
	entries := slices.DeleteFunc(scan(data), entry.isAdded)
	s, l := defaultsFor(entries), newLoader(sections)
	if !l.takeAll(s, entries) {
		return nil, &Error{name, l.problems}
	}
	l.takeProfile(s, profiles)
	for _, section := range sections {
		if section.Amend != nil {
			section.Amend(s)
		}
	}
	for _, p := range settings.Problems(s) {
		l.breaks(p.Name, p.Err)
	}
	if err := l.finish(name); err != nil {
		return nil, err
	}
	return s, nil
}

// AddedPrefix begins the name of a table that belongs to a program built on the daemon. [Parse] passes over those.
const AddedPrefix = "app."

func (e entry) isAdded() bool { return strings.HasPrefix(e.table, AddedPrefix) }

// ParseAdded reads only those tables.
func ParseAdded(name string, data []byte, sections ...Section) error {
	l := newLoader(sections)
	l.takeAll(new(pb.Settings), slices.DeleteFunc(scan(data), func(e entry) bool { return !e.isAdded() }))
	return l.finish(name)
}

func newLoader(sections []Section) *loader {
	return &loader{sections: sections, lines: map[string]int{}, refused: map[string]bool{}}
}

// takeAll reports whether it came to the end.
func (l *loader) takeAll(s *pb.Settings, entries []entry) bool {
	for _, e := range entries {
		if len(l.problems) == maxProblems {
			l.problems = append(l.problems, Problem{Line: e.line, Message: "too many mistakes; the rest is not read"})
			return false
		}
		l.take(s, e)
	}
	return true
}

func (l *loader) finish(name string) error {
	for _, section := range l.sections {
		if l.lines[section.Name] != 0 && section.Check != nil {
			section.Check(func(key string, err error) { l.breaks(section.Name+"."+key, err) })
		}
	}
	if l.problems == nil {
		return nil
	}
	return l.failure(name)
}

func (l *loader) failure(name string) *Error {
	// As unsigned, line 0 less one comes last.
	slices.SortStableFunc(l.problems, func(a, b Problem) int { return cmp.Compare(uint(a.Line-1), uint(b.Line-1)) })
	return &Error{name, l.problems}
}

// defaultsFor finds the installation and the profile, wherever they stand.
func defaultsFor(entries []entry) *pb.Settings {
	chosen := new(pb.Settings)
	for _, e := range entries {
		if name := strings.ToLower(e.key); e.table == "" && (name == "installation" || name == "profile") {
			_ = settings.Set(chosen, name, strings.Join(e.texts(), ",")) // take reports a bad one.
		}
	}
	return settings.DefaultFor(chosen.GetInstallation(), chosen.GetProfile())
}

// breaks reports a broken rule, unless the key's value was refused, which explains it.
func (l *loader) breaks(key string, err error) {
	if !l.refused[key] {
		l.problems = append(l.problems, Problem{l.lines[key], key, err.Error()})
	}
}

func (l *loader) take(s *pb.Settings, e entry) {
	var name string
	var err error
	switch {
	case e.key == "" && e.syntax != "":
		err = errors.New(e.syntax)
	case e.key == "":
		_, err = l.section(e.table)
		if err == nil {
			err = l.once(e.table, e.line)
		}
	case l.refused["["+e.table]:
		return
	default:
		name, err = l.assign(s, e)
	}
	if err != nil {
		l.refused[name] = true
		l.problems = append(l.problems, Problem{e.line, name, err.Error()})
	}
}

func (l *loader) once(name string, line int) error {
	if first := l.lines[name]; first != 0 {
		return fmt.Errorf("already given on line %d", first)
	}
	l.lines[name] = line
	return nil
}

// assign sets one key, and returns its full name if it is known.
func (l *loader) assign(s *pb.Settings, e entry) (string, error) {
	key, err := l.key(s, e)
	if err != nil {
		return "", err
	}
	name := key.Name
	if e.table != "" {
		name = e.table + "." + name
		l.lines[e.table] = cmp.Or(l.lines[e.table], e.line) // A dotted key opens its table too.
	}
	if err := l.once(name, e.line); err != nil {
		return name, err
	}
	if err := key.fits(e); err != nil {
		return name, err
	}
	return name, key.set(e.texts())
}

func (l *loader) key(s *pb.Settings, e entry) (Key, error) {
	if e.table == "" && strings.EqualFold(e.key, formatKey.Name) {
		return formatKey, nil
	}
	if e.table == "" {
		row, err := settings.ByName(e.key)
		if err != nil {
			return Key{}, err
		}
		return settingKey(row, s), nil
	}
	section, unknown := l.section(e.table)
	if unknown != nil {
		return Key{}, unknown
	}
	var names []string
	for _, key := range section.Keys {
		if strings.EqualFold(key.Name, e.key) {
			return key, nil
		}
		names = append(names, key.Name)
	}
	if row, err := settings.ByName(e.key); err == nil {
		return Key{}, fmt.Errorf("%s is a setting, not a key of [%s]; move it above the first table", row.Name, section.Name)
	}
	return Key{}, fmt.Errorf("unknown key %.64q in [%s]; the nearest is %s", e.key, section.Name, spelling.Nearest(e.key, names))
}

// section finds a table. An unknown one is reported once, and its keys are passed over.
func (l *loader) section(name string) (Section, error) {
	var names []string
	for _, section := range l.sections {
		if section.Name == name {
			return section, nil
		}
		names = append(names, section.Name)
	}
	l.refused["["+name] = true
	hint := "settings stand at the top level, under no table"
	if names != nil {
		hint = fmt.Sprintf("the nearest is [%s], and %s", spelling.Nearest(name, names), hint)
	}
	return Section{}, fmt.Errorf("unknown table [%.64s]; %s", name, hint)
}
