// Package gpio drives the buttons, lines, lamps and pins through the kernel's GPIO character device.
//
// It sends InputChanged to the panel, and takes OutputChanged and IndicatorChanged. Each line is requested and
// reopened on its own, so a lamp that fails does not take the SOS button with it.
package gpio

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"time"

	"ivs/actors"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/lines"
	pb "ivs/proto/ivspb"
)

const (
	// settleTime lets a bias charge the wire before its level is believed.
	settleTime = 20 * time.Millisecond
	// rereadEvery finds a chip that has gone, which sends no event.
	rereadEvery = 4 * time.Second
	maxEdges    = 64
)

// pin is one key of the table. An input has a line or an alarm, and an output a level.
type pin struct {
	spec
	key, meaning, text string
	check              pb.Check
	input              lines.Input
	alarm              error // what the board has found while the line is active
	level              *latest[bool]
}

// Driver is the table [gpio].
type Driver struct {
	board      board
	pins       []*pin
	red, green *pin
	outputs    map[pb.OutputChanged_Line]*pin
	indication *latest[pb.Indication]
}

// New returns the driver with no line wired.
func New() *Driver {
	d := &Driver{board: kernel{}, indication: newLatest[pb.Indication]()}
	for _, k := range lines.Kinds {
		d.pins = append(d.pins, &pin{key: k.Key, meaning: k.Meaning, check: k.Check, input: lines.Input{Line: k.Line}})
	}
	for _, a := range []struct {
		key, part string
		check     pb.Check
	}{
		{"gnss_antenna_fault", "the GNSS antenna", pb.Check_CHECK_GNSS_ANTENNA},
		{"modem_antenna_fault", "the mobile antenna", pb.Check_CHECK_MODEM_ANTENNA},
		{"left_speaker_fault", "the left loudspeaker", pb.Check_CHECK_LEFT_SPEAKER},
		{"right_speaker_fault", "the right loudspeaker", pb.Check_CHECK_RIGHT_SPEAKER},
	} {
		finding := "the board finds " + a.part + " open or shorted"
		d.pins = append(d.pins, &pin{key: a.key, meaning: "Active while " + finding + ".", check: a.check, alarm: errors.New(finding)})
	}
	output := func(key, meaning string, check pb.Check) *pin {
		p := &pin{key: key, meaning: meaning, check: check, level: newLatest[bool]()}
		d.pins = append(d.pins, p)
		return p
	}
	d.red = output("red_lamp", "The indicator's red lamp (8.8.2).", pb.Check_CHECK_INDICATOR)
	d.green = output("green_lamp", "Its green lamp. Without one, the red lamp does all the blinking.", pb.Check_CHECK_INDICATOR)
	const minor = pb.Check_CHECK_OTHER_NOT_CRITICAL
	d.outputs = map[pb.OutputChanged_Line]*pin{
		pb.OutputChanged_LINE_ECALL_MODE:  output("ecall_mode", "Active in Emergency call mode.", minor),
		pb.OutputChanged_LINE_GARAGE_MODE: output("garage_mode", "Active in Garage mode.", minor),
		pb.OutputChanged_LINE_RADIO_MUTE:  output("radio_mute", "Active while the vehicle's radio must be silent.", minor),
		pb.OutputChanged_LINE_CHARGE:      output("charge", "Active while the backup battery may charge.", pb.Check_CHECK_BATTERY),
		pb.OutputChanged_LINE_GNSS_OFF:    output("gnss_off", "Active while the GNSS receiver is to have no power (8.1.16).", minor),
		pb.OutputChanged_LINE_MAY_SUSPEND: output("may_suspend", "Active while the board may suspend (11.4).", minor),
	}
	return d
}

// Section binds the keys.
func (d *Driver) Section() config.Section {
	section := config.Section{
		Name: "gpio", Meaning: `Each line is a name, or else CHIP:OFFSET, and its wiring: "SOS active-low pull-up debounce_ms=5".`,
		Check: func(report func(string, error)) {
			wired := d.wired()
			for i, p := range wired {
				if j := slices.IndexFunc(wired[:i], func(q *pin) bool { return q.place == p.place }); j >= 0 {
					report(p.key, fmt.Errorf("%.64s is already the line of %s", p.place, wired[j].key))
				}
			}
		},
	}
	for _, p := range d.pins {
		section.Keys = append(section.Keys, config.Text(p.key, p.meaning, &p.text, func(text string) (err error) {
			p.spec, err = parseSpec(text, p.level != nil)
			return err
		}))
	}
	return section
}

func (d *Driver) wired() []*pin {
	return slices.DeleteFunc(slices.Clone(d.pins), func(p *pin) bool { return p.place == "" })
}

// Lines implements [peripherals.Wiring].
func (d *Driver) Lines() (keys []string) {
	for _, p := range d.wired() {
		keys = append(keys, p.key)
	}
	return keys
}

// Enabled reports whether any line is wired.
func (d *Driver) Enabled() bool { return len(d.wired()) > 0 }

// Receive takes the panel's outputs.
func (d *Driver) Receive(_, port actors.Address, msg actors.Message) {
	if port != actors.LinesPort {
		return
	}
	switch m := msg.(type) {
	case *pb.OutputChanged:
		if p := d.outputs[m.GetLine()]; p != nil {
			p.level.set(m.GetActive())
		}
	case *pb.IndicatorChanged:
		d.indication.set(m.GetIndication())
	}
}

// Run holds the lines, and leaves every output inactive.
func (d *Driver) Run(ctx context.Context, env peripherals.Env) {
	var running sync.WaitGroup
	all := &faults{byLine: map[pb.Check]map[string]error{}}
	for _, p := range d.wired() {
		if p.output && env.Rehearsal {
			continue
		}
		running.Go(func() {
			env := all.envFor(env, p)
			env.KeepOpen(ctx, p.check, func(ctx context.Context, up func()) error {
				if p.output {
					return d.drive(ctx, p, up)
				}
				defer p.input.Lose(env)
				return d.watch(ctx, env, p, up)
			})
		})
	}
	if d.red.place != "" || d.green.place != "" {
		d.showIndications(ctx)
	}
	running.Wait()
}

// watch reports an input's starting level, and then its edges.
func (d *Driver) watch(ctx context.Context, env peripherals.Env, p *pin, up func()) error {
	edges := make(chan bool, maxEdges)
	l, err := d.board.request(p.spec, false, func(active bool) { peripherals.Offer(edges, active) })
	if err != nil {
		return err
	}
	defer func() { _ = l.Close() }()
	time.Sleep(settleTime + p.debounce)
	for range len(edges) {
		<-edges
	}
	reread := peripherals.Beat(ctx, rereadEvery)
	up = sync.OnceFunc(up)
	for edge, isEdge := false, false; ; {
		// An edge counts only if the line can still be read: a chip that dies may make one.
		value, err := l.Value()
		if err != nil {
			return err
		}
		switch {
		case p.alarm == nil:
			if isEdge { // A short crash pulse may be over by now.
				p.input.Set(env, edge)
			}
			if len(edges) == 0 { // The level has the last word, so lost edges do no harm.
				p.input.Set(env, value != 0)
			}
			up()
		case value != 0:
			env.Report(p.check, p.alarm)
		default:
			env.Report(p.check, nil)
		}
		select {
		case <-ctx.Done():
			return nil
		case edge, isEdge = <-edges:
		case <-reread:
			isEdge = false
		}
	}
}

func (d *Driver) drive(ctx context.Context, p *pin, up func()) error {
	l, err := d.board.request(p.spec, p.level.get(), nil)
	if err != nil {
		return err
	}
	defer func() { _ = l.Close() }()
	up()
	for reread := peripherals.Beat(ctx, rereadEvery); err == nil; {
		select {
		case <-ctx.Done():
			return l.SetValue(0)
		case <-p.level.changed:
			err = l.SetValue(valueOf(p.level.get()))
		case <-reread:
			_, err = l.Value()
		}
	}
	return err
}

// Doctor finds every line, and reads the inputs. It requests no output.
func (d *Driver) Doctor(_ context.Context, settings *pb.Settings) (findings []peripherals.Finding) {
	for _, p := range d.wired() {
		f := d.examine(p, settings)
		f.Text = fmt.Sprintf("%s (%s): %s", p.key, p.place, f.Text)
		findings = append(findings, f)
	}
	if slices.ContainsFunc(d.wired(), func(p *pin) bool { return strings.HasPrefix(p.chip, "gpiochip") }) {
		findings = append(findings, peripherals.Finding{
			Verdict: peripherals.Doubt, Text: "a chip's number can change when it returns, or with the kernel", Fix: "Give the lines by their names.",
		})
	}
	if d.red.place == "" {
		findings = append(findings, peripherals.Finding{Verdict: peripherals.Doubt, Text: "no lamp shows a fault (8.8.2)", Fix: "Set red_lamp in [gpio]."})
	}
	return findings
}

func (d *Driver) examine(p *pin, settings *pb.Settings) peripherals.Finding {
	finding := func(verdict peripherals.Verdict, text, fix string) peripherals.Finding {
		return peripherals.Finding{Verdict: verdict, Text: text, Fix: fix}
	}
	owner, err := d.board.owner(p.spec)
	active := false
	if err == nil && owner == "" && !p.output {
		active, err = d.readOnce(p)
	}
	crash := p.input.Line == pb.InputChanged_LINE_CRASH_SIGNAL
	switch {
	case errors.Is(err, fs.ErrPermission):
		return finding(peripherals.Problem, err.Error(), "Let this user read and write the chip's device node.")
	case err != nil:
		return finding(peripherals.Problem, err.Error(), "Compare with what gpioinfo lists. An input needs a pin with interrupts, and Linux 5.10 or later.")
	case owner != "":
		return finding(peripherals.Problem, fmt.Sprintf("held by %q", owner), "Stop that program, or free the line in the device tree.")
	case p.output:
		return finding(peripherals.Good, "free", "")
	case active && (crash || p.check == pb.Check_CHECK_PANEL):
		return finding(peripherals.Problem, "active now, which can start a call or a test", "Check active-low, the bias and the wiring.")
	case crash && !settings.GetCrashSignalExternal():
		return finding(peripherals.Doubt, "it starts no call", "Set crash_signal_external = true.")
	case active:
		return finding(peripherals.Good, "active", "")
	}
	return finding(peripherals.Good, "inactive", "")
}

func (d *Driver) readOnce(p *pin) (active bool, err error) {
	l, err := d.board.request(p.spec, false, func(bool) {})
	if err != nil {
		return false, err
	}
	time.Sleep(settleTime + p.debounce)
	value, err := l.Value()
	return value != 0, errors.Join(err, l.Close())
}
