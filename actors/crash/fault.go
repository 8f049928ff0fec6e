package crash

import "time"

// Fault is something in the samples that no vehicle can do.
type Fault struct {
	// At is when it was recognised, on the samples' clock.
	At   time.Duration
	Kind FaultKind
	// Axis is "x", "y" or "z"; it is empty for the gyroscope.
	Axis string
}

// FaultKind says how a sensor has failed.
type FaultKind string

// The kinds of fault.
const (
	// Stuck is an axis that has stopped changing.
	Stuck FaultKind = "stuck"
	// Shifted is an axis that has stepped to another level, and still measures.
	Shifted FaultKind = "shifted"
	// WildSample is one violent sample among quiet ones.
	WildSample FaultKind = "wild-sample"
	// FalseTurn is a roll by the gyroscope of which the accelerometer felt nothing.
	FalseTurn FaultKind = "false-turn"
)

func axisFault(kind FaultKind, axis int) Fault { return Fault{Kind: kind, Axis: "xyz"[axis : axis+1]} }

// String words the fault for a person.
func (f Fault) String() string {
	axis := "the crash sensor's " + f.Axis + " axis "
	switch f.Kind {
	case Stuck:
		return axis + "is stuck"
	case Shifted:
		return axis + "has stepped to a false level"
	case WildSample:
		return axis + "gave a wild sample"
	case FalseTurn:
		return "the gyroscope shows a roll that the accelerometer does not"
	}
	return ""
}

// faultLog holds the latest new fault of each axis and of the gyroscope, until it is taken.
type faultLog [4]Fault

const gyroscope = 3 // in a faultLog

func (l *faultLog) take() (Fault, bool) {
	for i := range l {
		if fault := l[i]; fault.Kind != "" {
			l[i] = Fault{}
			return fault, true
		}
	}
	return Fault{}, false
}

// TakeFault returns a fault that has been found and not yet taken.
func (d *Detector) TakeFault() (Fault, bool) { return d.found.take() }

// problem words a fault that is new or still lasts, or nothing.
func (d *Detector) problem() string {
	if fault, ok := d.TakeFault(); ok {
		return fault.String()
	}
	for i := range d.screen.axes {
		if kind := d.screen.axes[i].fault(); kind != "" {
			return axisFault(kind, i).String()
		}
	}
	if d.turn.distrusted {
		return Fault{Kind: FalseTurn}.String()
	}
	return ""
}

func (d *Detector) noteFault(kind FaultKind, axis int) {
	d.found[axis] = axisFault(kind, axis)
	d.found[axis].At, d.attested = d.clock.last, true
}

// discard gives an axis a history of rest, after it was wrong for so long.
func (d *Detector) discard(axis int, lasted time.Duration) {
	d.meter.filters[axis], d.meter.axes[axis] = cfc60{}, movingMean{}
	for _, v := range [...]*vector{&d.attitude.quick, &d.grid.from, &d.grid.to, &d.grid.area} {
		*v.axis(axis) = 0
	}
	d.steps = stepWatch{}
	if axis == axisZ {
		d.rollover.over = max(d.rollover.over-lasted, 0)
	}
	if d.screen.doubting { // Nothing else has happened since the doubt began.
		d.meter.asi, d.meter.blows = movingMean{}, [len(d.meter.blows)]vector{}
		d.impact = impactWatch{thresholdASI15: d.impact.thresholdASI15}
		d.strongest = d.screen.strongest
		d.rollover.peakASI15 = min(d.rollover.peakASI15, d.strongest.asi15)
	}
}
