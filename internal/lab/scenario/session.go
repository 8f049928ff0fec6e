package scenario

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"ivs/actors"
	"ivs/internal/lab/bench"
)

// The limits of a session. They bound its memory, and the time that one call can take.
const (
	MaxSessionTime  = 2 * time.Hour
	MaxSessionSteps = 1000
	maxStepTime     = 5 * time.Minute
	// maxSessionBytes is for all statements together: two of the largest files, in base64.
	maxSessionBytes = 180 << 20
	// sessionSeed is the default of `ivs scenario run`, so that a saved session runs as it did.
	sessionSeed = 1
)

// witnessed are the subjects whose values a saved session expects, before each step and at its end.
var witnessed = []string{"mode", "indicator", "line", "dials", "msds", "confirmations"}

// Session is a scenario that is written as it runs, one statement at a time. It belongs to one goroutine.
type Session struct {
	run          *run
	script       strings.Builder
	steps, bytes int
	tooLarge     bool
}

// NewSession starts the unit as the header lines of a scenario say, in its first installation. Watch sees every delivery.
func NewSession(header string, watch func(*bench.World, actors.Event)) (*Session, error) {
	parsed, err := Parse("header", []byte(header+"\nexpect msds 0"))
	if err != nil {
		return nil, err
	}
	r := newRun(parsed, parsed.Installations[0], Options{Seed: sessionSeed})
	r.watch = func(e actors.Event) { watch(r.World, e) }
	for _, given := range append(parsed.given, step{act: (*run).Start}) {
		if err := given.act(r); err != nil {
			r.Stop()
			return nil, err
		}
		r.Sim.Run(0)
	}
	s := &Session{run: r}
	s.script.WriteString(header + "\n")
	return s, nil
}

// World is for looking at. A change made through it is not in the script.
func (s *Session) World() *bench.World { return s.run.World }

// Close stops the unit.
func (s *Session) Close() { s.run.Stop() }

// Over reports whether the session has used all its time.
func (s *Session) Over() bool { return s.run.Sim.Now() >= MaxSessionTime }

// Advance lets time pass, until done reports true or for limit at most.
func (s *Session) Advance(limit time.Duration, done func() bool) {
	s.run.Sim.RunUntil(max(0, min(limit, MaxSessionTime-s.run.Sim.Now())), done)
	s.run.Sim.Run(0)
}

// Do carries out one event of the language now. One that fails is left out of the script.
func (s *Session) Do(statement string) error {
	fields := fieldsOf(statement)
	w := &words{rest: fields}
	if !w.more() {
		return errors.New("the statement is empty")
	}
	act := readEvent(w)
	switch err := w.end(); {
	case err != nil:
		return err
	case w.takes > maxStepTime:
		return fmt.Errorf("a statement may take %v at most", maxStepTime)
	case s.Over() || s.steps == MaxSessionSteps:
		return fmt.Errorf("a session lasts %v and %d statements at most; start again", MaxSessionTime, MaxSessionSteps)
	case s.bytes+len(statement) > maxSessionBytes:
		return errors.New("the session has played as many files as it can hold; start again")
	}
	seen := s.expectation()
	err := act(s.run)
	s.run.Sim.Run(0)
	if err != nil {
		return err
	}
	s.steps, s.bytes = s.steps+1, s.bytes+len(statement)
	s.tooLarge = s.tooLarge || s.script.Len()+len(statement) > MaxBytes
	if !s.tooLarge {
		s.script.WriteString(seen + strings.Join(fields, " ") + "\n")
	}
	return nil
}

// Value is what `expect` would find for a subject that takes one word or number, or "" for any other.
func (s *Session) Value(subject string) string {
	term, rest := lookUp(allSubjects(), strings.Fields(subject))
	if term == nil || len(rest) > 0 {
		return ""
	}
	actual, _ := term.read(&words{rest: []string{none}})(s.run)
	return actual
}

func (s *Session) expectation() string {
	var conditions []string
	for _, subject := range witnessed {
		conditions = append(conditions, subject+" "+s.Value(subject))
	}
	return fmt.Sprintf("\nat %v expect %s\n", s.run.Sim.Now(), strings.Join(conditions, ", "))
}

// Script is the session so far, as a scenario file that expects what was seen.
func (s *Session) Script() ([]byte, error) {
	script := s.script.String() + s.expectation()
	if s.tooLarge || len(script) > MaxBytes {
		return nil, fmt.Errorf("with the files that were played, the scenario is larger than the limit of %d MiB", MaxBytes>>20)
	}
	return []byte(script), nil
}
