// Package live runs the bench in real time, for a unit in another process. The modem's two ports, the receiver and the
// vehicle's lines are pseudo-terminals behind links with stable names, and the loudspeaker and the microphone are named pipes.
//
// One goroutine paces the bench's own simulation by the real clock. Everybody else reaches the world through
// [Bench.Do].
package live

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"ivs/actors"
	"ivs/internal/lab/bench"
	"ivs/internal/peripherals/vehicle"
	pb "ivs/proto/ivspb"
)

const (
	step      = 5 * time.Millisecond
	frameTime = 20 * time.Millisecond
	// patience is how long the world's clock waits for a unit that has been answering the line's sound and is late.
	// A busy machine then slows a call down instead of cutting holes in it.
	patience = 300 * time.Millisecond
	// maxLag is the most time that the world makes up for; the rest is let go.
	maxLag = 100 * time.Millisecond
)

// Device is something that can be unplugged.
type Device string

// The devices.
const (
	Modem    Device = "modem"
	Receiver Device = "receiver"
	// Companion carries the vehicle's lines.
	Companion Device = "companion"
)

// The names in the bench's folder.
const (
	ATLink         = "modem-at"
	AudioLink      = "modem-audio"
	ReceiverLink   = "receiver"
	CompanionLink  = "companion"
	SpeakerPipe    = "speaker"
	MicrophonePipe = "microphone"
)

// Options describe a bench.
type Options struct {
	// Dir is made if need be. One bench at a time may use it.
	Dir     string
	Dialect bench.Dialect
	// Unplugged are the devices that are absent at first.
	Unplugged []Device
	// OnNote, if set, hears what the world has to tell. It must not call the bench.
	OnNote func(bench.Note)
}

// Bench is a world that runs by itself until it is closed.
type Bench struct {
	dir        string
	dialect    bench.Dialect
	lock       *os.File
	stop, done chan struct{}
	closing    sync.Once

	mu         sync.Mutex
	world      *bench.World
	fromUnit   func(actors.Address, []byte)
	terminals  []*terminal
	companion  *terminal
	unfinished []byte // the unit's last line to it
	cabin      cabin
	zero       time.Time // when the world's clock showed 0, had it never waited
	// uplinkAhead is how much more sound the unit has written than it has been sent since it last ran short.
	uplinkAhead int
	uplinkAt    time.Time
	buffer      [4096]byte
}

// Start makes the devices and starts the clock. The vehicle stands still under an open sky.
func Start(options Options) (*Bench, error) {
	dir, err := filepath.Abs(options.Dir)
	if err != nil {
		return nil, err
	}
	b := &Bench{dir: dir, dialect: options.Dialect, world: bench.NewWorld(1), stop: make(chan struct{}), done: make(chan struct{})}
	b.lock, err = lockDir(dir)
	if err != nil {
		return nil, err
	}
	b.world.OnNote, b.world.Modem.Dialect, b.world.Vehicle.SeesSky = options.OnNote, options.Dialect, true
	b.world.Operator.Records = true // A line that is being recorded carries every frame.
	b.companion = &terminal{device: Companion, port: actors.LinesPort, link: b.Path(CompanionLink)}
	b.world.Wiring.OnIndication = func(i pb.Indication) {
		if options.OnNote != nil {
			options.OnNote(bench.Note{At: b.world.Sim.Now(), Who: "lamp", Text: vehicle.Word(i, "INDICATION_")})
		}
	}
	b.terminals = []*terminal{
		b.companion,
		{device: Modem, port: actors.ATPort, link: b.Path(ATLink)},
		{device: Modem, port: actors.CallAudioPort, link: b.Path(AudioLink)},
		{device: Receiver, port: actors.NMEAPort, link: b.Path(ReceiverLink)},
	}
	b.fromUnit, err = b.world.Attach(b.toUnit)
	err = errors.Join(err, b.cabin.open(b.Path(SpeakerPipe), b.Path(MicrophonePipe)))
	for _, t := range b.terminals {
		if err = errors.Join(err, t.removeLink()); err == nil && !slices.Contains(options.Unplugged, t.device) {
			err = t.plug()
		}
	}
	if err != nil {
		b.release()
		return nil, err
	}
	b.zero = time.Now()
	go b.run()
	return b, nil
}

func lockDir(dir string) (*os.File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	f, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	if err := unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB); err != nil {
		_ = f.Close()
		return nil, fmt.Errorf("%s is in use by another bench: %w", dir, err)
	}
	return f, nil
}

// Path is the full path of a name in the bench's folder.
func (b *Bench) Path(name string) string { return filepath.Join(b.dir, name) }

// Do runs f while the world stands still. It must not call the bench, or keep the world.
func (b *Bench) Do(f func(*bench.World)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	f(b.world)
}

// Unplug makes a device's ports vanish. The modem loses its power, and so its call.
func (b *Bench) Unplug(device Device) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, t := range b.terminals {
		if t.device == device {
			t.unplug()
		}
	}
	if device == Modem {
		b.world.Modem.Restart()
	}
}

// Plug brings a device back, on new pseudo-terminals behind the same links.
func (b *Bench) Plug(device Device) (err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, t := range b.terminals {
		if t.device == device {
			err = errors.Join(err, t.plug())
		}
	}
	return err
}

// Close stops the clock, and removes the links and the pipes.
func (b *Bench) Close() {
	b.closing.Do(func() {
		close(b.stop)
		<-b.done
		b.Do(func(*bench.World) { b.release() })
	})
}

func (b *Bench) release() {
	for _, t := range b.terminals {
		t.unplug()
	}
	b.cabin.close()
	b.world.StopUnit()
	_ = b.lock.Close()
}

func (b *Bench) run() {
	defer close(b.done)
	ticker := time.NewTicker(step)
	defer ticker.Stop()
	for {
		select {
		case <-b.stop:
			return
		case <-ticker.C:
			b.Do(func(*bench.World) { b.advance(time.Now()) })
		}
	}
}

func (b *Bench) advance(now time.Time) {
	for _, t := range b.terminals {
		if data := t.read(b.buffer[:]); t == b.companion {
			b.hearCompanion(data)
		} else if len(data) > 0 {
			b.fromUnit(t.port, data)
			if t.port == actors.CallAudioPort {
				b.uplinkAhead, b.uplinkAt = b.uplinkAhead+len(data), now
			}
		}
	}
	b.fromUnit(actors.CabinPort, b.cabin.listen(b.buffer[:]))
	b.cabin.speak(now)

	sim := b.world.Sim
	if lag := now.Sub(b.zero) - sim.Now(); lag > maxLag {
		b.zero = b.zero.Add(lag - maxLag)
	}
	for sim.Now()+step <= now.Sub(b.zero) && (b.uplinkAhead > 0 || now.Sub(b.uplinkAt) > patience) {
		sim.Run(step)
	}
	b.world.Operator.Uplink = b.world.Operator.Uplink[:0]
}

func (b *Bench) toUnit(port, _ actors.Address, msg actors.Message) {
	m, ok := msg.(*pb.PortData)
	if !ok {
		b.tellLine(msg)
		return
	}
	if port == actors.CallAudioPort {
		b.uplinkAhead = max(b.uplinkAhead-len(m.GetData()), 0)
	}
	for _, t := range b.terminals {
		if t.port == port {
			t.write(m.GetData())
		}
	}
}
