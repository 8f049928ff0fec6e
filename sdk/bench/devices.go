package bench

import (
	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/sdk/client"
	"ivs/sdk/msd"
)

// Devices is ivs bench devices as a library: a modem, a receiver, a cabin and a vehicle in a folder. It is safe for
// concurrent use.
type Devices struct {
	// ConfigFile is the configuration of a unit on these devices, with calls = "test". A test may add to it.
	ConfigFile string
	// Control and Vehicle are that unit's sockets.
	Control client.Control
	Vehicle client.Vehicle

	bench *live.Bench
}

// Offer makes the devices. The folder's path must be short enough for a socket in it: 90 bytes at most.
func Offer(dir string) (*Devices, error) {
	b, err := live.Start(live.Options{Dir: dir, Dialect: bench.Standard})
	if err != nil {
		return nil, err
	}
	b.Do(func(w *bench.World) { w.Operator.TalkTime = 0 })
	if _, err := b.WriteConfig(""); err != nil {
		b.Close()
		return nil, err
	}
	return &Devices{b.Path(live.ConfigFile), client.Control(b.Path(live.ControlSocket)), client.Vehicle(b.Path(live.VehicleSocket)), b}, nil
}

// Do takes an order, as [World.Do] does, and also such as "unplug modem".
func (d *Devices) Do(order string) error { return d.bench.Obey(order) }

// MSDs are those that the operator has received, in order.
func (d *Devices) MSDs() (all []msd.Message) {
	d.bench.Do(func(w *bench.World) { all = received(w) })
	return all
}

// Close removes the devices.
func (d *Devices) Close() { d.bench.Close() }
