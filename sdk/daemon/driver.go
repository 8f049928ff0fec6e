package daemon

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/lines"
	pb "ivs/proto/ivspb"
)

const (
	// maxQueued is how many messages wait for a driver. Beyond it the oldest is lost.
	maxQueued = 256
	// inputPause leaves the panel time for the other lines, however fast one of them changes.
	inputPause = 5 * time.Millisecond
)

// Driver is the program's own code for a device. Unlike an actor, it may wait and do I/O.
type Driver struct {
	// Name gives its address, actors.AddedPort(Name).
	Name string
	// Run opens the device, calls [Port.Up], and works until the context ends. If it returns or panics before that, the
	// unit shows a fault that is not critical, and runs it again after a pause of up to 2 s.
	Run func(ctx context.Context, port *Port) error
}

// Port is a driver's way into the unit. It belongs to the goroutine of Run.
type Port struct {
	// Messages are those that actors send to the driver's address. Nobody may change one.
	Messages <-chan actors.Message
	Log      *slog.Logger

	address actors.Address
	env     peripherals.Env
	up      func()
	inputs  map[pb.InputChanged_Line]*lines.Input
}

// Up says that the device works, and ends its fault.
func (p *Port) Up() { p.up() }

// Send gives a copy of a message to one of the program's actors. It does not block.
func (p *Port) Send(to actors.Address, msg actors.Message) error {
	if !to.IsAdded() || msg == nil {
		return fmt.Errorf("%s is not the program's own, or there is no message", to)
	}
	p.env.Send(p.address, to, proto.Clone(msg))
	return nil
}

// SetInput drives one of the unit's inputs, such as the ignition or the SOS button, as a wire would. Report each at the
// start and at each change; a change takes 5 ms. When Run ends, a button is released, and any other line keeps its level.
func (p *Port) SetInput(line pb.InputChanged_Line, active bool) {
	if p.inputs[line] == nil {
		p.inputs[line] = &lines.Input{Line: line}
	}
	paced := p.env
	paced.Send = func(from, to actors.Address, msg actors.Message) {
		p.env.Send(from, to, msg)
		time.Sleep(inputPause)
	}
	p.inputs[line].Set(paced, active)
}

// guard keeps a driver off the actors' goroutines.
type guard struct {
	driver Driver
	queue  chan actors.Message
}

func newGuard(d Driver) *guard { return &guard{d, make(chan actors.Message, maxQueued)} }

func (g *guard) String() string                                           { return string(actors.AddedActor(g.driver.Name)) }
func (*guard) Section() config.Section                                    { return config.Section{} }
func (*guard) Enabled() bool                                              { return true }
func (*guard) Doctor(context.Context, *pb.Settings) []peripherals.Finding { return nil }

func (g *guard) Receive(_, port actors.Address, msg actors.Message) {
	if port != actors.AddedPort(g.driver.Name) {
		return
	}
	if len(g.queue) == maxQueued {
		select {
		case <-g.queue:
		default:
		}
	}
	peripherals.Offer(g.queue, msg)
}

func (g *guard) Run(ctx context.Context, env peripherals.Env) {
	inputs := map[pb.InputChanged_Line]*lines.Input{}
	env.KeepOpen(ctx, pb.Check_CHECK_OTHER_NOT_CRITICAL, func(ctx context.Context, up func()) error {
		defer func() {
			for _, in := range inputs {
				in.Lose(env)
			}
		}()
		return g.driver.Run(ctx, &Port{g.queue, env.Log, actors.AddedPort(g.driver.Name), env, up, inputs})
	})
}
