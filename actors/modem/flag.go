package modem

import (
	"slices"
	"strconv"
	"strings"

	"ivs/actors"
	"ivs/internal/base/text"
	"ivs/internal/codecs/at"
	"ivs/internal/codecs/profile"
	pb "ivs/proto/ivspb"
)

// The service categories of an eCall (9.2).
const categoryManual, categoryAutomatic = 0x20, 0x40

// plainEvery is how often, among attempts that keep failing on one network, one goes without the flag: a module may
// take a flagged dial and never place it.
const plainEvery = 4

var flagListeners = actors.Route[*pb.FlagStatus]{actors.Log}

// flag knows the routes by which an emergency call can get its eCall flag, and which of them the module refuses. A call
// tries each all the same, since only a dial proves anything.
type flag struct {
	*parts
	routes  []profile.Route
	doubts  map[profile.Route]string
	dialled []profile.Route // whose doubt, or lack of one, comes from a dial
	checked int             // so many routes have been asked about since the set-up
	status  actors.Level[*pb.FlagStatus]
}

func (f *flag) configure(ctx *actors.Context) {
	f.routes = f.settings.FlagRoutes()
	if f.status.Told() == nil && !ctx.TakesOver() {
		f.status.Assume(f.outlook())
	}
}

func (f *flag) restart() { f.checked = 0 }

func categoryOf(d *pb.Dial) uint8 {
	if d.GetKind() == pb.Dial_KIND_AUTOMATIC {
		return categoryAutomatic
	}
	return categoryManual
}

// routesFor lists the ways to place a Dial, of which the last is an ordinary call.
func (f *flag) routesFor(d *pb.Dial) []profile.Route {
	plain := []profile.Route{profile.Unflagged}
	switch turn := f.trouble.failures % plainEvery; {
	case d.GetKind() == pb.Dial_KIND_ANSWER, d.GetKind() == pb.Dial_KIND_NUMBER && f.profile.MSD.TestCall != "":
		return append([]profile.Route{profile.ByCommand}, plain...)
	case !isEmergency(d) || len(f.routes) == 0 || turn == plainEvery-1:
		return plain
	default:
		turn %= len(f.routes)
		return slices.Concat(f.routes[turn:], f.routes[:turn], plain)
	}
}

// storeCommands give 112 the category of a Dial.
func (f *flag) storeCommands(d *pb.Dial) (all []*command) {
	for _, text := range f.profile.Flag.Store {
		text = strings.ReplaceAll(text, profile.Category, strconv.Itoa(int(categoryOf(d))))
		all = append(all, &command{text: text, limit: quickLimit, done: func(ctx *actors.Context, reply at.Reply) {
			if reply.Final.Result != at.OK && f.voice.request == d {
				f.voice.onRouteRefused(ctx, d, "the modem refused "+text)
			}
		}})
	}
	return all
}

// onDialled takes how a route did in an emergency call. No refusal is a success.
func (f *flag) onDialled(ctx *actors.Context, route profile.Route, refusal string) {
	if !slices.Contains(f.dialled, route) {
		f.dialled = append(f.dialled, route)
	}
	f.note(ctx, route, refusal)
}

func (f *flag) onChecked(ctx *actors.Context, route profile.Route, refusal string) {
	if !slices.Contains(f.dialled, route) {
		f.note(ctx, route, refusal)
	}
}

func (f *flag) note(ctx *actors.Context, route profile.Route, refusal string) {
	f.doubts[route] = text.Valid(refusal)
	status := f.outlook()
	changed := f.status.Change(ctx, flagListeners, status)
	if changed && status.GetRoute() == string(profile.Unflagged) && !f.voice.live() {
		ctx.Warnf("an emergency call would go without the eCall flag: %s", status.GetDoubts())
	}
}

func (f *flag) outlook() *pb.FlagStatus {
	var doubts []string
	for _, route := range f.routes {
		if f.doubts[route] == "" {
			return &pb.FlagStatus{Route: string(route), Doubts: strings.Join(doubts, "; ")}
		}
		doubts = append(doubts, f.doubts[route])
	}
	return &pb.FlagStatus{Route: string(profile.Unflagged), Doubts: strings.Join(doubts, "; ")}
}

// next asks about each route once, so that a unit can warn before its first call.
func (f *flag) next(_ *actors.Context) *command {
	for f.checked < len(f.routes) && f.settings.GetModemChecks() && !f.voice.holdsLine() {
		route := f.routes[f.checked]
		f.checked++
		if route == profile.ByQMI {
			f.qmi.check()
		}
		if query := f.profile.Query(route); query != "" {
			return &command{text: query, limit: identityLimit, done: func(ctx *actors.Context, reply at.Reply) {
				switch {
				case reply.Final.Result == at.OK:
					f.onChecked(ctx, route, "")
				case lacksCommand(reply.Final):
					f.onChecked(ctx, route, "the modem refuses "+query)
				}
			}}
		}
	}
	return nil
}

// lacksCommand tells a command that the modem does not have from one that the SIM or the network stands in the way of.
func lacksCommand(f at.Final) bool {
	return refusesCommand(f) && !f.Busy() && (f.Code < at.CMENoSIM || f.Code > at.CMESIMBusy)
}
