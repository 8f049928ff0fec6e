package scenario

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// condition is one part of an expectation, between commas.
type condition struct {
	subject string
	negated bool
	check   check
}

type expectation struct {
	conditions    []condition
	within, lasts time.Duration
}

// readExpectation reads CONDITION [, CONDITION]... [within TIME] [for TIME].
func readExpectation(w *words) action {
	bounds := slices.IndexFunc(w.rest, func(word string) bool {
		return strings.EqualFold(word, "within") || strings.EqualFold(word, "for")
	})
	if bounds < 0 {
		bounds = len(w.rest)
	}
	parts := strings.Split(strings.Join(w.rest[:bounds], " "), ",")
	w.rest = w.rest[bounds:]
	var e expectation
	group := ""
	for _, part := range parts {
		c, err := readCondition(&words{rest: strings.Fields(part)}, group)
		if err != nil {
			w.failf("%w", err)
			return nil
		}
		e.conditions = append(e.conditions, c)
		group, _, _ = strings.Cut(c.subject, " ")
	}
	if w.accept("within") {
		e.within = w.wait()
	}
	if w.accept("for") {
		e.lasts = w.wait()
	}
	return e.verify
}

// readCondition lets a subject leave out its first word if that is the group of the condition before it.
func readCondition(w *words, group string) (condition, error) {
	negated, subjects := w.accept("not"), allSubjects()
	subject, rest := lookUp(subjects, append([]string{group}, w.rest...))
	if subject == nil || subject.name == group {
		subject, rest = lookUp(subjects, w.rest)
	}
	if subject == nil {
		var siblings []string
		for _, s := range subjects {
			if name := strings.Fields(s.name); len(name) > 1 && name[0] == group {
				siblings = append(siblings, name[1])
			}
		}
		return condition{}, firstUnknown("subject", subjects, w.rest, siblings...)
	}
	w.rest = rest
	return condition{subject.name, negated, subject.read(w)}, w.end("within", "for")
}

func (e expectation) verify(r *run) error {
	holds := func() bool {
		return !slices.ContainsFunc(e.conditions, func(c condition) bool {
			_, ok := c.check(r)
			return ok == c.negated
		})
	}
	if !r.Sim.RunUntil(e.within, holds) {
		if e.within > 0 {
			return fmt.Errorf("%s, when %v had passed", e.faults(r), e.within)
		}
		return fmt.Errorf("%s", e.faults(r))
	}
	if from := r.Sim.Now(); r.Sim.RunUntil(e.lasts, func() bool { return !holds() }) {
		return fmt.Errorf("%s, after only %v", e.faults(r), r.Sim.Now()-from)
	}
	return nil
}

// faults gives the actual value of each condition that does not hold.
func (e expectation) faults(r *run) string {
	var all []string
	for _, c := range e.conditions {
		if actual, ok := c.check(r); ok == c.negated {
			all = append(all, c.subject+" "+actual)
		}
	}
	return strings.Join(all, ", ")
}
