// Package handsfreetest measures what GOST 33464 Annexes Л and Н limit, on simulated cabins. It is for tests only.
package handsfreetest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Lab is one cabin with its talkers.
type Lab struct {
	// Operator and Occupant are speech to use in place of the artificial voice.
	Operator, Occupant Track

	dice     Dice
	cabin    Cabin
	taps     Track
	rumbleHz float64
}

// New draws the cabin's details, and later every signal, from dice.
func New(dice Dice, cabin Cabin) *Lab {
	l := &Lab{dice: dice, cabin: cabin}
	l.taps, l.rumbleHz = l.response(), l.between(100, 600)
	return l
}

// Figure is one measurement with its limit. Its name begins with the clause, or with "Ours".
type Figure struct {
	Name, Unit   string
	Value, Limit float64
	AtMost       bool
}

// percent is the unit of shares of a voice. One talk holds too few words for one, so their limits are for the mean.
const percent = "%"

func atLeast(name string, db, limit float64) Figure { return Figure{name, "dB", db, limit, false} }
func atMost(name string, db, limit float64) Figure  { return Figure{name, "dB", db, limit, true} }

func (f Figure) in(unit string) Figure {
	f.Unit = unit
	return f
}

// Margin is negative if the limit is missed.
func (f Figure) Margin() float64 {
	switch {
	case math.IsNaN(f.Value):
		return math.Inf(-1)
	case f.AtMost:
		return f.Limit - f.Value
	}
	return f.Value - f.Limit
}

// Target words the limit.
func (f Figure) Target() string {
	if f.AtMost {
		return fmt.Sprintf("at most %v %s", f.Limit, f.Unit)
	}
	return fmt.Sprintf("at least %v %s", f.Limit, f.Unit)
}

// Trial is one run of our processor.
type Trial struct {
	Recording
	// Judge takes Sent, or what another processor makes of Heard and Played.
	Judge func(sent Track) []Figure
	// Own are the figures that only our processor has: of the receiving path and of gain control.
	Own []Figure
}

// trial plays a sound into the cabin, with gain control off.
func (l *Lab) trial(played, cabin Track, judge func(sent Track) []Figure) Trial {
	heard := l.echo(played).plus(1, cabin)
	return Trial{Recording: Recording{heard, played, Process(heard, played)}, Judge: judge}
}

// quiet is the cabin's own sound, for as long as a track lasts.
func (l *Lab) quiet(like Track) Track { return l.noise(like.seconds(), quietNoise) }

// Trials makes and runs them all.
func (l *Lab) Trials() []Trial {
	return slices.Concat(l.echoTrials(), l.duplexTrials(), l.noiseTrials(), l.gainTrials())
}

// Results gathers the figures of many cabins.
type Results struct {
	names   []string
	figures map[string][]Figure
}

// Add takes more figures.
func (r *Results) Add(figures ...Figure) {
	if r.figures == nil {
		r.figures = map[string][]Figure{}
	}
	for _, f := range figures {
		if r.figures[f.Name] == nil {
			r.names = append(r.names, f.Name)
		}
		r.figures[f.Name] = append(r.figures[f.Name], f)
	}
}

// Names are in the order of their first coming.
func (r *Results) Names() []string { return r.names }

// Figure is the worst of that name, or for a share in percent the mean.
func (r *Results) Figure(name string) Figure {
	all := r.figures[name]
	f := slices.MinFunc(all, func(a, b Figure) int { return cmp.Compare(a.Margin(), b.Margin()) })
	if f.Unit == percent {
		f.Value = 0
		for _, g := range all {
			f.Value += g.Value / float64(len(all))
		}
	}
	return f
}
