// Package companion reads the unit's lines from a microcontroller on a serial port, or from the bench that plays one.
//
// Each line of text is a name and a word. The companion sends "NAME 1" or "NAME 0" with the names of [gpio]'s inputs, and
// "battery" with good, low, empty or absent. The unit sends "hello 1", with the version of this protocol, whenever it has
// opened the port, and the companion answers with all its levels. The unit also sends "indicator" and the word of
// ivs ctl status. Either end passes over what it does not know.
package companion

import (
	"bytes"
	"context"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"ivs/actors"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/lines"
	"ivs/internal/peripherals/serialport"
	"ivs/internal/peripherals/vehicle"
	pb "ivs/proto/ivspb"
)

// Hello asks for every level.
const Hello = "hello 1\n"

const maxLineBytes, maxWrites = 80, 16

// New returns the driver of [companion].
func New() peripherals.Driver {
	return &driver{Driver: serialport.Driver{
		Table: "companion", Meaning: "A microcontroller that has the unit's lines and lamp, and tells of them in text on a serial port.",
		Baud: 115200, Port: serialport.New(maxWrites),
	}}
}

type driver struct {
	serialport.Driver
	wired      []string
	indication atomic.Int32
	shows      atomic.Bool // The port is open, and this is no rehearsal.
}

func (d *driver) Section() config.Section {
	section := d.Driver.Section()
	section.Keys = append(section.Keys, config.Texts("wired", "For the doctor: the keys of [gpio] that it stands for, such as sos_button and red_lamp.", &d.wired))
	return section
}

// Lines implements [peripherals.Wiring].
func (d *driver) Lines() []string { return d.wired }

func (d *driver) Receive(_, _ actors.Address, msg actors.Message) {
	if m, ok := msg.(*pb.IndicatorChanged); ok {
		d.indication.Store(int32(m.GetIndication()))
		d.show()
	}
}

func (d *driver) show() {
	if d.shows.Load() {
		d.Port.Write([]byte("indicator " + vehicle.Word(pb.Indication(d.indication.Load()), "INDICATION_") + "\n"))
	}
}

func (d *driver) Run(ctx context.Context, env peripherals.Env) {
	inputs := make([]lines.Input, len(lines.Kinds))
	for i, kind := range lines.Kinds {
		inputs[i].Line = kind.Line
	}
	var pending []byte
	d.KeepOpen(ctx, env, pb.Check_CHECK_PANEL, func(open bool) {
		pending = nil
		d.shows.Store(open && !env.Rehearsal)
		if open {
			d.Port.Write([]byte(Hello))
			d.show()
			return
		}
		for i := range inputs {
			inputs[i].Lose(env)
		}
	}, func(data []byte) {
		all := bytes.Split(append(pending, data...), []byte("\n"))
		for _, line := range all[:len(all)-1] {
			take(env, inputs, string(line))
		}
		pending = all[len(all)-1]
		if len(pending) > maxLineBytes {
			pending = []byte("?") // It spoils the rest of this line.
		}
	})
}

func take(env peripherals.Env, inputs []lines.Input, line string) {
	name, word, _ := strings.Cut(strings.TrimSuffix(line, "\r"), " ")
	if i := slices.IndexFunc(lines.Kinds, func(k lines.Kind) bool { return k.Key == name }); i >= 0 && (word == "0" || word == "1") {
		inputs[i].Set(env, word == "1")
	}
	if state, known := pb.Battery_value["BATTERY_"+strings.ToUpper(word)]; name == "battery" && known {
		env.Send(actors.LinesPort, actors.Panel, &pb.BatteryChanged{Battery: pb.Battery(state)})
	}
}

func (d *driver) Doctor(ctx context.Context, _ *pb.Settings) []peripherals.Finding {
	answered := func(heard []byte) bool { return bytes.Contains(heard, []byte("ignition ")) }
	heard, f := d.Examine(ctx, Hello, 2*time.Second, answered)
	switch {
	case f.Verdict != peripherals.Good:
	case answered(heard):
		f.Text = "the companion on " + d.Path + " answers"
	default:
		f = peripherals.Finding{Verdict: peripherals.Problem, Text: "the companion on " + d.Path + " does not tell the ignition", Fix: "Check its power, and companion.baud."}
	}
	return []peripherals.Finding{f}
}
