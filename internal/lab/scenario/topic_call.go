package scenario

import (
	"time"

	"ivs/internal/lab/bench"
)

// categories are whole octets, so a stray bit matches none of them (9.2).
var categories = named[bench.Category]{"automatic": bench.CategoryAutomatic, "manual": bench.CategoryManual, "plain": bench.CategoryNone}

var callTopic = topic{
	title: "Calls",
	subjects: []term[check]{
		state("line", "The call now.", []string{"idle", "dialling", "ringing", "connected"}, lineState),
		count("dials", "Calls that the unit has tried to place.", func(r *run) int {
			return howMany(r.Network.Calls, func(c *bench.Call) bool { return !c.Incoming })
		}),
		count("connections", "Calls that were answered, in either direction.", func(r *run) int {
			return howMany(r.Network.Calls, func(c *bench.Call) bool { return c.Answered })
		}),
		flag("voice", "The call is up, and in it each side has heard the other speak.", yesNo, func(r *run) bool {
			return r.Network.InCall() && r.Operator.HeardCabin && r.Cabin.HeardOperator
		}),
		state("uplink", "What the unit is putting on the line.", bench.UplinkSounds, func(r *run) string { return r.Cabin.Uplink() }),
		label("call number", "NUMBER", "The far end of the last call.", ofLastCall(func(c *bench.Call) string { return c.Number })),
		state("call category", "Its service category; plain has no bit set.", categories.words(),
			ofLastCall(func(c *bench.Call) string { return categories.nameOf(c.Category) })),
		label("call carrier", "CODE", "The network that carried it.", ofLastCall(func(c *bench.Call) string { return c.Carrier })),
		state("call registered", "The unit was registered when it began.", yesNo.words(),
			ofLastCall(func(c *bench.Call) string { return yesNo.nameOf(c.Registered) })),
		state("call ended-by", "Which side ended it.", []string{"unit", "network", none}, ofLastCall(endedBy)),
		label("call dtmf", "DIGITS", "All that the unit has sent in it.", ofLastCall(func(c *bench.Call) string { return c.DTMF })),
		period("call tone", "The length of its last DTMF tone.", func(r *run) (time.Duration, bool) {
			if c := last(r.Network.Calls); c != nil && c.DTMF != "" {
				return c.ToneLength, true
			}
			return 0, false
		}),
	},
}

func ofLastCall(get func(*bench.Call) string) func(*run) string {
	return func(r *run) string {
		if c := last(r.Network.Calls); c != nil {
			return get(c)
		}
		return none
	}
}

func lineState(r *run) string {
	switch c := last(r.Network.Calls); {
	case !r.Network.InCall():
		return "idle"
	case c.Answered:
		return "connected"
	case c.Incoming:
		return "ringing"
	}
	return "dialling"
}

func endedBy(c *bench.Call) string {
	switch {
	case c.EndedByUnit:
		return "unit"
	case c.EndedAt != 0:
		return "network"
	}
	return none
}
