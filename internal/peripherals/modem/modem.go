// Package modem is the driver of the modem's AT and QMI ports, of its call audio, and of the hooks that reset it and
// bring packet data up. It moves bytes; the dialogue belongs to the modem actor, which learns of the AT port's state
// by PortState.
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
		baud: 115200, at: serialport.New(maxATWrites), audio: serialport.New(maxAudioWrites), qmi: serialport.New(maxATWrites),
		card:   card{changed: make(chan struct{}, 1), uplink: make(chan []byte, maxAudioWrites)},
		resets: make(chan struct{}, 1), dataWanted: make(chan struct{}, 1), profileWanted: make(chan struct{}, 1),
	}
}

// Driver implements [peripherals.Driver].
type Driver struct {
	atPath, audioPath, qmiPath                   string
	baud                                         int
	flowControl                                  bool
	resetCommand, dataUpCommand, dataDownCommand []string

	at, audio, qmi *serialport.Port
	card           card
	resets         chan struct{}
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
			config.Bool("rts_cts", "Hardware flow control on the AT port. The module may need AT+IFC=2,2 among modem_init_commands.", &d.flowControl),
			config.Text("audio_device", `In place of audio_port: the ALSA device of call audio, such as "plughw:1".`, &d.card.device, nil),
			config.Texts("audio_playback_command", "In place of audio_device: a program that reads the uplink, as 16-bit little-endian mono.", &d.card.playbackCommand),
			config.Texts("audio_capture_command", "With it: a program that writes the downlink.", &d.card.captureCommand),
			config.Text("qmi_port", `The QMI device, such as "/dev/cdc-wdm0", for the flag's route "qmi". No other program may use it.`, &d.qmiPath, nil),
			config.Texts("reset_command", "Resets a hung modem, within 20 s. It is given IVS_AT_PORT.", &d.resetCommand),
			config.Texts("data_up_command", "Brings packet data up, within 60 s. It is given IVS_APN.", &d.dataUpCommand),
			config.Texts("data_down_command", "Takes packet data down.", &d.dataDownCommand),
			config.Texts("profile_command", "Switches the eUICC profile, within 3 s. It is given IVS_PROFILE: emergency or everyday.", &d.profileCommand),
		},
		Check: d.check,
	}
}

func (d *Driver) check(report func(string, error)) {
	rule := func(broken bool, key, why string) {
		if broken {
			report(key, errors.New(why))
		}
	}
	c, hooks := &d.card, len(d.resetCommand)+len(d.dataUpCommand)+len(d.dataDownCommand)+len(d.profileCommand)
	rule(d.atPath == "" && (d.HasAudio() || d.HasQMI() || hooks > 0), "at_port", "must be set")
	rule(d.atPath != "" && d.atPath == d.audioPath, "audio_port", "is the same as at_port; call audio has a port of its own")
	rule(d.HasQMI() && (d.qmiPath == d.atPath || d.qmiPath == d.audioPath), "qmi_port", "is the same as a serial port; QMI has a device of its own")
	rule(d.audioPath != "" && c.configured(), "audio_port", "takes the place of audio_device and its commands; give only one")
	rule(c.device != "" && len(c.playbackCommand) > 0, "audio_playback_command", "takes the place of audio_device; give only one")
	rule((len(c.playbackCommand) > 0) != (len(c.captureCommand) > 0), "audio_capture_command", "and audio_playback_command go together; give both or neither")
}

// Enabled reports whether the file names an AT port.
func (d *Driver) Enabled() bool { return d.atPath != "" }

// HasAudio reports whether the file names a port or a device for call audio.
func (d *Driver) HasAudio() bool { return d.audioPath != "" || d.card.configured() }

// HasQMI reports whether the file names a QMI device.
func (d *Driver) HasQMI() bool { return d.qmiPath != "" }

// Observe tells the sound card when there is a call.
func (d *Driver) Observe(e actors.Event) {
	if m, ok := e.Message.(*pb.RouteAudio); ok && e.To == actors.Audio {
		d.card.setInCall(m.GetRoute() != pb.RouteAudio_ROUTE_OFF && !m.GetOverSip())
	}
}

// Receive takes PortData, QmiData, ResetModem, SwitchProfile and PacketData.
func (d *Driver) Receive(from, port actors.Address, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.PortData:
		switch port {
		case actors.ATPort:
			d.at.Write(m.GetData())
		case actors.CallAudioPort:
			if d.card.configured() {
				d.card.write(m.GetData())
			} else {
				d.audio.Write(m.GetData())
			}
		default:
		}
	case *pb.QmiData:
		d.qmi.Write(m.GetData())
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
	d.at.FlowControl = d.flowControl
	d.audio.OnStall = func() { env.Send(actors.CallAudioPort, actors.Modem, &pb.UplinkStalled{}) }
	workers.Go(func() {
		d.keepOpen(ctx, env, pb.Check_CHECK_MODEM_INTERFACE, d.at, d.atPath, actors.ATPort, actors.Modem)
	})
	if d.HasQMI() {
		workers.Go(func() { d.keepQMIOpen(ctx, env) })
	}
	if d.card.configured() {
		workers.Go(func() { d.card.keepOpen(ctx, env) })
	} else if d.HasAudio() {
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

// keepQMIOpen tells the modem actor nothing of the port's state: no answer is all that it needs to know.
func (d *Driver) keepQMIOpen(ctx context.Context, env peripherals.Env) {
	env.KeepOpen(ctx, pb.Check_CHECK_OTHER_NOT_CRITICAL, func(_ context.Context, up func()) error {
		d.inUse.RLock()
		defer d.inUse.RUnlock()
		return d.qmi.Serve(d.untilReset, d.qmiPath, serialport.NoLine, up, func(data []byte) {
			env.Send(actors.ATPort, actors.Modem, &pb.QmiData{Data: data})
		})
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
