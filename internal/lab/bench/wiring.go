package bench

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// Wiring is the unit's connector: the lines that the vehicle drives, and the pins and indicator that the unit does.
// At first the ignition and the external power are on, and the battery is good.
type Wiring struct {
	world *World
	// OnIndication, if set, sees each change of the indicator.
	OnIndication func(pb.Indication)

	inputs     map[pb.InputChanged_Line]bool
	changedAt  map[pb.InputChanged_Line]time.Duration
	battery    pb.Battery
	belts      *pb.BeltsChanged
	outputs    map[pb.OutputChanged_Line]bool
	indication pb.Indication
}

var inputLines = []pb.InputChanged_Line{
	pb.InputChanged_LINE_IGNITION, pb.InputChanged_LINE_EXTERNAL_POWER, pb.InputChanged_LINE_SOS_BUTTON,
	pb.InputChanged_LINE_SERVICE_BUTTON, pb.InputChanged_LINE_CRASH_SIGNAL, pb.InputChanged_LINE_DISPATCHER_BUTTON,
}

func newWiring(w *World) *Wiring {
	return &Wiring{
		world: w, battery: pb.Battery_BATTERY_GOOD, outputs: map[pb.OutputChanged_Line]bool{},
		changedAt: map[pb.InputChanged_Line]time.Duration{},
		inputs:    map[pb.InputChanged_Line]bool{pb.InputChanged_LINE_IGNITION: true, pb.InputChanged_LINE_EXTERNAL_POWER: true},
	}
}

// Set drives a line.
func (x *Wiring) Set(line pb.InputChanged_Line, active bool) {
	if x.inputs[line] != active {
		change := &pb.InputChanged{Line: line, Active: active}
		if !active {
			change.HeldNs = int64(x.world.Sim.Now() - x.changedAt[line])
		}
		x.inputs[line], x.changedAt[line] = active, x.world.Sim.Now()
		x.world.send(actors.LinesPort, actors.Panel, change)
	}
}

// Pulse makes a line active now, and releases it after a while.
func (x *Wiring) Pulse(line pb.InputChanged_Line, length time.Duration) {
	x.Set(line, true)
	x.world.Sim.After(length, func() { x.Set(line, false) })
}

// SetBattery changes the state of the backup battery.
func (x *Wiring) SetBattery(b pb.Battery) {
	if x.battery != b {
		x.battery = b
		x.reportBattery()
	}
}

// SetBelts says how many seat belts are fastened. Until then the vehicle does not tell.
func (x *Wiring) SetBelts(fastened uint32) {
	x.belts = &pb.BeltsChanged{Fastened: &fastened}
	x.reportBelts()
}

func (x *Wiring) reportBelts() {
	if x.belts != nil {
		x.world.send(actors.LinesPort, actors.Panel, x.belts)
	}
}

// Pin reports whether the unit holds an output active.
func (x *Wiring) Pin(line pb.OutputChanged_Line) bool { return x.outputs[line] }

// Indication is what the indicator shows.
func (x *Wiring) Indication() pb.Indication { return x.indication }

func (x *Wiring) reportLine(line pb.InputChanged_Line) {
	x.world.send(actors.LinesPort, actors.Panel, &pb.InputChanged{Line: line, Active: x.inputs[line]})
}

func (x *Wiring) reportBattery() {
	x.world.send(actors.LinesPort, actors.Panel, &pb.BatteryChanged{Battery: x.battery})
}

// ReportAll tells the unit every level.
func (x *Wiring) ReportAll() {
	for _, line := range inputLines {
		x.reportLine(line)
	}
	x.reportBattery()
	x.reportBelts()
}

// release is what the outputs do when nothing drives them.
func (x *Wiring) release() {
	clear(x.outputs)
	x.Show(pb.Indication_INDICATION_OFF)
}

func (x *Wiring) take(_ actors.Address, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.OutputChanged:
		x.outputs[m.GetLine()] = m.GetActive()
	case *pb.IndicatorChanged:
		x.Show(m.GetIndication())
	}
}

// Show drives the indicator.
func (x *Wiring) Show(i pb.Indication) {
	changed := x.indication != i
	x.indication = i
	if changed && x.OnIndication != nil {
		x.OnIndication(i)
	}
}
