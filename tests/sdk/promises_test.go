package sdk_test

import (
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"ivs/sdk/client"
	"ivs/sdk/daemon"
	"ivs/sdk/egts"
	"ivs/sdk/inband"
	"ivs/sdk/msd"
)

// members lists the exported fields and methods that can be reached from a type of this module.
func members(t reflect.Type, seen map[reflect.Type]bool) (lines []string) {
	for slices.Contains([]reflect.Kind{reflect.Pointer, reflect.Slice, reflect.Array}, t.Kind()) && t.Name() == "" {
		t = t.Elem()
	}
	if seen[t] || !strings.Contains(t.PkgPath(), "internal/") {
		return nil
	}
	seen[t] = true
	for m := range reflect.PointerTo(t).Methods() {
		lines = append(lines, fmt.Sprintf("%v.%s %v", t, m.Name, m.Type))
	}
	if t.Kind() == reflect.Struct {
		for f := range t.Fields() {
			if f.IsExported() {
				lines = append(append(lines, fmt.Sprintf("%v.%s %v", t, f.Name, f.Type)), members(f.Type, seen)...)
			}
		}
	}
	return lines
}

// Some public types are aliases, so a change to an internal type could break a program unseen. The list only grows.
func TestAliasedTypesKeepTheirMembers(t *testing.T) {
	var now []string
	seen := map[reflect.Type]bool{}
	for _, root := range []reflect.Type{
		reflect.TypeFor[msd.Message](), reflect.TypeFor[msd.ERA](), reflect.TypeFor[egts.Packet](), reflect.TypeFor[egts.Framer](),
		reflect.TypeFor[inband.IVS](), reflect.TypeFor[inband.IVSEvents](), reflect.TypeFor[inband.PSAP](), reflect.TypeFor[inband.PSAPEvents](),
		reflect.TypeFor[client.Status](), reflect.TypeFor[client.State](), reflect.TypeFor[daemon.Actor](),
	} {
		now = append(now, members(root, seen)...)
	}
	promised, err := os.ReadFile("testdata/promised.txt")
	if err != nil {
		t.Fatal(err)
	}
	before := strings.Split(strings.TrimSpace(string(promised)), "\n")
	for _, line := range before {
		if !slices.Contains(now, line) {
			t.Errorf("gone: %s", line)
		}
	}
	for _, line := range now {
		if !slices.Contains(before, line) {
			t.Errorf("public, but not in testdata/promised.txt: %s", line)
		}
	}
}
