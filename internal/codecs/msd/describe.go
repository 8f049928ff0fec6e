package msd

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// Line is one fact about a message, for a person.
type Line struct{ Label, Text string }

const unknown = "unknown"

// A timestamp outside these years comes from a clock that was never set or has wrapped: such clocks start between
// 1970 and 2010, or read a two-digit 70 or 80 as of this century. The MSD itself dates from 2011.
const (
	firstPlausibleYear = 2011
	lastPlausibleYear  = 2069
)

// Describe returns the message in degrees and words. A value that stands for "unknown" is said to be unknown.
func (m *Message) Describe() []Line {
	era, hasERA := m.ERA()
	n1 := UnknownPosition // N2 cannot be placed without N1.
	if m.N1.Present {
		n1 = m.Position.Add(m.N1.Value)
	}
	lines := []Line{
		{"MSD", fmt.Sprintf("version %d, %s", m.Version, describeIdentifier(m.Identifier))},
		{"Call", choose(m.Test, "TEST call", "emergency call") + choose(m.Automatic, ", automatic", ", manual")},
		{"Time", describeTime(m.TimestampUnixS)},
		{"Position", m.describePosition(era.PZ90)},
		{"Direction", describeDirection(m.Direction)},
		{"Earlier (N1)", describeRecent(m.N1, n1)},
		{"Earlier (N2)", describeRecent(m.N2, n1.Add(m.N2.Value))},
		{"Vehicle", describeVehicle(m.VehicleType)},
		{"VIN", choose(m.VIN == VIN{}, unknown+" (all zeros)", m.VIN.String())},
		{"Propulsion", m.Propulsion.String()},
		{choose(m.Version == Version3, "Occupants", "Passengers"), describePassengers(m.Passengers)},
	}
	const label = "Additional data"
	switch a := &m.Additional.Value; {
	case hasERA:
		return append(lines,
			Line{label, "ERA-GLONASS, OID " + a.OID()},
			Line{"Severity", describeSeverity(era.SeverityASI15x100)},
			Line{"Crash", describeCrash(era.Crash)},
			Line{"Self-test", describeDiagnostics(era.Diagnostics)})
	case m.Additional.Present:
		text := fmt.Sprintf("OID %s, %s not decoded", a.OID(), counted(len(a.data()), "byte"))
		return append(lines, Line{label, text + choose(a.dataLen > 0, fmt.Sprintf(": %X", a.data()), "")})
	}
	return lines
}

func choose(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

func describeIdentifier(id uint8) string {
	switch id {
	case 0:
		return "message 0 (by satellite: cancel the response)" // 7.5.5.6
	case 1:
		return "message 1"
	}
	return fmt.Sprintf("message %d (sent again on request)", id) // 7.5.3.28
}

func describeTime(unixS uint32) string {
	if unixS == 0 {
		return unknown
	}
	t := time.Unix(int64(unixS), 0).UTC()
	text := t.Format(time.DateTime) + " UTC"
	if t.Year() < firstPlausibleYear || t.Year() > lastPlausibleYear {
		text += fmt.Sprintf(" (implausible: timestamp %d; the unit's clock was probably not set)", unixS)
	}
	return text
}

func (m *Message) describePosition(pz90 bool) string {
	switch p := m.Position; {
	case p.Known():
		return formatDegrees(p) + choose(pz90, " (PZ-90), ", " (WGS-84), ") + choose(m.PositionTrusted, "trusted", "NOT trusted")
	case p == UnknownPosition:
		return unknown
	default:
		return fmt.Sprintf("%s (sent as %d, %d milliarcseconds)", unknown, p.LatitudeMas, p.LongitudeMas)
	}
}

func formatDegrees(p Position) string {
	lat, lon, _ := p.Degrees()
	return fmt.Sprintf("%.6f° %s, %.6f° %s", math.Abs(lat), choose(lat < 0, "S", "N"), math.Abs(lon), choose(lon < 0, "W", "E"))
}

func describeDirection(d Direction) string {
	degrees, known := d.Degrees()
	switch {
	case d == UnknownDirection:
		return unknown
	case !known:
		return fmt.Sprintf("%s (sent as %d)", unknown, d)
	}
	points := [...]string{"north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"}
	return fmt.Sprintf("%d° (%s)", degrees, points[(degrees+22)/45%len(points)])
}

// describeRecent always shows the raw delta, since some units send it with the sign reversed.
func describeRecent(d Optional[Delta], place Position) string {
	if !d.Present {
		return unknown
	}
	raw := fmt.Sprintf("delta %+d, %+d", d.Value.Latitude100Mas, d.Value.Longitude100Mas)
	switch {
	case d.Value == Delta{}:
		return "delta 0, 0 (no movement, or no earlier position known)"
	case !place.Known():
		return raw + " (cannot be placed)"
	}
	return formatDegrees(place) + " (" + raw + ")"
}

func describeVehicle(t VehicleType) string {
	if t < VehicleM1 || t > VehicleOther {
		return fmt.Sprintf("%s (%v)", unknown, t)
	}
	return fmt.Sprintf("%s (%v)", categories[t].words, t)
}

func describePassengers(n Optional[uint8]) string {
	switch {
	case !n.Present || n.Value == UnknownPassengers:
		return unknown
	case n.Value == 0: // It counts fastened belts, and older units send it for "unknown".
		return "0 or unknown (the vehicle may be occupied)"
	}
	return fmt.Sprintf("at least %d", n.Value)
}

func describeSeverity(s Optional[uint16]) string {
	if !s.Present {
		return unknown
	}
	text := fmt.Sprintf("ASI15 %d.%02d", s.Value/100, s.Value%100)
	if s.Value == 0 || s.Value == MaxSeverity {
		text += " (the end of the scale; it may not be a measurement)"
	}
	return text
}

// flagWords lists the present flags that have this value.
func flagWords[F Flag](flags Optional[Flags[F]], want bool) (words []string) {
	if !flags.Present {
		return nil
	}
	for flag, value := range flags.Value.All() {
		if value == want {
			words = append(words, flag.terms()[flag].words)
		}
	}
	return words
}

func describeCrash(crash Optional[CrashInfo]) string {
	text := unknown
	if yes := flagWords(crash, true); yes != nil {
		text = strings.Join(yes, ", ")
	}
	if no := flagWords(crash, false); no != nil {
		text += " (not: " + strings.Join(no, ", ") + ")"
	}
	return text
}

func describeDiagnostics(d Optional[Diagnostics]) string {
	faults, passed := flagWords(d, true), flagWords(d, false)
	switch {
	case faults == nil && passed == nil:
		return unknown
	case faults == nil:
		return "no fault in " + counted(len(passed), "check")
	}
	return fmt.Sprintf("FAULT in %d of %s: %s", len(faults), counted(len(faults)+len(passed), "check"), strings.Join(faults, ", "))
}
