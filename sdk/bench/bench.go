// Package bench tries a program's own parts in a simulated world, which places no real call. [World] runs actors in
// virtual time, and [Devices] offers devices to a whole daemon in real time.
package bench

import (
	"errors"
	"io"
	"maps"
	"slices"
	"time"

	"ivs/actors"
	"ivs/actors/settings"
	"ivs/actors/trace"
	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/sdk/daemon"
	"ivs/sdk/internal/added"
	"ivs/sdk/msd"
)

// Options describe a world.
type Options struct {
	// Seed decides the order of all that happens at once.
	Seed uint64
	// Settings are by name, and lie over the defaults. As in a real unit, calls and vin have none.
	Settings map[string]string
	Actors   []daemon.Actor
	// Trace, if set, gets a trace, which is whole after Close.
	Trace io.Writer
}

// World is a unit in a vehicle that stands under an open sky with the ignition on, a network, and an operator who stays on
// the line until told to hang up. It is not safe for concurrent use.
type World struct {
	world *bench.World
	trace *trace.Writer
	sent  map[actors.Address][]actors.Message
}

// Start powers the unit on.
func Start(o Options) (*World, error) {
	var assignments []settings.Assignment
	for _, name := range slices.Sorted(maps.Keys(o.Settings)) {
		assignments = append(assignments, settings.Assignment{Name: name, Value: o.Settings[name]})
	}
	chosen, err := settings.Resolve(assignments)
	specs, specsErr := added.Specs(o.Actors)
	if err := errors.Join(err, specsErr); err != nil {
		return nil, err
	}
	w := &World{world: bench.NewWorld(o.Seed), sent: map[actors.Address][]actors.Message{}}
	w.world.Vehicle.SeesSky, w.world.Operator.TalkTime, w.world.Modem.Dialect = true, 0, bench.Dialect(chosen.GetModemDialect())
	options := actors.Options{Settings: chosen, BootID: 1, Actors: specs, OtherPorts: func(_, to actors.Address, msg actors.Message) {
		if to.IsAdded() {
			w.sent[to] = append(w.sent[to], msg)
		}
	}}
	if o.Trace != nil {
		w.trace = trace.NewWriter(o.Trace)
		options.Trace = w.trace.Record
	}
	return w, w.world.PowerOn(new(bench.Disk), options)
}

// Advance lets time pass. Nothing happens otherwise.
func (w *World) Advance(d time.Duration) { w.world.Sim.Run(d) }

// Do takes an order of ivs bench devices, such as "sos", "crash", "ignition off" or "hang up", but none about plugs.
// A crash is the vehicle's own signal, which needs crash_signal_external.
func (w *World) Do(order string) error { return live.Order(w.world, order) }

// Send gives an actor a message, as the program's driver would.
func (w *World) Send(from, to actors.Address, msg actors.Message) { w.world.Unit.Send(from, to, msg) }

// Take returns what has been sent to one of the program's ports since it was last asked.
func (w *World) Take(port actors.Address) []actors.Message {
	defer delete(w.sent, port)
	return w.sent[port]
}

// MSDs are those that the operator has received, in order.
func (w *World) MSDs() []msd.Message { return received(w.world) }

func received(w *bench.World) (all []msd.Message) {
	for _, d := range w.Operator.Received {
		all = append(all, d.Message)
	}
	return all
}

// Close stops the unit, and completes the trace.
func (w *World) Close() error {
	w.world.StopUnit()
	if w.trace == nil {
		return nil
	}
	return w.trace.Flush()
}
