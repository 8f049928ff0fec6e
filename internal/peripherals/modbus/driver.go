// Package modbus is the Modbus RTU master on the RS-485 port (К.2.1.3).
//
// It takes ModbusRequest with any function code, and answers the sender with ModbusResponse, one transaction at a
// time and in order. Between requests it polls the configured inputs, and sends InputChanged to the panel.
package modbus

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"ivs/actors"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

const (
	// maxWaiting has room for a request to each of the 32 devices of К.2.1.3 г.
	maxWaiting = 32
	// idleCheck finds a port that has gone while nothing is polled.
	idleCheck = 4 * time.Second
)

type job struct {
	from    actors.Address
	request *pb.ModbusRequest
}

// Driver is the table [modbus].
type Driver struct {
	port, direction   string
	echo              bool
	timeoutMs, pollMs int
	inputTexts        []string
	inputs            []*input

	jobs chan job
	env  atomic.Pointer[peripherals.Env] // nil before Run
}

// New returns the driver with its defaults.
func New() *Driver {
	return &Driver{direction: "auto", timeoutMs: 500, pollMs: 100, jobs: make(chan job, maxWaiting)}
}

// Section binds the keys.
func (d *Driver) Section() config.Section {
	return config.Section{Name: "modbus", Meaning: "The RS-485 port. The unit_rs485 settings give its speed, parity and stop bits.", Keys: []config.Key{
		config.Text("port", "The serial device. Empty: there is none.", &d.port, nil),
		config.Choice("direction", "auto if the adapter or the device tree turns the line round; else rts-high or rts-low, the level while sending.",
			&d.direction, "auto", "rts-high", "rts-low"),
		config.Bool("echo", "The port hears its own bytes.", &d.echo),
		config.Number("timeout_ms", "How long a device has to answer.", &d.timeoutMs, 10, 5000),
		config.Texts("inputs", `Lines to poll, such as "ignition unit=3 discrete=0".`, &d.inputTexts),
		config.Number("poll_ms", "The time between polls.", &d.pollMs, 10, 60000),
	}, Check: func(report func(string, error)) {
		for i, text := range d.inputTexts {
			in, err := parseInput(text)
			if err == nil && slices.ContainsFunc(d.inputs, func(other *input) bool { return other.key == in.key }) {
				err = fmt.Errorf("%s is given twice", in.key)
			}
			if err != nil {
				report("inputs", fmt.Errorf("entry %d: %w", i+1, err))
				return
			}
			d.inputs = append(d.inputs, in)
		}
		if len(d.inputs) > 0 && d.port == "" {
			report("port", errors.New("is needed for the inputs"))
		}
	}}
}

// Lines implements [peripherals.Wiring].
func (d *Driver) Lines() (keys []string) {
	for _, in := range d.inputs {
		keys = append(keys, in.key)
	}
	return keys
}

// Enabled reports whether a port is named.
func (d *Driver) Enabled() bool { return d.port != "" }

// Receive queues a request.
func (d *Driver) Receive(from, port actors.Address, msg actors.Message) {
	request, ok := msg.(*pb.ModbusRequest)
	if !ok || port != actors.ModbusPort {
		return
	}
	select {
	case d.jobs <- job{from, request}:
	default:
		if env := d.env.Load(); env != nil {
			job{from, request}.refuse(*env, fmt.Errorf("%d requests are waiting already", maxWaiting))
		}
	}
}

func (j job) answer(env peripherals.Env, response *pb.ModbusResponse) {
	response.Id = j.request.GetId()
	env.Send(actors.ModbusPort, j.from, response)
}

func (j job) refuse(env peripherals.Env, err error) {
	j.answer(env, &pb.ModbusResponse{Error: err.Error()})
}

// check is grave only if the unit's own lines depend on the bus.
func (d *Driver) check() pb.Check {
	if len(d.inputs) > 0 {
		return pb.Check_CHECK_OTHER_CRITICAL
	}
	return pb.Check_CHECK_OTHER_NOT_CRITICAL
}

// Run serves the bus. While the port is lost, requests are refused at each attempt to reopen it.
func (d *Driver) Run(ctx context.Context, env peripherals.Env) {
	d.env.Store(&env)
	env.KeepOpen(ctx, d.check(), func(ctx context.Context, up func()) error {
		b, err := d.open(env.Settings())
		if err == nil {
			defer func() { _ = b.port.Close() }()
			if len(d.inputs) == 0 {
				up()
			}
			err = fmt.Errorf("%s: %w", d.port, d.serve(ctx, env, b))
		}
		for _, in := range d.inputs {
			in.Lose(env)
		}
		for range len(d.jobs) {
			(<-d.jobs).refuse(env, err)
		}
		return err
	})
}

func (d *Driver) serve(ctx context.Context, env peripherals.Env, b *bus) (err error) {
	every := idleCheck
	if len(d.inputs) > 0 {
		every = time.Duration(d.pollMs) * time.Millisecond
	}
	beat := peripherals.Beat(ctx, every)
	for err = d.poll(env, b); err == nil; {
		select {
		case <-ctx.Done():
			err = ctx.Err()
		case j := <-d.jobs:
			err = j.run(env, b)
		case <-beat:
			err = d.poll(env, b)
		}
	}
	return err
}

func (j job) run(env peripherals.Env, b *bus) error {
	if refusal := validate(j.request); refusal != nil {
		j.refuse(env, refusal)
	} else if response, err := transact(env, b, j.request); err != nil {
		j.refuse(env, err)
		return err
	} else {
		j.answer(env, response)
	}
	return nil
}

func transact(env peripherals.Env, b *bus, request *pb.ModbusRequest) (*pb.ModbusResponse, error) {
	if err := b.follow(env.Settings()); err != nil {
		return nil, err
	}
	return b.transact(request)
}

func (d *Driver) poll(env peripherals.Env, b *bus) error {
	if len(d.inputs) == 0 {
		_, err := b.awaitSilence()
		return err
	}
	var faults []error
	for _, in := range d.inputs {
		response, err := transact(env, b, in.request)
		if err != nil {
			return err
		}
		active, err := in.level(response)
		if err == nil {
			in.misses, in.fault = 0, nil
			in.Set(env, active)
		} else {
			in.misses = min(in.misses+1, missesToLose)
		}
		if in.misses == missesToLose {
			in.fault = err
			in.Lose(env)
		}
		faults = append(faults, in.fault)
	}
	env.Report(d.check(), errors.Join(faults...))
	return nil
}

// Doctor opens the port, and reads each input once.
func (d *Driver) Doctor(_ context.Context, settings *pb.Settings) (findings []peripherals.Finding) {
	add := func(verdict peripherals.Verdict, text, fix string) {
		findings = append(findings, peripherals.Finding{Verdict: verdict, Text: text, Fix: fix})
	}
	b, err := d.open(settings)
	if err != nil {
		add(peripherals.Problem, err.Error(), `Check port in [modbus] and this user's access to it. A USB adapter needs direction = "auto".`)
		return findings
	}
	defer func() { _ = b.port.Close() }()
	add(peripherals.Good, fmt.Sprintf("%s opens at %d bit/s", d.port, b.mode.BaudRate), "")
	for _, in := range d.inputs {
		active := false
		response, err := b.transact(in.request)
		if err == nil {
			active, err = in.level(response)
		}
		switch {
		case err != nil:
			add(peripherals.Problem, err.Error(), "Check the unit and address, wires A and B, echo, and the unit_rs485 settings.")
		case !active:
			add(peripherals.Good, in.key+" is inactive", "")
		case in.Line == pb.InputChanged_LINE_IGNITION || in.Line == pb.InputChanged_LINE_EXTERNAL_POWER:
			add(peripherals.Good, in.key+" is active", "")
		default:
			add(peripherals.Problem, in.key+" is active now, which can start a call or a test", "Check active-low and the wiring.")
		}
	}
	return findings
}
