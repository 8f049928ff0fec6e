package scenario

import (
	"slices"
	"strconv"
	"strings"
	"time"
)

// topics is the whole language. A new topic is a file and an entry here.
var topics = []topic{
	timeTopic, vehicleTopic, panelTopic, unitTopic, networkTopic, modemTopic, operatorTopic, callTopic, msdTopic, storeTopic,
	serverTopic, receivedTopic, softwareTopic, receiverTopic, noticesTopic, circumstancesTopic, satelliteTopic, tamperTopic, sipTopic,
	privacyTopic,
}

type topic struct {
	title    string
	events   []term[action]
	subjects []term[check]
}

// term is one entry of the language: a name of one or more words, and a reader for the words after it.
type term[T action | check] struct {
	name, usage, help string
	read              func(*words) T
}

// action makes something happen. An error fails the run.
type action func(*run) error

// check looks at the world, and changes nothing.
type check func(*run) (actual string, holds bool)

// none is the value of what does not exist, such as a field of an MSD that has not come.
const none = "none"

// do makes an action that cannot fail.
func do(f func(*run)) action {
	return func(r *run) error {
		f(r)
		return nil
	}
}

// plain is an event with no arguments.
func plain(name, help string, f func(*run)) term[action] {
	return term[action]{name, "", help, func(*words) action { return do(f) }}
}

// choose is an event with one word from a list.
func choose[T comparable](name, help string, choices named[T], f func(*run, T)) term[action] {
	return term[action]{name, choices.usage(), help, func(w *words) action {
		value := choices.read(w)
		return do(func(r *run) { f(r, value) })
	}}
}

// state is a subject whose value is one word from a list.
func state(name, help string, choices []string, get func(*run) string) term[check] {
	return term[check]{name, strings.Join(choices, "|"), help, func(w *words) check { return equals(w.oneOf(choices...), get) }}
}

// flag is a subject that is either so or not.
func flag(name, help string, choices named[bool], get func(*run) bool) term[check] {
	return state(name, help, choices.words(), func(r *run) string { return choices.nameOf(get(r)) })
}

// label is a subject whose value is any one word.
func label(name, usage, help string, get func(*run) string) term[check] {
	return term[check]{name, usage, help, func(w *words) check { return equals(w.next("a value"), get) }}
}

func equals(want string, get func(*run) string) check {
	return func(r *run) (string, bool) {
		actual := get(r)
		if actual == "" {
			actual = none
		}
		return actual, strings.EqualFold(actual, want)
	}
}

// measure is a subject whose value is a number, or none.
func measure(name, help string, get func(*run) (float64, bool)) term[check] {
	format := func(x float64) string { return strconv.FormatFloat(x, 'g', 9, 64) }
	return term[check]{name, "N", help, func(w *words) check { return inSpan(w, parseNumber, format, get) }}
}

func count(name, help string, get func(*run) int) term[check] {
	return measure(name, help, func(r *run) (float64, bool) { return float64(get(r)), true })
}

// period is a subject whose value is a time, or none.
func period(name, help string, get func(*run) (time.Duration, bool)) term[check] {
	parse := func(word string) (float64, error) {
		d, err := parseDuration(word)
		return float64(d), err
	}
	return term[check]{name, "TIME", help, func(w *words) check {
		return inSpan(w, parse, func(ns float64) string { return time.Duration(ns).String() }, func(r *run) (float64, bool) {
			d, exists := get(r)
			return float64(d), exists
		})
	}}
}

func inSpan(w *words, parse func(string) (float64, error), format func(float64) string, get func(*run) (float64, bool)) check {
	var want span
	wantNone := w.accept(none)
	if !wantNone {
		want = w.span(parse)
	}
	return func(r *run) (string, bool) {
		x, exists := get(r)
		if !exists {
			return none, wantNone
		}
		return format(x), !wantNone && want.low <= x && x <= want.high
	}
}

// list is a subject whose value is several words, or none. Match says whether the actual words meet those wanted.
func list(name, help string, choices []string, get func(*run) []string, match func(actual, want []string) bool) term[check] {
	return term[check]{name, "(" + strings.Join(choices, "|") + ")...", help, func(w *words) check {
		var want []string
		for first := !w.accept(none); first || len(want) > 0 && w.more(); first = false {
			want = append(want, w.oneOf(choices...))
		}
		return func(r *run) (string, bool) {
			actual := get(r)
			if len(actual) == 0 {
				return none, len(want) == 0
			}
			return strings.Join(actual, " "), len(want) > 0 && match(actual, want)
		}
	}}
}

// inOrder allows other words between those wanted.
func inOrder(actual, want []string) bool {
	for _, word := range actual {
		if len(want) > 0 && word == want[0] {
			want = want[1:]
		}
	}
	return len(want) == 0
}

func sameSet(actual, want []string) bool {
	return slices.Equal(slices.Sorted(slices.Values(actual)), slices.Sorted(slices.Values(want)))
}

func howMany[T any](items []T, match func(T) bool) (n int) {
	for _, item := range items {
		if match(item) {
			n++
		}
	}
	return n
}

func allEvents() (all []term[action]) {
	for _, t := range topics {
		all = append(all, t.events...)
	}
	return all
}

func allSubjects() (all []term[check]) {
	for _, t := range topics {
		all = append(all, t.subjects...)
	}
	return all
}

// lookUp finds the term with the longest name that the words begin with, and the words after it.
func lookUp[T action | check](terms []term[T], line []string) (found *term[T], rest []string) {
	for i := range terms {
		name := strings.Fields(terms[i].name)
		if len(name) <= len(line) && slices.EqualFunc(name, line[:len(name)], strings.EqualFold) &&
			(found == nil || len(line)-len(name) < len(rest)) {
			found, rest = &terms[i], line[len(name):]
		}
	}
	return found, rest
}

// firstUnknown names the first word at which the line leaves every one of the names.
func firstUnknown[T action | check](what string, terms []term[T], line []string, keywords ...string) error {
	var names [][]string
	for _, t := range terms {
		names = append(names, strings.Fields(t.name))
	}
	for depth := 0; ; depth++ {
		choices := keywords
		for _, name := range names {
			choices = append(choices, name[depth])
		}
		if depth == len(line) {
			slices.Sort(choices)
			w := words{}
			w.oneOf(slices.Compact(choices)...)
			return w.err
		}
		names = slices.DeleteFunc(names, func(name []string) bool { return !strings.EqualFold(name[depth], line[depth]) })
		if len(names) == 0 {
			return unknown(what, line[depth], choices)
		}
		what, keywords = "word", nil
	}
}
