// Package egtsjson is the JSON form of EGTS packets: the standard's field names, in wire order and wire units.
//
// Decoding gives an [Object], which prints as JSON or as text. [Encode] turns that JSON back into the same bytes.
// One function for each type describes its fields in both directions, so the two cannot drift apart.
package egtsjson

import (
	"encoding/json"
	"fmt"
	"strings"

	"ivs/internal/base/text"
)

// Field is one key, with a value or a list of objects.
type Field struct {
	Key   string
	Value json.RawMessage // nil for a list
	List  []Object
}

// Object is a JSON object that keeps its order.
type Object []Field

// Get returns the JSON text of a key's value, or "" if there is none.
func (o Object) Get(key string) string {
	for _, f := range o {
		if f.Key == key {
			return string(f.Value)
		}
	}
	return ""
}

// MarshalJSON implements json.Marshaler.
func (o Object) MarshalJSON() ([]byte, error) { return o.appendJSON(nil), nil }

func (o Object) appendJSON(dst []byte) []byte {
	dst = append(dst, '{')
	for i, f := range o {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = append(fmt.Appendf(dst, "%q:", f.Key), f.Value...)
		if f.Value != nil {
			continue
		}
		dst = append(dst, '[')
		for j, item := range f.List {
			if j > 0 {
				dst = append(dst, ',')
			}
			dst = item.appendJSON(dst)
		}
		dst = append(dst, ']')
	}
	return append(dst, '}')
}

// String gives a line for the object, and an indented one for each object within it. It is safe to print.
func (o Object) String() string {
	var s strings.Builder
	o.print(&s, "")
	return s.String()
}

func (o Object) print(s *strings.Builder, indent string) {
	var words []string
	for _, f := range o {
		switch {
		case f.Key == "name":
			words = append([]string{strings.Trim(string(f.Value), `"`)}, words...)
		case f.Value != nil:
			words = append(words, f.Key+"="+text.Printable(string(f.Value)))
		}
	}
	fmt.Fprintf(s, "%s%s\n", indent, strings.Join(words, " "))
	for _, f := range o {
		for _, item := range f.List {
			item.print(s, indent+"  ")
		}
	}
}

// Problems returns the error of each subrecord, at any depth, that does not have the form of its type.
func (o Object) Problems() (all []string) {
	for _, f := range o {
		for _, item := range f.List {
			var problem string
			if json.Unmarshal([]byte(item.Get("error")), &problem) == nil {
				all = append(all, problem)
			}
			all = append(all, item.Problems()...)
		}
	}
	return all
}
