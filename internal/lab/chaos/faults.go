package chaos

import (
	"slices"
	"time"

	"ivs/actors"
)

// harm is what a fault may rightly hold up. The checks make no allowance for anything else.
type harm uint8

const (
	sensing  = harm(actors.Sensing)
	storing  = harm(actors.Storing)
	dialling = harm(actors.Dialling)
	hearing  = harm(actors.Hearing)
	// modemDead is a modem that takes no command.
	modemDead = hearing << 1
	// software is any actor that fails, and may be one that the indicator depends on.
	software = hearing << 2
)

// fault is one row of a table.
type fault struct {
	kind string
	// weight is how often it is drawn.
	weight int
	harms  harm
	// It lasts from shortest to longest, and the unit may need recovery after that.
	shortest, longest, recovery time.Duration
	// strike begins it. It calls r.struck if, and when, it finds something to harm.
	strike func(r *run, s spell)
}

var allFaults = slices.Concat(actorFaults, processFaults, supplyFaults, storeFaults, modemFaults, networkFaults, sensorFaults, receiverFaults, noticeFaults)

// spell is one occurrence of a fault.
type spell struct {
	*fault
	from, length time.Duration
}

func (s spell) until() time.Duration { return s.from + s.length + s.recovery }

// harming is the spell with other harms than those of its kind.
func (s spell) harming(h harm) spell {
	f := *s.fault
	f.harms, s.fault = h, &f
	return s
}

func (r *run) drawFault() *fault {
	var chosen *fault
	sum := 0
	for i := range allFaults {
		sum += allFaults[i].weight
		if r.random.IntN(sum) < allFaults[i].weight {
			chosen = &allFaults[i]
		}
	}
	return chosen
}

func (r *run) planFault(f *fault, at time.Duration) {
	s := spell{fault: f, from: at, length: r.between(f.shortest, f.longest)}
	r.at(at, func() { f.strike(r, s) })
	r.at(at+s.length, func() {})
}

func (r *run) struck(s spell) {
	r.notef("FAULT: %s for %v", s.kind, s.length)
	r.report.Faults[s.kind]++
	if r.provisioned && s.harms&storing != 0 { // The store may be holding up the end of Passive mode.
		s = s.harming(s.harms | sensing)
	}
	r.spells = append(r.spells, s)
}

// switching makes a fault of something that is on for the spell. Of two that overlap, the later end counts.
func switching(set func(r *run, on bool)) func(*run, spell) {
	return func(r *run, s spell) {
		r.struck(s)
		set(r, true)
		r.Sim.After(s.length, func() {
			if !slices.ContainsFunc(r.spells, func(o spell) bool { return o.kind == s.kind && o.from+o.length > r.now() }) {
				set(r, false)
			}
		})
	}
}

// hinderedWithin reports whether a fault did such harm at any time between two moments.
func (r *run) hinderedWithin(h harm, from, to time.Duration) bool {
	return slices.ContainsFunc(r.spells, func(s spell) bool { return s.harms&h != 0 && s.from <= to && s.until() >= from })
}

// freeAfter is when something that began at from, and is due at due, has no more such faults in its way.
func (r *run) freeAfter(h harm, from, due time.Duration) time.Duration {
	for moved := true; moved; {
		moved = false
		for _, s := range r.spells {
			if s.harms&h != 0 && s.from <= due && s.until() >= from && s.until() > due {
				due, moved = s.until(), true
			}
		}
	}
	return due
}
