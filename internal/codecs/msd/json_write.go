package msd

import (
	"fmt"
	"strconv"
	"strings"
)

// The values of coordinateSystemType.
const (
	wgs84 = "wgs84"
	pz90  = "pz90"
)

// MarshalJSON returns the JSON form: the ASN.1 names in wire order, with unscaled values. An absent field has no key,
// and defaults are written out.
func (m Message) MarshalJSON() ([]byte, error) {
	if err := m.checkFields(); err != nil {
		return nil, fmt.Errorf("msd: %w", err)
	}
	var body, root jsonObject
	body.object("msdStructure", m.structureJSON())
	if m.Additional.Present {
		body.object("optionalAdditionalData", m.additionalJSON())
	}
	root.number("msdVersion", int64(m.Version))
	root.object("msd", body)
	return []byte(root.String()), nil
}

func (m *Message) structureJSON() jsonObject {
	var s, control, vin, propulsion, location jsonObject
	control.boolean("automaticActivation", m.Automatic)
	control.boolean("testCall", m.Test)
	control.boolean("positionCanBeTrusted", m.PositionTrusted)
	control.text("vehicleType", m.VehicleType.name(m.Version))
	for _, part := range vinParts {
		vin.text(part.name, m.VIN.String()[part.from:part.to])
	}
	for i, store := range energyStores[:m.Version.propulsionFlags()] {
		propulsion.boolean(store.name, m.Propulsion>>i&1 != 0)
	}
	location.number("positionLatitude", int64(m.Position.LatitudeMas))
	location.number("positionLongitude", int64(m.Position.LongitudeMas))

	s.number("messageIdentifier", int64(m.Identifier))
	s.object("control", control)
	s.object("vehicleIdentificationNumber", vin)
	s.object("vehiclePropulsionStorageType", propulsion)
	s.number("timestamp", int64(m.TimestampUnixS))
	s.object("vehicleLocation", location)
	s.number("vehicleDirection", int64(m.Direction))
	if m.N1.Present {
		s.object("recentVehicleLocationN1", deltaJSON(m.N1.Value))
	}
	if m.N2.Present {
		s.object("recentVehicleLocationN2", deltaJSON(m.N2.Value))
	}
	if m.Passengers.Present {
		s.number(m.Version.passengersField(), int64(m.Passengers.Value))
	}
	return s
}

func deltaJSON(d Delta) (o jsonObject) {
	o.number("latitudeDelta", int64(d.Latitude100Mas))
	o.number("longitudeDelta", int64(d.Longitude100Mas))
	return o
}

func (m *Message) additionalJSON() (o jsonObject) {
	a := &m.Additional.Value
	o.text("oid", a.OID())
	o.text("data", fmt.Sprintf("%X", a.data()))
	if e, ok := m.ERA(); ok {
		layout, _ := a.ERALayout()
		o.object("eraAdditionalData", eraJSON(e, layout))
	}
	return o
}

func eraJSON(e ERA, layout ERALayout) (o jsonObject) {
	if e.SeverityASI15x100.Present {
		o.number("crashSeverityASI15", int64(e.SeverityASI15x100.Value))
	}
	if e.Diagnostics.Present {
		o.object("diagnosticResult", flagsJSON(e.Diagnostics.Value))
	}
	if e.Crash.Present {
		o.object("crashInfo", flagsJSON(e.Crash.Value))
	}
	if layout == ERA2 {
		o.text("coordinateSystemType", choose(e.PZ90, pz90, wgs84))
	}
	return o
}

func flagsJSON[F Flag](flags Flags[F]) (o jsonObject) {
	for flag, value := range flags.All() {
		o.boolean(flagName(flag), value)
	}
	return o
}

// jsonObject keeps its members in the order given. No key or text of an MSD needs escaping.
type jsonObject struct{ members []string }

func (o *jsonObject) add(key, value string)           { o.members = append(o.members, `"`+key+`":`+value) }
func (o *jsonObject) number(key string, v int64)      { o.add(key, strconv.FormatInt(v, 10)) }
func (o *jsonObject) boolean(key string, v bool)      { o.add(key, strconv.FormatBool(v)) }
func (o *jsonObject) text(key, v string)              { o.add(key, `"`+v+`"`) }
func (o *jsonObject) object(key string, v jsonObject) { o.add(key, v.String()) }
func (o *jsonObject) String() string                  { return "{" + strings.Join(o.members, ",") + "}" }
