package msd

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"ivs/internal/base/text"
)

// MaxJSONBytes bounds the input of ParseJSON. The longest message takes about 4 KiB.
const MaxJSONBytes = 1 << 20

// ParseJSON reads the form that MarshalJSON writes, in any encoding that text.ToUTF8 knows. Keys with default values
// may be left out. Unknown, duplicate and missing keys, nulls and values out of range are refused, with the line and
// the path of the key. A message that ParseJSON returns can be encoded.
func ParseJSON(data []byte) (Message, error) {
	if len(data) > MaxJSONBytes {
		return Message{}, fmt.Errorf("the input is larger than the limit of %d MiB", MaxJSONBytes>>20)
	}
	root, err := parseJSONTree(text.Unfenced(text.ToUTF8(data)))
	if err != nil {
		return Message{}, err
	}
	var m Message
	top := root.object("msdVersion", "msd")
	m.Version = Version(top.required("msdVersion").integer(int64(Version1), int64(Version3), ""))
	body := top.required("msd").object("msdStructure", "optionalAdditionalData")
	m.parseStructure(body.required("msdStructure"))
	if additional := body.optional("optionalAdditionalData"); additional != nil {
		m.parseAdditional(additional)
	}
	if root.doc.err != nil {
		return Message{}, root.doc.err
	}
	if _, err := m.Append(nil); err != nil { // Only the length is left to be wrong.
		return Message{}, err
	}
	return m, nil
}

// UnmarshalJSON is ParseJSON for encoding/json.
func (m *Message) UnmarshalJSON(data []byte) (err error) {
	*m, err = ParseJSON(data)
	return err
}

func (m *Message) parseStructure(n *jsonNode) {
	passengers := m.Version.passengersField()
	for _, other := range []string{Version2.passengersField(), Version3.passengersField()} {
		if other != passengers {
			n.optional(other).fail("version %d calls this key %q", m.Version, passengers)
		}
	}
	n = n.object("messageIdentifier", "control", "vehicleIdentificationNumber", "vehiclePropulsionStorageType",
		"timestamp", "vehicleLocation", "vehicleDirection", "recentVehicleLocationN1", "recentVehicleLocationN2", passengers)
	m.Identifier = uint8(n.required("messageIdentifier").integer(0, math.MaxUint8, ""))

	control := n.required("control").object("automaticActivation", "testCall", "positionCanBeTrusted", "vehicleType")
	m.Automatic = control.required("automaticActivation").boolean()
	m.Test = control.required("testCall").boolean()
	m.PositionTrusted = control.required("positionCanBeTrusted").boolean()
	m.VehicleType = parseVehicleType(control.required("vehicleType"), m.Version)

	m.VIN = parseVINParts(n.required("vehicleIdentificationNumber"))
	m.Propulsion = parsePropulsion(n.required("vehiclePropulsionStorageType"), m.Version)
	m.TimestampUnixS = uint32(n.required("timestamp").integer(0, math.MaxUint32, "seconds since 1970"))

	location := n.required("vehicleLocation").object("positionLatitude", "positionLongitude")
	m.Position.LatitudeMas = parseCoordinate(location.required("positionLatitude"))
	m.Position.LongitudeMas = parseCoordinate(location.required("positionLongitude"))

	direction := n.required("vehicleDirection")
	m.Direction = Direction(direction.integer(0, math.MaxUint8, "steps of 2 degrees; 255 is unknown"))
	if !m.Direction.allowedIn(m.Version) {
		direction.fail("%w", m.Direction.rangeError())
	}

	recent := n.optional
	if m.Version == Version3 {
		recent = n.required
	}
	m.N1 = parseDelta(recent("recentVehicleLocationN1"))
	m.N2 = parseDelta(recent("recentVehicleLocationN2"))
	if count := n.optional(passengers); count != nil {
		m.Passengers = Some(uint8(count.integer(0, math.MaxUint8, "")))
	}
}

func parseVehicleType(n *jsonNode, version Version) VehicleType {
	name := n.text()
	if digits, ok := strings.CutPrefix(name, extensionPrefix); ok {
		index, err := strconv.ParseUint(digits, 10, 8)
		if err != nil {
			n.fail("the extension index %s is not a number in 0..%d", quoted(digits), maxExtensionIndex)
		}
		return ExtensionVehicleType(uint8(index))
	}
	var names []string
	for t := VehicleM1; t <= VehicleOther; t++ {
		c := categories[t]
		meant := name != "" && (name == c.name || name == c.nameV3 || strings.EqualFold(name, c.code))
		switch allowed := t.allowedIn(version); {
		case allowed && name == t.name(version):
			return t
		case allowed && meant:
			n.fail("in version %d, %s is written %q", version, quoted(name), t.name(version))
		case meant:
			n.fail("%s exists only in version 3", quoted(name))
		case allowed:
			names = append(names, t.name(version))
		}
	}
	n.fail("unknown vehicle type %s; %s", quoted(name), suggest(name, names))
	return 0
}

func parseVINParts(n *jsonNode) VIN {
	var keys []string
	for _, part := range vinParts {
		keys = append(keys, part.name)
	}
	n = n.object(keys...)
	vin := ""
	for _, part := range vinParts {
		member := n.required(part.name)
		chars := member.text()
		if err := checkVINText(chars, part.to-part.from); err != nil {
			member.fail("VIN part %s: %w", quoted(chars), err)
			return VIN{}
		}
		vin += chars
	}
	return packVIN(vin)
}

func parsePropulsion(n *jsonNode, version Version) (p Propulsion) {
	count := version.propulsionFlags()
	for _, store := range energyStores[count:] {
		n.optional(store.name).fail("version %d has no such flag", version)
	}
	keys := termNames(energyStores[:count])
	n = n.object(keys...)
	for i, key := range keys {
		if n.optional(key).boolean() {
			p |= 1 << i
		}
	}
	return p
}

func termNames(terms []term) []string {
	names := make([]string, len(terms))
	for i, t := range terms {
		names[i] = t.name
	}
	return names
}

// parseCoordinate refuses the likes of 55.0, which would put the vehicle in the Gulf of Guinea.
func parseCoordinate(n *jsonNode) int32 {
	const unit = "milliarcseconds: degrees times 3600000"
	mas := n.integer(math.MinInt32, math.MaxInt32, unit)
	if mas != 0 && max(mas, -mas) <= 180 && strings.Contains(n.literal, ".") {
		n.fail("%.40s looks like degrees, but must be in %s", n.literal, unit)
	}
	return int32(mas)
}

func parseDelta(n *jsonNode) Optional[Delta] {
	if n.object("latitudeDelta", "longitudeDelta") == nil {
		return Optional[Delta]{}
	}
	const unit = "units of 100 milliarcseconds"
	return Some(Delta{
		Latitude100Mas:  int16(n.required("latitudeDelta").integer(MinDelta, MaxDelta, unit)),
		Longitude100Mas: int16(n.required("longitudeDelta").integer(MinDelta, MaxDelta, unit)),
	})
}

// parseAdditional takes data as it is given, and otherwise builds it from eraAdditionalData.
func (m *Message) parseAdditional(n *jsonNode) {
	n = n.object("oid", "data", "eraAdditionalData")
	oid, data, era := n.required("oid"), n.optional("data"), n.optional("eraAdditionalData")
	if _, err := parseOID(oid.text()); err != nil {
		oid.fail("%w", err)
		return
	}
	a, err := NewAdditionalData(oid.text(), parseData(data))
	if err != nil {
		n.fail("%w", err)
		return
	}
	m.Additional = Some(a)

	layout, isERA := a.ERALayout()
	switch {
	case era != nil && !isERA:
		era.fail("it needs the oid %v or %v, not %s", ERA1, ERA2, a.OID())
	case era != nil && data != nil:
		requireSameERA(data, a.data(), layout, parseERA(era, layout))
	case era != nil:
		if err := m.SetERA(layout, parseERA(era, layout)); err != nil {
			era.fail("%w", err)
		}
	case data == nil && isERA:
		n.fail(`it needs the key "data" or "eraAdditionalData"`)
	default:
		n.required("data")
	}
}

func parseData(n *jsonNode) []byte {
	digits := n.text()
	if digits == "" {
		return nil
	}
	data, err := text.ParseHex(digits)
	if err != nil {
		n.fail("%w", err)
	}
	return data
}

// requireSameERA keeps an edit of one form from being lost because the other form was left as it was.
func requireSameERA(n *jsonNode, data []byte, layout ERALayout, want ERA) {
	const advice = `remove "data" to have it built from eraAdditionalData`
	var got ERA
	if err := got.unmarshal(data, layout); err != nil {
		n.fail("it is no ERA block: %w; %s", err, advice)
	} else if got != want {
		decoded := eraJSON(got, layout)
		n.fail("it differs from eraAdditionalData, as it decodes to %s; %s", decoded.String(), advice)
	}
}

func parseERA(n *jsonNode, layout ERALayout) (e ERA) {
	const systemKey = "coordinateSystemType"
	system := n.optional(systemKey)
	if layout == ERA1 {
		system.fail("oid %v has no such key; use %v", ERA1, ERA2)
	}
	n = n.object("crashSeverityASI15", "diagnosticResult", "crashInfo", systemKey)
	if severity := n.optional("crashSeverityASI15"); severity != nil {
		e.SeverityASI15x100 = Some(uint16(severity.integer(0, MaxSeverity, "ASI15 times 100")))
	}
	e.Diagnostics = parseFlags[DiagnosticFlag](n.optional("diagnosticResult"))
	e.Crash = parseFlags[CrashFlag](n.optional("crashInfo"))
	name := system.text()
	if name != wgs84 && name != pz90 {
		system.fail("unknown coordinate system %s; %s", quoted(name), suggest(name, []string{wgs84, pz90}))
	}
	e.PZ90 = name == pz90
	return e
}

func parseFlags[F Flag](n *jsonNode) Optional[Flags[F]] {
	keys := termNames(F(0).terms())
	if n.object(keys...) == nil {
		return Optional[Flags[F]]{}
	}
	var flags Flags[F]
	for i, key := range keys {
		if member := n.optional(key); member != nil {
			flags.Set(F(i), member.boolean())
		}
	}
	return Some(flags)
}
