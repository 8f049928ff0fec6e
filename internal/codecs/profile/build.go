package profile

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/pelletier/go-toml/v2"

	"ivs/internal/codecs/at"
)

// Standard names the profile that every other extends, in the end.
const Standard = "standard"

// Entry is a key with its value as text, or with each value of a list.
type Entry struct {
	Key    string
	Values []string
}

// Problem is what is wrong with one key.
type Problem struct {
	Key string
	Err error
}

// Extend adds to a file's entries those of the profile that it extends, and returns all that [Build] needs.
func Extend(own []Entry) []Entry {
	base := Standard
	for _, e := range own {
		if e.Key == extendsKey && len(e.Values) == 1 && slices.Contains(Names(), e.Values[0]) {
			base = e.Values[0]
		}
	}
	inherited := slices.DeleteFunc(over(entriesOf(Standard), entriesOf(base)), func(e Entry) bool {
		return e.Key == "description" || e.Key == "source"
	})
	return over(inherited, own)
}

func over(base, own []Entry) []Entry {
	return append(slices.DeleteFunc(base, func(b Entry) bool {
		return slices.ContainsFunc(own, func(e Entry) bool { return e.Key == b.Key })
	}), own...)
}

// Build makes a profile, which is fit for use only if it has no problem.
func Build(entries []Entry) (p *Profile, problems []Problem) {
	p = new(Profile)
	keys := p.keys()
	for _, e := range entries {
		var err error
		switch i := slices.IndexFunc(keys, func(k Key) bool { return k.Name == e.Key }); {
		case i < 0:
			err = errors.New("is not known to this release")
		case !keys[i].List && len(e.Values) != 1:
			err = errors.New("takes one value")
		default:
			err = keys[i].set(e.Values)
		}
		if err != nil {
			problems = append(problems, Problem{e.Key, err})
		}
	}
	if problems != nil {
		return p, problems
	}
	return p, append(p.brokenRules(), p.hiddenDials(entries)...)
}

func (p *Profile) brokenRules() (all []Problem) {
	rule := func(broken bool, key, why string) {
		if broken {
			all = append(all, Problem{key, errors.New(why)})
		}
	}
	a, m := p.Audio, p.MSD
	rule(p.Commands.HangUp == "", "commands.hang_up", "must be set")
	rule(p.Commands.Reset == "", "commands.reset", "must be set")
	for _, r := range p.Flag.Routes {
		rule(!p.Offers(r), "flag.routes", fmt.Sprintf("[flag] lacks the commands of the route %q", r))
	}
	rule(a.Query != "" && !slices.Contains(a.SetUp, a.Query), "audio.query", "must be one of audio.set_up")
	rule(a.UplinkBlock.Milliseconds()%20 != 0, "audio.uplink_block_ms", "must be a multiple of 20")
	rule(len(a.Paused) > 0 && len(a.Resumed) == 0, "audio.paused", "needs audio.resumed")
	rule(p.HasInband() && len(m.Delivered) == 0, InbandKey, "needs msd.delivered, or every MSD would go by SMS as well")
	rule(p.HasInband() && len(m.Requested) == 0, InbandKey, "needs msd.requested, or T5 would end every transfer")
	rule(!p.HasInband() && m.TestCall != "", "msd.test_call", "needs msd.load")
	rule(m.TestCall != "" && !strings.Contains(m.TestCall+m.SetTestNumber, Number), "msd.test_call", "needs msd.set_test_number")
	rule(len(m.LineTaken) > 0 && len(m.LineBack) == 0, "msd.line_taken", "needs msd.line_back")
	return all
}

// hiddenDials finds the profile's own dial commands where a test unit would send them. The test call may be one, if it
// differs from a real call by more than the number.
func (p *Profile) hiddenDials(entries []Entry) (all []Problem) {
	dials := slices.Concat(at.CommandNames(p.Flag.Manual), at.CommandNames(p.Flag.Automatic))
	for _, e := range entries {
		for _, command := range e.Values {
			hides := slices.ContainsFunc(at.CommandNames(command), func(name string) bool { return slices.Contains(dials, name) })
			if e.Key == "msd.test_call" {
				hides = beginsWith(command, p.Flag.Manual) || beginsWith(command, p.Flag.Automatic)
			}
			if hides && strings.Contains(e.Key, ".") && !strings.HasPrefix(e.Key, "flag.") && oneLine.MatchString(command) {
				all = append(all, Problem{e.Key, fmt.Errorf("%.64s is not allowed here: it is the emergency dial of [flag]", command)})
			}
		}
	}
	return all
}

// beginsWith reports whether a command has the name of another, and its values before any more.
func beginsWith(command, other string) bool {
	values, first := at.Values(command), at.Values(other)
	return slices.Equal(at.CommandNames(command), at.CommandNames(other)) && slices.Equal(values[:min(len(first), len(values))], first)
}

//go:embed builtin/*.toml
var files embed.FS

// Names lists the built-in profiles.
func Names() (names []string) {
	all, _ := files.ReadDir("builtin") // It is embedded.
	for _, file := range all {
		names = append(names, strings.TrimSuffix(file.Name(), ".toml"))
	}
	return names
}

// File returns the text of a built-in profile, or nothing.
func File(name string) []byte {
	data, _ := files.ReadFile("builtin/" + name + ".toml")
	return data
}

// entriesOf reads a built-in file. A test shows that each is valid, and reads as a user's file would.
func entriesOf(name string) []Entry {
	var tree map[string]any
	_ = toml.Unmarshal(File(name), &tree)
	return flatten("", tree)
}

func flatten(prefix string, table map[string]any) (entries []Entry) {
	for _, key := range slices.Sorted(maps.Keys(table)) {
		e := Entry{Key: prefix + key}
		switch value := table[key].(type) {
		case map[string]any:
			entries = append(entries, flatten(e.Key+".", value)...)
			continue
		case []any:
			for _, item := range value {
				e.Values = append(e.Values, fmt.Sprint(item))
			}
		default:
			e.Values = []string{fmt.Sprint(value)}
		}
		entries = append(entries, e)
	}
	return entries
}

var builtIn = sync.OnceValue(func() map[string]*Profile {
	all := map[string]*Profile{}
	for _, name := range Names() {
		all[name], _ = Build(Extend(entriesOf(name)))
	}
	return all
})

// Named returns a built-in profile, or for any other name the standard one.
func Named(name string) *Profile { return cmp.Or(builtIn()[name], builtIn()[Standard]) }
