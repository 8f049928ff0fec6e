package control

import (
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"

	"ivs/actors/settings"
)

const hidden = "(masked)"

func hide(text string) string {
	if text == "" {
		return ""
	}
	return hidden
}

// Masked returns a status that is fit to share. A field that is added later is left out until it is listed here.
func (s Status) Masked() Status {
	m := Status{
		UptimeS: s.UptimeS, Calls: s.Calls, Mode: s.Mode, Call: s.Call, Indicator: s.Indicator, Network: Network{State: s.Network.State},
		Faults: []Check{}, Outbox: s.Outbox, Vehicle: s.Vehicle, ModemProfile: s.ModemProfile, ECallFlag: s.ECallFlag,
		Identity: Identity{VIN: hide(s.VIN), SerialNumber: hide(s.SerialNumber)}, Version: s.Version, IMEI: hide(s.IMEI), ICCID: hide(s.ICCID),
		SignalDBm: s.SignalDBm, Satellites: s.Satellites, Link: Link{s.Link.State, hide(s.Link.Address), hide(s.Link.Error)}, Software: s.Software,
	}
	if p := s.Position; p != nil {
		m.Position = &Position{AgeS: p.AgeS, Trusted: p.Trusted}
	}
	for _, c := range s.Faults {
		c.Detail = hide(c.Detail) // It may quote the configuration.
		m.Faults = append(m.Faults, c)
	}
	return m
}

// MaskSettings hides every free text, and the unit's identifier.
func MaskSettings(all []Setting) []Setting {
	all = slices.Clone(all)
	for i, s := range all {
		row, err := settings.ByName(s.Name)
		if err != nil || row.Name == "unit_id" || row.Field.Kind() == protoreflect.StringKind && len(row.Spec.GetChoices()) == 0 {
			all[i].Value = hide(s.Value)
		}
	}
	return all
}
