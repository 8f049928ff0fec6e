package scenario

import (
	"cmp"
	"math"
	"slices"
	"time"

	"ivs/internal/codecs/msd"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

const metresPerDegree = 111_320

var crashFlags = named[msd.CrashFlag]{
	"front": msd.CrashFront, "left": msd.CrashLeft, "right": msd.CrashRight, "rear": msd.CrashRear, "rollover": msd.CrashRollover,
	"side": msd.CrashSide, "front-or-side": msd.CrashFrontOrSide, "another": msd.CrashAnotherType,
}

type delivery = bench.Delivery

var msdTopic = topic{
	title: "MSDs, as the operator decoded them",
	subjects: []term[check]{
		count("msds", "How many have come.", func(r *run) int { return len(r.Operator.Received) }),
		state("msds order", "By their time stamps; it takes two.", []string{"newest-first", "oldest-first", "mixed"}, msdOrder),
		state("msd by", "The route of the last one, to which all below refer.", []string{string(bench.ByInband), string(bench.BySMS), string(bench.BySatellite), string(bench.BySIP)},
			msdText(func(d delivery) string { return string(d.By) })),
		label("msd to", "NUMBER", "Where its call or SMS went.", msdText(func(d delivery) string { return d.Number })),
		msdNumber("msd version", "The format's version.", func(d delivery) (float64, bool) { return float64(d.Message.Version), true }),
		msdNumber("msd id", "The message identifier.", func(d delivery) (float64, bool) { return float64(d.Message.Identifier), true }),
		msdFlag("msd automatic", "automaticActivation.", func(m msd.Message) bool { return m.Automatic }),
		msdFlag("msd test", "testCall.", func(m msd.Message) bool { return m.Test }),
		msdFlag("msd trusted", "positionCanBeTrusted.", func(m msd.Message) bool { return m.PositionTrusted }),
		label("msd vin", "VIN", "The vehicle's number.", msdText(func(d delivery) string { return d.Message.VIN.String() })),
		label("msd vehicle", "CATEGORY", "Such as M1.", msdText(func(d delivery) string { return d.Message.VehicleType.String() })),
		msdNumber("msd propulsion", "The bits, as in the setting.", func(d delivery) (float64, bool) { return float64(d.Message.Propulsion), true }),
		msdNumber("msd passengers", "numberOfPassengers.", func(d delivery) (float64, bool) {
			return float64(d.Message.Passengers.Value), d.Message.Passengers.Present
		}),
		period("msd time", "The time stamp, from the scenario's beginning.", func(r *run) (time.Duration, bool) {
			return sinceBeginning(last(r.Operator.Received).Message)
		}),
		msdNumber("msd latitude", "Degrees.", func(d delivery) (float64, bool) {
			lat, _, known := d.Message.Position.Degrees()
			return lat, known
		}),
		msdNumber("msd longitude", "Degrees.", func(d delivery) (float64, bool) {
			_, lon, known := d.Message.Position.Degrees()
			return lon, known
		}),
		distance("msd distance", "Metres from its position to where the vehicle truly is now.", 0),
		distance("msd n1-distance", "The same for the first recent position.", 1),
		distance("msd n2-distance", "The same for the second.", 2),
		msdNumber("msd heading", "Degrees.", func(d delivery) (float64, bool) {
			degrees, known := d.Message.Direction.Degrees()
			return float64(degrees), known
		}),
		label("msd block", "OID", "That of the ERA-GLONASS block.", msdText(blockOID)),
		msdNumber("msd asi15", "The severity.", func(d delivery) (float64, bool) {
			era, _ := d.Message.ERA()
			return float64(era.SeverityASI15x100.Value) / 100, era.SeverityASI15x100.Present
		}),
		list("msd crash", "Exactly these kinds of crash are flagged.", crashFlags.words(), crashKinds, sameSet),
		list("msd faults", "Exactly these checks are flagged as failed.", checks.words(), diagnostics(true), sameSet),
		list("msd passed", "At least these are flagged as passed.", checks.words(), diagnostics(false), func(actual, want []string) bool {
			return !slices.ContainsFunc(want, func(word string) bool { return !slices.Contains(actual, word) })
		}),
	},
}

func msdText(get func(delivery) string) func(*run) string {
	return func(r *run) string {
		if len(r.Operator.Received) == 0 {
			return none
		}
		return get(last(r.Operator.Received))
	}
}

func msdFlag(name, help string, get func(msd.Message) bool) term[check] {
	return state(name, help, yesNo.words(), msdText(func(d delivery) string { return yesNo.nameOf(get(d.Message)) }))
}

func msdNumber(name, help string, get func(delivery) (float64, bool)) term[check] {
	return measure(name, help, func(r *run) (float64, bool) {
		x, exists := get(last(r.Operator.Received))
		return x, exists && len(r.Operator.Received) > 0
	})
}

// distance measures from the position that is a number of steps back along the MSD's recent ones.
func distance(name, help string, steps int) term[check] {
	return measure(name, help, func(r *run) (float64, bool) {
		m := last(r.Operator.Received).Message
		p := m.Position
		for _, delta := range []msd.Optional[msd.Delta]{m.N1, m.N2}[:steps] {
			if !delta.Present {
				return 0, false
			}
			p = p.Add(delta.Value)
		}
		lat, lon, known := p.Degrees()
		truth := r.Vehicle.Now()
		east := math.Remainder(lon-truth.LongitudeDeg, 360) * math.Cos(lat*math.Pi/180)
		return math.Round(metresPerDegree * math.Hypot(lat-truth.LatitudeDeg, east)), known
	})
}

func msdOrder(r *run) string {
	all := r.Operator.Received
	directions := map[int]bool{}
	for i := 1; i < len(all); i++ {
		directions[cmp.Compare(all[i].Message.TimestampUnixS, all[i-1].Message.TimestampUnixS)] = true
	}
	switch {
	case len(directions) == 0:
		return none
	case len(directions) > 1 || directions[0]:
		return "mixed"
	case directions[1]:
		return "oldest-first"
	}
	return "newest-first"
}

func blockOID(d delivery) string {
	if !d.Message.Additional.Present {
		return none
	}
	return d.Message.Additional.Value.OID()
}

func crashKinds(r *run) (names []string) {
	m := last(r.Operator.Received).Message
	era, _ := m.ERA()
	for kind, set := range era.Crash.Value.All() {
		if set {
			names = append(names, crashFlags.nameOf(kind))
		}
	}
	return names
}

func diagnostics(failed bool) func(*run) []string {
	return func(r *run) (names []string) {
		m := last(r.Operator.Received).Message
		era, _ := m.ERA()
		for member, set := range era.Diagnostics.Value.All() {
			if set == failed {
				names = append(names, checks.nameOf(pb.Check(member)+1)) // The checks are the members of В.9, from 1.
			}
		}
		return names
	}
}
