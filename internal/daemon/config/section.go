package config

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
	"google.golang.org/protobuf/reflect/protoreflect"

	"ivs/actors/settings"
	"ivs/internal/base/spelling"
	"ivs/internal/base/text"
	pb "ivs/proto/ivspb"
)

// Section is a table of the file, such as [modem]. Each key is bound to a variable, whose value when the key is made
// is the default.
type Section struct {
	// Name is in lower case, and may have dots.
	Name    string
	Meaning string
	Keys    []Key
	// Check, if set, runs after the keys are read if the file has the table. It reports missing keys and broken rules.
	Check func(report func(key string, err error))
	// Amend, if set, may change the settings once the whole file is read, before they are checked.
	Amend func(*pb.Settings)
}

// Key is one typed key of a table.
type Key struct {
	Name, Meaning string
	// Default is in TOML.
	Default string

	shape
	set func(items []string) error
}

type kind int

const (
	kindOther kind = iota
	kindText
	kindFloat
)

// shape is what the loader must know to explain a value of the wrong form.
type shape struct {
	kind         kind
	list, secret bool
}

// Text is a string. The check may be nil.
func Text(name, meaning string, to *string, check func(string) error) Key {
	return Key{name, meaning, strconv.Quote(*to), shape{kind: kindText}, func(items []string) error {
		if check != nil {
			if err := check(items[0]); err != nil {
				return err
			}
		}
		*to = items[0]
		return nil
	}}
}

// Choice is one of some words.
func Choice(name, meaning string, to *string, choices ...string) Key {
	return Text(name, meaning, to, func(word string) error {
		if slices.Contains(choices, word) {
			return nil
		}
		return fmt.Errorf("%.64q is not one of %s; the nearest is %s", word, strings.Join(choices, ", "), spelling.Nearest(word, choices))
	})
}

// Texts is a list of strings.
func Texts(name, meaning string, to *[]string) Key {
	form := shape{kind: kindText, list: true}
	return Key{name, meaning, form.literal(*to), form, func(items []string) error { *to = items; return nil }}
}

// Bool is true or false.
func Bool(name, meaning string, to *bool) Key {
	return Key{name, meaning, strconv.FormatBool(*to), shape{}, func(items []string) error {
		on, err := strconv.ParseBool(items[0])
		if err != nil {
			return fmt.Errorf("%.64q is not true or false", items[0])
		}
		*to = on
		return nil
	}}
}

// Number is a number from low to high, and whole if its variable is.
func Number[T int | int64 | uint32 | float64](name, meaning string, to *T, low, high T) Key {
	form := shape{}
	if _, ok := any(low).(float64); ok {
		form.kind = kindFloat
	}
	return Key{name, meaning, fmt.Sprint(*to), form, func(items []string) error {
		n, err := strconv.ParseFloat(items[0], 64)
		switch {
		case err == nil && n < float64(low):
			return fmt.Errorf("%.64s is outside %v to %v; the nearest is %v", items[0], low, high, low)
		case err == nil && n > float64(high):
			return fmt.Errorf("%.64s is outside %v to %v; the nearest is %v", items[0], low, high, high)
		case err != nil || float64(T(n)) != n:
			return fmt.Errorf("%.64q is not a number that this key takes, such as %v", items[0], *to)
		}
		*to = T(n)
		return nil
	}}
}

func shapeOf(row settings.Row) shape {
	form := shape{list: row.Field.IsList(), secret: row.Spec.GetSecret()}
	switch row.Field.Kind() {
	case protoreflect.StringKind, protoreflect.EnumKind:
		form.kind = kindText
	case protoreflect.DoubleKind:
		form.kind = kindFloat
	default:
	}
	return form
}

func settingKey(row settings.Row, s *pb.Settings) Key {
	return Key{Name: row.Name, shape: shapeOf(row), set: func(items []string) error { return row.SetItems(s, items) }}
}

// literal writes a value in TOML.
func (s shape) literal(items []string) string {
	items = slices.Clone(items)
	if s.kind == kindText {
		for i := range items {
			items[i] = strconv.Quote(items[i])
		}
	}
	if s.list {
		return "[" + strings.Join(items, ", ") + "]"
	}
	return strings.Join(items, "")
}

// fits says why an entry has not the form that its key needs.
func (s shape) fits(e entry) error {
	uncommented, _, _ := strings.Cut(e.rest, "#")
	switch {
	case strings.Contains(uncommented+strings.Join(e.texts(), ""), text.Unreadable):
		return text.ErrCodePage
	case e.syntax != "":
		return s.explain(e)
	case s.list && !e.list:
		return errors.New("takes a list, in square brackets")
	case !s.list && e.list:
		return errors.New("takes one value, not a list")
	}
	for _, v := range e.values {
		switch {
		case v.kind == unstable.Array || v.kind == unstable.InlineTable:
			return errors.New("takes no nested list or table")
		case s.kind == kindText && v.kind != unstable.String && v.kind != unstable.LocalDate:
			return s.needsQuotes(v.raw)
		case v.kind == unstable.Invalid:
			return fmt.Errorf("%.64s is not a number as TOML writes it", v.raw)
		}
	}
	return nil
}

func (s shape) needsQuotes(raw string) error {
	if s.secret {
		return errors.New("text needs double quotes around it")
	}
	return fmt.Errorf("text needs double quotes: %.64q", raw)
}

// explain guesses what was meant by a value that is not TOML.
func (s shape) explain(e entry) error {
	raw, _, _ := strings.Cut(e.rest, "#")
	raw = strings.TrimSpace(raw)
	lower := strings.ToLower(raw)
	switch {
	case raw == "":
		return errors.New("has no value")
	case strings.ContainsAny(raw, "“”„«»‘’"):
		return errors.New(`has typographic quotes; use plain ones (")`)
	case s.list && s.kind == kindText:
		return errors.New(`takes a list with each entry in double quotes, as in ["a", "b"]`)
	case s.list:
		return errors.New("takes a list, as in [1, 2]")
	case s.kind == kindText && !strings.ContainsAny(raw, `"'`):
		return s.needsQuotes(raw)
	case s.secret:
		return errors.New("is not valid TOML; check its quotes and backslashes")
	case s.kind == kindText:
		return fmt.Errorf("is not valid TOML (%s); check its quotes and backslashes", e.syntax)
	case s.kind == kindFloat && strings.Contains(raw, ","):
		return fmt.Errorf("%.64s has a decimal comma; write %.64s", raw, strings.ReplaceAll(raw, ",", "."))
	case lower == "true" || lower == "false":
		return fmt.Errorf("write %s in lower case", lower)
	}
	return fmt.Errorf("%.64q is not valid TOML; write true or false, or a number with no unit, comma, space or leading zero", raw)
}
