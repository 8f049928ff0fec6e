// Package modem is the driver of the modem's AT and audio ports, and of the hooks that reset it and bring packet data
// up. It moves bytes; the dialogue belongs to the modem actor, which learns of each port's state by PortState.
package modem

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"ivs/actors"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/hook"
	"ivs/internal/peripherals/serialport"
	pb "ivs/proto/ivspb"
)

const (
	maxATWrites = 64
	// maxAudioWrites is a third of a second in frames of 20 ms.
	maxAudioWrites = 16
	resetLimit     = 20 * time.Second
	dataLimit      = 60 * time.Second
)

var errReset = errors.New("the modem is being reset")

// New returns the driver of [modem].
func New() *Driver {
	return &Driver{
		baud: 115200, at: serialport.New(maxATWrites), audio: serialport.New(maxAudioWrites),
		resets: make(chan struct{}, 1), dataWanted: make(chan struct{}, 1), profileWanted: make(chan struct{}, 1),
	}
}

// Driver implements [peripherals.Driver].
type Driver struct {
	atPath, audioPath                            string
	baud                                         int
	resetCommand, dataUpCommand, dataDownCommand []string

	at, audio *serialport.Port
	resets    chan struct{}
	// Open ports share inUse, and close when untilReset ends; the reset hook has it alone.
	inUse      sync.RWMutex
	untilReset context.Context

	dataMu     sync.Mutex
	data       dataRequest // the latest; an earlier one that has not begun is out of date
	dataWanted chan struct{}

	profileCommand []string
	profile        atomic.Pointer[pb.SwitchProfile]
	profileWanted  chan struct{}
}

type dataRequest struct {
	from actors.Address
	*pb.PacketData
}

// Section binds the keys of [modem].
func (d *Driver) Section() config.Section {
	return config.Section{
		Name: "modem", Meaning: "The modem's ports. A command is a list of arguments, run with no shell.",
		Keys: []config.Key{
			config.Text("at_port", "The serial port for AT commands.", &d.atPath, nil),
			config.Text("audio_port", "The serial port for call audio. With none the MSD goes by SMS, unless the module has its own in-band modem.", &d.audioPath, nil),
			config.Number("baud", "The rate of both; a USB port ignores it.", &d.baud, serialport.MinBaud, serialport.MaxBaud),
			config.Texts("reset_command", "Resets a hung modem, within 20 s. It is given IVS_AT_PORT.", &d.resetCommand),
			config.Texts("data_up_command", "Brings packet data up, within 60 s. It is given IVS_APN.", &d.dataUpCommand),
			config.Texts("data_down_command", "Takes packet data down.", &d.dataDownCommand),
			config.Texts("profile_command", "Switches the eUICC profile, within 3 s. It is given IVS_PROFILE: emergency or everyday.", &d.profileCommand),
		},
		Check: func(report func(string, error)) {
			if d.atPath == "" && (d.audioPath != "" || len(d.resetCommand)+len(d.dataUpCommand)+len(d.dataDownCommand)+len(d.profileCommand) > 0) {
				report("at_port", errors.New("must be set"))
			}
			if d.atPath != "" && d.atPath == d.audioPath {
				report("audio_port", errors.New("is the same as at_port; call audio has a port of its own"))
			}
		},
	}
}

// Enabled reports whether the file names an AT port.
func (d *Driver) Enabled() bool { return d.atPath != "" }

// HasAudio reports whether the file names a port for call audio.
func (d *Driver) HasAudio() bool { return d.audioPath != "" }

// Receive takes PortData, ResetModem, SwitchProfile and PacketData.
func (d *Driver) Receive(from, port actors.Address, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.PortData:
		switch port {
		case actors.ATPort:
			d.at.Write(m.GetData())
		case actors.CallAudioPort:
			d.audio.Write(m.GetData())
		default:
		}
	case *pb.SwitchProfile:
		d.requestProfile(m)
	case *pb.ResetModem:
		peripherals.Offer(d.resets, struct{}{})
	case *pb.PacketData:
		d.dataMu.Lock()
		d.data = dataRequest{from, m}
		d.dataMu.Unlock()
		peripherals.Offer(d.dataWanted, struct{}{})
	}
}

// Run keeps the ports open and runs the hooks.
func (d *Driver) Run(ctx context.Context, env peripherals.Env) {
	var workers sync.WaitGroup
	defer workers.Wait()
	closePorts := d.allowPorts(ctx)
	workers.Go(func() {
		d.keepOpen(ctx, env, pb.Check_CHECK_MODEM_INTERFACE, d.at, d.atPath, actors.ATPort, actors.Modem)
	})
	if d.HasAudio() {
		workers.Go(func() {
			d.keepOpen(ctx, env, pb.Check_CHECK_MODEM, d.audio, d.audioPath, actors.CallAudioPort, actors.Audio)
		})
	}
	workers.Go(func() { d.servePacketData(ctx, env) })
	workers.Go(func() { d.serveProfiles(ctx, env) })
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.resets:
		}
		closePorts(errReset)
		d.inUse.Lock()
		d.reset(ctx, env)
		closePorts = d.allowPorts(ctx)
		d.inUse.Unlock()
	}
}

func (d *Driver) allowPorts(ctx context.Context) (closePorts context.CancelCauseFunc) {
	d.untilReset, closePorts = context.WithCancelCause(ctx)
	return closePorts
}

func (d *Driver) reset(ctx context.Context, env peripherals.Env) {
	if len(d.resetCommand) == 0 {
		env.Log.Warn("the modem needs a reset, but there is no reset_command; reopening its ports")
	} else if err := hook.Run(ctx, d.resetCommand, resetLimit, "IVS_AT_PORT="+d.atPath); err != nil {
		env.Log.Error("the modem was not reset", "error", err)
	} else {
		env.Log.Warn("the modem was reset")
	}
	select {
	case <-d.resets: // It was asked for before this reset could help.
	default:
	}
}

func (d *Driver) keepOpen(ctx context.Context, env peripherals.Env, check pb.Check, port *serialport.Port, path string, address, reader actors.Address) {
	open := true // as the actors take it to be until they are told
	env.KeepOpen(ctx, check, func(_ context.Context, up func()) error {
		d.inUse.RLock()
		defer d.inUse.RUnlock()
		err := port.Serve(d.untilReset, path, d.baud, func() {
			open = true
			up()
			env.Send(address, reader, &pb.PortState{Open: true})
		}, func(data []byte) { env.Send(address, reader, &pb.PortData{Data: data}) })
		if open {
			open = false
			env.Send(address, reader, &pb.PortState{})
		}
		return err
	})
}

// servePacketData runs one hook at a time. With no hook, the system is taken to keep the connection up by itself.
func (d *Driver) servePacketData(ctx context.Context, env peripherals.Env) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.dataWanted:
		}
		d.dataMu.Lock()
		request := d.data
		d.dataMu.Unlock()
		command, state := d.dataDownCommand, &pb.PacketDataState{Up: request.GetOn()}
		if request.GetOn() {
			command = d.dataUpCommand
		}
		if len(command) > 0 {
			if err := hook.Run(ctx, command, dataLimit, "IVS_APN="+request.GetApn(), "IVS_AT_PORT="+d.atPath); err != nil {
				env.Log.Warn("the packet data hook failed", "on", request.GetOn(), "error", err)
				state = &pb.PacketDataState{Error: strings.ToValidUTF8(err.Error(), "")}
			}
		}
		env.Send(actors.DataPort, request.from, state)
	}
}
