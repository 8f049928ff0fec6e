package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"ivs/actors/settings"
	"ivs/internal/base/text"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

// FormatVersion is the newest version of the format. Every earlier one is read too.
const FormatVersion = 1

// The limits of one scenario, with its repeats written out.
const (
	MaxBytes = 1 << 20
	MaxSteps = 10_000
	MaxTime  = 48 * time.Hour
)

// Installations are the configurations of 4.3, as the format names them.
var Installations = []string{"retrofit", "factory"}

// benchSettings come before a scenario's own. On the bench, every number is the bench's operator.
var benchSettings = []settings.Assignment{
	{Name: "calls", Value: "live"}, {Name: "vin", Value: "EXAMPLE0000000001"}, {Name: "ecall_test_number", Value: "+999000"},
}

// promisedSettings are what version 1 of the format adds for users' files. A real unit has no allowed sender, so the
// built-in suite goes without.
var promisedSettings = []settings.Assignment{{Name: "sms_allowed_senders", Value: bench.OperatorNumber}}

// Scenario is a file that has been read and found sound.
type Scenario struct {
	// Name is the file's name, as it was given.
	Name, Title   string
	Clauses       []string
	Installations []string

	assignments  []assignment
	settings     map[string]*pb.Settings // by installation
	given, steps []step
}

// origin is the line that something came from.
type origin struct {
	line int
	text string
	// only is the one installation that the line is for, if it is not for all.
	only string
}

func (o origin) appliesTo(installation string) bool { return o.only == "" || o.only == installation }

type step struct {
	origin
	act     action
	expects bool
	takes   time.Duration
}

type assignment struct {
	origin
	settings.Assignment
}

type parser struct {
	Scenario
	at        origin
	versioned bool
	promised  []settings.Assignment
	takes     time.Duration
	// The open repeat: its line, its first step and its count.
	repeatLine, repeatFrom, repeats int
}

var (
	headerKeywords = []string{"title", "clauses", "installations", "set", "given"}
	keywords       = append([]string{"expect", "at", "repeat", "end"}, headerKeywords...)
)

// Parse reads a scenario in any common encoding. An error begins with the name, and the line if one is at fault.
func Parse(name string, data []byte) (*Scenario, error) {
	return parseWith(promisedSettings, name, data)
}

func parseWith(promised []settings.Assignment, name string, data []byte) (*Scenario, error) {
	p := parser{Scenario: Scenario{Name: name, Installations: Installations}, promised: promised}
	err := p.parse(data)
	switch {
	case err == nil:
		return &p.Scenario, nil
	case p.at.line > 0:
		return nil, fmt.Errorf("%s:%d: %w", text.Printable(name), p.at.line, err)
	}
	return nil, fmt.Errorf("%s: %w", text.Printable(name), err)
}

func (p *parser) parse(data []byte) error {
	if len(data) > MaxBytes {
		return fmt.Errorf("larger than the limit of %d MiB", MaxBytes>>20)
	}
	data, readable := text.Strict(data)
	// Ctrl-Z ends a file from DOS.
	whole := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimRight(string(data), "\x1a"))
	for i, line := range strings.Split(whole, "\n") {
		if fields := fieldsOf(line); len(fields) > 0 {
			p.at = origin{line: i + 1, text: strings.Join(fields, " ")}
			if !readable && strings.Contains(p.at.text, text.Unreadable) {
				return fmt.Errorf("the line %w", text.ErrCodePage)
			}
			if err := p.parseLine(&words{rest: fields}); err != nil {
				return err
			}
		}
	}
	return p.finish()
}

// fieldsOf gives the words of a line, without its comment.
func fieldsOf(line string) []string {
	fields := strings.Fields(line)
	if comment := slices.IndexFunc(fields, func(f string) bool { return f[0] == '#' }); comment >= 0 {
		return fields[:comment]
	}
	return fields
}

func (p *parser) parseLine(w *words) error {
	if !p.versioned {
		return p.parseVersion(w)
	}
	if prefix, found := strings.CutSuffix(strings.ToLower(w.rest[0]), ":"); found && !slices.Contains(keywords, prefix) {
		w.rest[0] = prefix
		p.at.only = w.oneOf(Installations...)
		if !w.more() {
			w.failf("a step is missing")
			return w.err
		}
	}
	keyword := strings.TrimSuffix(strings.ToLower(w.rest[0]), ":")
	switch {
	case p.at.only != "" && slices.Contains([]string{"title", "clauses", "installations", "repeat", "end"}, keyword):
		return fmt.Errorf("%q cannot be for one installation", keyword)
	case slices.Contains(headerKeywords, keyword) && (len(p.steps) > 0 || p.repeats > 0):
		return fmt.Errorf("%q must come before the first step", keyword)
	case slices.Contains(headerKeywords, keyword):
		w.rest = w.rest[1:]
		p.parseHeader(keyword, w)
	case w.accept("repeat"):
		p.beginRepeat(w)
	case w.accept("end"):
		p.endRepeat(w)
	default:
		p.add(w, &p.steps, p.parseStep(w))
	}
	return w.end()
}

func (p *parser) parseVersion(w *words) error {
	p.versioned = true
	if !w.accept("scenario") {
		return fmt.Errorf("a scenario begins with the line \"scenario %d\"", FormatVersion)
	}
	if word := w.next("the format's version"); word != strconv.Itoa(FormatVersion) {
		w.failf("this program reads version %d of the format, not %.20q", FormatVersion, word)
	}
	return w.end()
}

func (p *parser) parseHeader(keyword string, w *words) {
	if keyword == "clauses" || keyword == "installations" {
		w.rest = strings.Fields(strings.ReplaceAll(w.all(), ",", " "))
	}
	switch {
	case !w.more():
		w.failf("nothing follows %q", keyword)
	case keyword == "title" && p.Title != "":
		w.failf("a second title")
	case keyword == "title":
		p.Title = text.Printable(w.all())
	case keyword == "clauses":
		for w.more() {
			p.Clauses = append(p.Clauses, readClause(w))
		}
		p.Clauses = inTableOrder(p.Clauses)
	case keyword == "installations":
		var chosen []string
		for w.more() {
			chosen = append(chosen, w.oneOf(Installations...))
		}
		p.Installations = slices.DeleteFunc(slices.Clone(Installations), func(i string) bool { return !slices.Contains(chosen, i) })
	case keyword == "set":
		a := readAssignment(w)
		if err := settings.Set(settings.Default(), a.Name, a.Value); err != nil {
			w.failf("%w", err)
		} else if a.Name == "installation" {
			w.failf("the installation is chosen by the line \"installations\"")
		}
		p.assignments = append(p.assignments, assignment{p.at, a})
	default:
		p.add(w, &p.given, step{origin: p.at, act: readEvent(w), takes: w.takes})
	}
}

// readAssignment reads NAME = VALUE. The value may be empty, or in quotes.
func readAssignment(w *words) settings.Assignment {
	name, value, found := strings.Cut(w.all(), "=")
	if !found {
		w.failf("expected NAME = VALUE")
	}
	row, err := settings.ByName(name)
	if err != nil {
		w.failf("%w", err)
	}
	return settings.Assignment{Name: row.Name, Value: strings.Trim(strings.TrimSpace(value), `"`)}
}

func (p *parser) parseStep(w *words) step {
	s := step{origin: p.at}
	timed, at := w.accept("at"), time.Duration(0)
	if timed {
		at = w.duration()
		p.takes = max(p.takes, at)
	}
	s.expects = w.accept("expect")
	if s.expects {
		s.act = readExpectation(w)
	} else {
		s.act = readEvent(w)
	}
	s.takes = w.takes
	if timed {
		s.act = notBefore(at, s.act)
	}
	return s
}

func readEvent(w *words) action {
	events := allEvents()
	event, rest := lookUp(events, w.rest)
	if event == nil {
		w.failf("%w", firstUnknown("event", events, w.rest, keywords...))
		return nil
	}
	w.rest = rest
	return event.read(w)
}

func (p *parser) add(w *words, to *[]step, s step) {
	*to = append(*to, s)
	p.takes += s.takes
	if p.takes > MaxTime {
		w.failf("%w", errTooLong)
	} else if len(*to) > MaxSteps {
		w.failf("more than the limit of %d steps", MaxSteps)
	}
}

func (p *parser) beginRepeat(w *words) {
	if p.repeats > 0 {
		w.failf("the repeat of line %d has not ended", p.repeatLine)
	}
	n := w.number("the count", 1, MaxSteps)
	p.repeatLine, p.repeatFrom, p.repeats = p.at.line, len(p.steps), int(n)
	if float64(p.repeats) != n {
		w.failf("the count must be a whole number")
	}
}

func (p *parser) endRepeat(w *words) {
	if p.repeats == 0 {
		w.failf("there is no repeat to end")
		return
	}
	body := slices.Clone(p.steps[p.repeatFrom:])
	for ; p.repeats > 1 && w.err == nil; p.repeats-- {
		for _, s := range body {
			p.add(w, &p.steps, s)
		}
	}
	p.repeats = 0
}

func (p *parser) finish() error {
	p.at = origin{}
	switch {
	case !p.versioned:
		return errors.New("there is no scenario in the file")
	case p.repeats > 0:
		p.at.line = p.repeatLine
		return errors.New("this repeat has no end")
	case p.Title == "":
		return errors.New("the title is missing")
	}
	lines := slices.Concat(p.given, p.steps)
	for _, a := range p.assignments {
		lines = append(lines, step{origin: a.origin})
	}
	if i := slices.IndexFunc(lines, func(s step) bool { return !slices.ContainsFunc(p.Installations, s.appliesTo) }); i >= 0 {
		p.at = lines[i].origin
		return fmt.Errorf("the scenario does not run for a %s unit", p.at.only)
	}
	p.settings = map[string]*pb.Settings{}
	for _, installation := range p.Installations {
		if !slices.ContainsFunc(p.steps, func(s step) bool { return s.expects && s.appliesTo(installation) }) {
			return fmt.Errorf("nothing is expected of a %s unit, so the scenario could not fail", installation)
		}
		if err := p.resolveSettings(installation); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) resolveSettings(installation string) error {
	all := append(slices.Concat(benchSettings, p.promised), settings.Assignment{Name: "installation", Value: installation})
	lines := map[string]origin{}
	for _, a := range p.assignments {
		if a.appliesTo(installation) {
			all, lines[a.Name] = append(all, a.Assignment), a.origin
		}
	}
	resolved, err := settings.Resolve(all)
	if err != nil {
		return err
	}
	if problems := settings.Problems(resolved); len(problems) > 0 {
		p.at = lines[problems[0].Name]
		return problems[0]
	}
	p.settings[installation] = resolved
	return nil
}
