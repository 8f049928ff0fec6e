// Package added turns a program's own actors into a part of the tree, for the daemon and for the bench.
package added

import (
	"fmt"
	"regexp"
	"slices"

	"ivs/actors"
)

// Actor is documented as [ivs/sdk/daemon.Actor].
type Actor struct {
	Name    string
	New     func() actors.Actor
	Follows []actors.Followed
}

var nameForm = regexp.MustCompile(`^[a-z][a-z0-9_]{0,31}$`)

// CheckName refuses a name that is ill-formed or taken.
func CheckName(kind, name string, taken []string) error {
	switch {
	case !nameForm.MatchString(name):
		return fmt.Errorf("%s %q: a name is up to 32 small letters, digits and underscores, and begins with a letter", kind, name)
	case slices.Contains(taken, name):
		return fmt.Errorf("%s %q is added twice", kind, name)
	}
	return nil
}

// Specs checks the actors, and gives them their addresses and their class.
func Specs(all []Actor) (specs []actors.Spec, err error) {
	var names []string
	for _, a := range all {
		if err := CheckName("actor", a.Name, names); err != nil {
			return nil, err
		}
		if a.New == nil || slices.ContainsFunc(a.Follows, func(r actors.Followed) bool { return !actors.IsRoute(r) }) {
			return nil, fmt.Errorf("actor %q needs a New, and follows only the routes of package actors", a.Name)
		}
		names = append(names, a.Name)
		specs = append(specs, actors.Spec{Address: actors.AddedActor(a.Name), New: a.New, Class: actors.Added, Follows: a.Follows})
	}
	return specs, nil
}
