package scenario

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"ivs/internal/base/spelling"
)

// words reads the arguments of one line. It keeps its first error, after which it returns zero values.
type words struct {
	rest []string
	err  error
	// takes is the most simulated time that the line can use.
	takes time.Duration
}

func (w *words) failf(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf(format, args...)
	}
	w.rest = nil
}

func (w *words) more() bool { return len(w.rest) > 0 }

// next takes a word as it was written; what names it in the error if it is missing.
func (w *words) next(what string) string {
	if !w.more() {
		w.failf("%s is missing", what)
		return ""
	}
	word := w.rest[0]
	w.rest = w.rest[1:]
	return word
}

// accept takes the next word if it is this one.
func (w *words) accept(word string) bool {
	found := w.more() && strings.EqualFold(w.rest[0], word)
	if found {
		w.rest = w.rest[1:]
	}
	return found
}

// all takes the rest of the line.
func (w *words) all() string {
	text := strings.Join(w.rest, " ")
	w.rest = nil
	return text
}

// end refuses whatever is left, and returns the line's error. Options are the words that could have come next.
func (w *words) end(options ...string) error {
	switch {
	case w.more() && len(options) > 0:
		w.failf("%w", unknown("word", w.rest[0], options))
	case w.more():
		w.failf("%.40q is one word too many", w.rest[0])
	}
	return w.err
}

func unknown(what, word string, choices []string) error {
	return fmt.Errorf("unknown %s %.40q; the nearest is %q", what, word, spelling.Nearest(word, choices))
}

func (w *words) oneOf(choices ...string) string {
	word := strings.ToLower(w.next("one of " + strings.Join(choices, ", ")))
	if !slices.Contains(choices, word) {
		w.failf("%w", unknown("word", word, choices))
	}
	return word
}

// named maps the words of the language to values.
type named[T comparable] map[string]T

func (n named[T]) words() []string { return slices.Sorted(maps.Keys(n)) }

func (n named[T]) usage() string { return strings.Join(n.words(), "|") }

func (n named[T]) read(w *words) T { return n[w.oneOf(n.words()...)] }

func (n named[T]) nameOf(value T) string {
	for word, v := range n {
		if v == value {
			return word
		}
	}
	return none
}

// enumNames spells a protobuf enum's MODE_EMERGENCY_CALL as emergency-call.
func enumNames[T ~int32](values map[string]int32, prefix string) named[T] {
	n := named[T]{}
	for name, value := range values {
		if word := strings.TrimPrefix(name, prefix); word != "UNSPECIFIED" {
			n[strings.ReplaceAll(strings.ToLower(word), "_", "-")] = T(value)
		}
	}
	return n
}

var (
	onOff = named[bool]{"on": true, "off": false}
	yesNo = named[bool]{"yes": true, "no": false}
)

func parseNumber(word string) (float64, error) {
	x, err := strconv.ParseFloat(word, 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, fmt.Errorf("%.40q is not a number", word)
	}
	return x, nil
}

func (w *words) number(what string, low, high float64) float64 {
	x, err := parseNumber(w.next(what))
	switch {
	case err != nil:
		w.failf("%s: %w", what, err)
	case x < low || x > high:
		w.failf("%s must be from %g to %g, not %g", what, low, high, x)
	default:
		return x
	}
	return 0
}

var errTooLong = fmt.Errorf("more than the limit of %g h of simulated time", MaxTime.Hours())

func parseDuration(word string) (time.Duration, error) {
	d, err := time.ParseDuration(strings.Replace(strings.ToLower(word), "min", "m", 1))
	switch {
	case err != nil || d < 0:
		return 0, fmt.Errorf("%.40q is not a time such as 200ms, 20s, 5min or 1h30min", word)
	case d > MaxTime:
		return 0, errTooLong
	}
	return d, nil
}

func (w *words) duration() time.Duration {
	d, err := parseDuration(w.next("a time"))
	if err != nil {
		w.failf("%w", err)
	}
	return d
}

// wait reads a time for which the line may run.
func (w *words) wait() time.Duration {
	d := w.duration()
	w.takes += d
	return d
}

// span is a range of values, ends included.
type span struct{ low, high float64 }

// span reads "3", "1..3", "3.." or "..3".
func (w *words) span(parse func(string) (float64, error)) span {
	word := w.next("a value or a range")
	low, high, isRange := strings.Cut(word, "..")
	if !isRange {
		high = low
	}
	s := span{math.Inf(-1), math.Inf(1)}
	var lowErr, highErr error
	if low != "" {
		s.low, lowErr = parse(low)
	}
	if high != "" {
		s.high, highErr = parse(high)
	}
	switch {
	case lowErr != nil:
		w.failf("%w", lowErr)
	case highErr != nil:
		w.failf("%w", highErr)
	case low == "" && high == "":
		w.failf("a range needs at least one end")
	case s.low > s.high:
		w.failf("the range %.40q is empty", word)
	}
	return s
}
