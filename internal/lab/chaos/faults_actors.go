package chaos

import (
	"slices"
	"time"

	"ivs/actors"
	"ivs/actors/unit"
	pb "ivs/proto/ivspb"
)

// restartPause is the runtime's longest for an actor with a duty, with a little to spare.
const restartPause = 2100 * time.Millisecond

var actorFaults = []fault{
	{kind: "panic", weight: 8, longest: 10 * time.Second, shortest: 10 * time.Second, strike: func(r *run, s spell) { r.spoilOne(s, 1) }},
	{kind: "poison-message", weight: 6, longest: 10 * time.Second, shortest: 10 * time.Second, strike: func(r *run, s spell) { r.spoilOne(s, deliveries) }},
	{kind: "repeated-panics", weight: 5, shortest: 50 * time.Millisecond, longest: 12 * time.Second, recovery: restartPause, strike: (*run).spoilMany},
	{kind: "fails-for-ever", weight: 3, shortest: 30 * time.Second, longest: 30 * time.Second, recovery: restartPause, strike: (*run).spoilAll},
}

var tree = unit.Tree(nil, nil)

// harmOf is what an actor holds up while it is down.
func harmOf(address actors.Address) harm { return harm(specOf(address).Duties) }

// specOf is empty for a port.
func specOf(address actors.Address) actors.Spec {
	if i := slices.IndexFunc(tree, func(s actors.Spec) bool { return s.Address == address }); i >= 0 {
		return tree[i]
	}
	return actors.Spec{}
}

// drawActor favours those that a call depends on.
func (r *run) drawActor() actors.Address {
	all := slices.Clone(tree)
	if !r.oneIn(3) {
		all = slices.DeleteFunc(all, func(s actors.Spec) bool { return s.Duties == 0 })
	}
	return pick(r, all...).Address
}

func (r *run) struckActor(s spell, victim actors.Address) {
	h := harmOf(victim)
	if victim == actors.Settings && r.provisioned {
		h = sensing
	}
	r.struck(s.harming(h | software))
}

// spoilOne makes one of the next messages fail so many times: of one actor's, or of all but device data.
func (r *run) spoilOne(s spell, times int) {
	const threeRestarts = 50 * time.Millisecond
	victim, skip := r.drawActor(), r.random.IntN(pick(r, 3, 12, 40))
	if r.oneIn(3) {
		victim, skip = "", r.random.IntN(60)
	}
	var spoilt actors.Message
	r.saboteurs = append(r.saboteurs, func(to actors.Address, msg actors.Message) bool {
		if spoilt == nil && r.now() < s.from+s.length && (to == victim || victim == "" && !actors.IsDeviceData(msg)) {
			if skip--; skip < 0 {
				spoilt, victim = msg, to
				lasts := threeRestarts
				if _, isCrash := msg.(*pb.Crash); isCrash && times == deliveries { // It comes again after a second.
					lasts += time.Second
				}
				r.struckActor(spell{fault: s.fault, from: r.now(), length: lasts}, to)
			}
		}
		if times == 0 || to != victim || msg != spoilt {
			return false
		}
		times--
		return true
	})
}

// spoilMany makes an actor fail at every message, its start included, or at a share of them.
func (r *run) spoilMany(s spell) {
	victim, share := r.drawActor(), pick(r, 1, 1, 2, 5)
	r.struckActor(s, victim)
	r.saboteurs = append(r.saboteurs, func(to actors.Address, _ actors.Message) bool {
		return to == victim && r.now() < s.from+s.length && r.oneIn(share)
	})
}

// spoilAll makes an actor fail at every message from its next one on. Only the end of the process cures a vital one.
func (r *run) spoilAll(s spell) {
	const showsWithin = 10 * time.Second
	victim, armed := r.drawActor(), true
	class := specOf(victim).Class
	r.saboteurs = append(r.saboteurs, func(to actors.Address, _ actors.Message) bool {
		if to == victim && armed && r.stricken == nil && r.now() < s.from+s.length/2 {
			armed = false
			r.stricken = &stricken{victim: victim, spell: len(r.spells)}
			r.struckActor(spell{fault: s.fault, from: r.now(), length: 24 * time.Hour}, victim)
			own := r.stricken
			if class != actors.Service {
				r.expectFault(showsWithin, string(victim)+" fails for ever", func() bool { return r.stricken == own })
			}
			if class != actors.Vital {
				r.Sim.After(s.length/2, func() {
					if r.stricken == own {
						r.cure()
					}
				})
			}
		}
		return r.stricken != nil && r.stricken.victim == to
	})
}

// stricken is an actor that fails for ever, and its place among the spells.
type stricken struct {
	victim actors.Address
	spell  int
}

func (r *run) cure() {
	if r.stricken != nil {
		s := &r.spells[r.stricken.spell]
		s.length = r.now() - s.from
		r.stricken = nil
	}
}
