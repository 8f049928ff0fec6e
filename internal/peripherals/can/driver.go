// Package can reads the ignition, the airbag's crash signal, the seat belts and buttons from the vehicle's bus, through
// SocketCAN. It sends InputChanged and BeltsChanged to the panel. It transmits only the frame of the unit's state, if
// that is configured.
package can

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"ivs/actors"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

const maxBelts = 254 // 255 is "unknown" in the MSD

// Driver is the table [can].
type Driver struct {
	listen func(name string, filters []unix.CanFilter) (socket, error)

	name, ignitionText, airbagText string
	beltTexts                      []string
	airbagFrames, silenceMs        int

	ignition, airbag *signal
	belts            []signal

	sosText, serviceText string
	sos, service         *signal
	announcer            announcer
}

// New returns the driver with its defaults.
func New() *Driver {
	return &Driver{listen: listen, airbagFrames: 3, silenceMs: 2000, announcer: announcer{changed: make(chan struct{}, 1)}}
}

// Section binds the keys.
func (d *Driver) Section() config.Section {
	into := func(to **signal) func(string) error {
		return func(text string) error {
			if strings.TrimSpace(text) == "" {
				return nil
			}
			s, err := parseSignal(text)
			*to = &s
			return err
		}
	}
	return config.Section{Name: "can", Meaning: `The vehicle's bus. A signal is such as "id=0x1A0 bit=4 length=2 values=1,2".`, Keys: []config.Key{
		config.Text("interface", "Such as can0. Empty: there is none.", &d.name, nil),
		config.Text("ignition", "The signal that the ignition is on.", &d.ignitionText, into(&d.ignition)),
		config.Text("airbag", "The vehicle's crash signal.", &d.airbagText, into(&d.airbag)),
		config.Number("airbag_frames", "How many frames in a row confirm a crash.", &d.airbagFrames, 1, 20),
		config.Texts("belts", "For each seat, the signal that its belt is fastened.", &d.beltTexts),
		config.Text("sos_button", "The signal that SOS is held down.", &d.sosText, into(&d.sos)),
		config.Text("service_button", "The signal that the service button is held down.", &d.serviceText, into(&d.service)),
		config.Text("state_frame", `The frame in which the unit tells its state, such as "id=0x5F0 period_ms=100". Empty: it never transmits.`, &d.announcer.text, d.announcer.parse),
		config.Number("silence_ms", "With no frame of the ignition for so long, it is off.", &d.silenceMs, 100, 600000),
	}, Check: d.checkTable}
}

func (d *Driver) checkTable(report func(string, error)) {
	if len(d.beltTexts) > maxBelts {
		report("belts", fmt.Errorf("has more than %d seats", maxBelts))
		return
	}
	for i, text := range d.beltTexts {
		s, err := parseSignal(text)
		d.belts = append(d.belts, s)
		if err != nil {
			report("belts", fmt.Errorf("entry %d: %w", i+1, err))
		}
	}
	if slices.ContainsFunc(d.signals(), func(s namedSignal) bool { return d.announcer.sends() && d.announcer.id&s.filter.Mask == s.filter.Id }) {
		report("state_frame", errors.New("has the id of a frame that the unit reads"))
	}
	switch used := len(d.signals()) > 0 || d.announcer.sends(); {
	case used && d.name == "":
		report("interface", errors.New("is needed for the signals"))
	case !used && d.name != "":
		report("interface", errors.New("has nothing to read; set ignition, airbag or belts"))
	}
}

type namedSignal struct {
	name string
	*signal
}

func (d *Driver) signals() (all []namedSignal) {
	for _, s := range []namedSignal{{"ignition", d.ignition}, {"airbag", d.airbag}, {"sos_button", d.sos}, {"service_button", d.service}} {
		if s.signal != nil {
			all = append(all, s)
		}
	}
	for i := range d.belts {
		all = append(all, namedSignal{fmt.Sprint("belt ", i+1), &d.belts[i]})
	}
	return all
}

// Lines implements [peripherals.Wiring].
func (d *Driver) Lines() (keys []string) {
	if d.ignition != nil {
		keys = append(keys, "ignition")
	}
	if d.airbag != nil {
		keys = append(keys, "crash_signal")
	}
	if d.sos != nil {
		keys = append(keys, "sos_button")
	}
	if d.service != nil {
		keys = append(keys, "service_button")
	}
	if d.announcer.sends() {
		keys = append(keys, "red_lamp") // The display is to show it.
	}
	return keys
}

// Enabled reports whether an interface is named.
func (d *Driver) Enabled() bool { return d.name != "" }

// Receive takes nothing.
func (*Driver) Receive(_, _ actors.Address, _ actors.Message) {}

// Observe follows the state.
func (d *Driver) Observe(e actors.Event) {
	if d.announcer.sends() {
		d.announcer.observe(e)
	}
}

func (d *Driver) silence() time.Duration { return time.Duration(d.silenceMs) * time.Millisecond }

// check is the gravest that depends on the bus.
func (d *Driver) check() pb.Check {
	switch {
	case d.airbag != nil:
		return pb.Check_CHECK_CRASH_SENSOR
	case d.ignition != nil:
		return pb.Check_CHECK_IGNITION_LINE
	case d.sos != nil:
		return pb.Check_CHECK_PANEL
	}
	return pb.Check_CHECK_OTHER_NOT_CRITICAL
}

// open returns a socket that closes when the context ends.
func (d *Driver) open(ctx context.Context) (socket, error) {
	var filters []unix.CanFilter
	for _, s := range d.signals() {
		filters = append(filters, s.filter)
	}
	sock, err := d.listen(d.name, filters)
	if err == nil {
		context.AfterFunc(ctx, func() { _ = sock.Close() })
	}
	return sock, err
}

func readFrame(sock socket, deadline time.Time) (frame, error) {
	var raw [frameBytes]byte
	if err := sock.SetReadDeadline(deadline); err != nil {
		return frame{}, err
	}
	_, err := io.ReadFull(sock, raw[:])
	return parseFrame(raw), err
}

// Run listens. While the interface is lost, the ignition and the crash signal keep their levels.
func (d *Driver) Run(ctx context.Context, env peripherals.Env) {
	w := newWatch(d, env)
	env.KeepOpen(ctx, d.check(), func(ctx context.Context, up func()) error {
		sock, err := d.open(ctx)
		if err != nil {
			w.forgetBelts(time.Now())
			return err
		}
		up()
		defer w.loseButtons()
		if d.announcer.sends() && !env.Rehearsal {
			go d.announcer.run(ctx, sock)
		}
		for w.onOpen(time.Now()); ; {
			f, err := readFrame(sock, w.onTime(time.Now()))
			if err == nil {
				w.onFrame(f, time.Now())
			} else if !errors.Is(err, os.ErrDeadlineExceeded) {
				return fmt.Errorf("the CAN bus is lost: %w", err)
			}
		}
	})
}

// forgetBelts drops what is too old of a bus that cannot be heard.
func (w *watch) forgetBelts(now time.Time) {
	for i, seat := range w.seats {
		if now.Sub(seat.at) >= beltMemory {
			w.seats[i] = heard{}
		}
	}
	w.countBelts()
}

// Doctor listens until it has heard every signal, for two seconds at most.
func (d *Driver) Doctor(ctx context.Context, settings *pb.Settings) (findings []peripherals.Finding) {
	add := func(verdict peripherals.Verdict, text, fix string) {
		findings = append(findings, peripherals.Finding{Verdict: verdict, Text: text, Fix: fix})
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	signals, states := d.signals(), map[string]bool{}
	sock, err := d.open(ctx)
	for deadline := time.Now().Add(2 * time.Second); err == nil && len(states) < len(signals); {
		var f frame
		f, err = readFrame(sock, deadline)
		for _, s := range signals {
			if active, carried := s.read(f); carried {
				states[s.name] = active
			}
		}
	}
	if err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
		add(peripherals.Problem, err.Error(), "Bring it up, with the vehicle's bit rate: ip link set "+d.name+" up type can bitrate 500000 restart-ms 100")
		return findings
	}
	for _, s := range signals {
		switch active, known := states[s.name]; {
		case !known:
			add(peripherals.Doubt, "no frame of "+s.name+" came", "Turn the ignition on, and check the bit rate, id and bit.")
		case active && s.signal == d.airbag:
			add(peripherals.Problem, "airbag is active now, which can start a call", "Check its bit and values.")
		case active:
			add(peripherals.Good, s.name+" is active", "")
		default:
			add(peripherals.Good, s.name+" is inactive", "")
		}
	}
	if d.airbag != nil && !settings.GetCrashSignalExternal() {
		add(peripherals.Doubt, "the airbag's signal starts no call", "Set crash_signal_external = true.")
	}
	return findings
}
