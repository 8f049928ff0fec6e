package msd

import (
	"slices"
	"testing"
)

func TestDescribe(t *testing.T) {
	era := func(e ERA) func(*Message) {
		return func(m *Message) {
			if err := m.SetERA(ERA2, e); err != nil {
				t.Fatal(err)
			}
		}
	}
	var passed Diagnostics
	passed.Set(MicFailure, false)
	for want, change := range map[Line]func(*Message){
		{"MSD", "version 2, message 0 (by satellite: cancel the response)"}: func(m *Message) { m.Identifier = 0 },
		{"MSD", "version 2, message 2 (sent again on request)"}:             func(m *Message) { m.Identifier = 2 },

		{"Call", "TEST call, manual"}: func(m *Message) { m.Test, m.Automatic = true, false },
		{"Time", "unknown"}:           func(m *Message) { m.TimestampUnixS = 0 },

		{"Time", "1970-01-01 00:01:01 UTC (implausible: timestamp 61; the unit's clock was probably not set)"}: func(m *Message) {
			m.TimestampUnixS = 61
		},
		{"Time", "2106-02-07 06:28:15 UTC (implausible: timestamp 4294967295; the unit's clock was probably not set)"}: func(m *Message) {
			m.TimestampUnixS = 1<<32 - 1
		},
		{"Position", "33.500000° S, 70.250000° W (WGS-84), NOT trusted"}: func(m *Message) {
			m.Position, m.PositionTrusted = PositionFromDegrees(-33.5, -70.25), false
		},
		{"Position", "56.838900° N, 60.605700° E (PZ-90), trusted"}: era(ERA{PZ90: true}),
		{"Position", "unknown"}:                                func(m *Message) { m.Position = UnknownPosition },
		{"Position", "unknown (sent as 0, 0 milliarcseconds)"}: func(m *Message) { m.Position = Position{} },

		{"Direction", "unknown"}:               func(m *Message) { m.Direction = UnknownDirection },
		{"Direction", "unknown (sent as 180)"}: func(m *Message) { m.Direction = 180 },
		{"Direction", "254° (west)"}:           func(m *Message) { m.Direction = 127 },
		{"Direction", "338° (north)"}:          func(m *Message) { m.Direction = 169 },

		{"Earlier (N1)", "unknown"}:                          func(m *Message) { m.N1.Present = false },
		{"Earlier (N1)", "delta -3, -42 (cannot be placed)"}: func(m *Message) { m.Position = UnknownPosition },
		{"Earlier (N2)", "delta -4, -45 (cannot be placed)"}: func(m *Message) { m.N1.Present = false },

		{"Earlier (N1)", "delta 0, 0 (no movement, or no earlier position known)"}: func(m *Message) { m.N1 = Some(Delta{}) },
		{"Earlier (N2)", "10.020000° N, 19.990000° E (delta +360, +0)"}: func(m *Message) {
			m.Position, m.N1, m.N2 = PositionFromDegrees(10, 20), Some(Delta{360, -360}), Some(Delta{360, 0})
		},

		{"Vehicle", "unknown (extension:3)"}: func(m *Message) { m.VehicleType = ExtensionVehicleType(3) },
		{"Vehicle", "unknown (number 0)"}:    func(m *Message) { m.VehicleType = 0 },
		{"VIN", "unknown (all zeros)"}:       func(m *Message) { m.VIN = VIN{} },
		{"Propulsion", "unknown"}:            func(m *Message) { m.Propulsion = 0 },
		{"Propulsion", "diesel, electric"}:   func(m *Message) { m.Propulsion = Diesel | Electric },
		{"Passengers", "unknown"}:            func(m *Message) { m.Passengers.Present = false },
		{"Occupants", "unknown"}:             func(m *Message) { m.Version, m.Passengers.Value = Version3, 255 },
		{"Severity", "unknown"}:              era(ERA{}),
		{"Severity", "ASI15 1.05"}:           era(ERA{SeverityASI15x100: Some[uint16](105)}),
		{"Crash", "unknown"}:                 era(ERA{Crash: Some(CrashInfo{})}),
		{"Self-test", "unknown"}:             era(ERA{}),
		{"Self-test", "no fault in 1 check"}: era(ERA{Diagnostics: Some(passed)}),

		{"Passengers", "0 or unknown (the vehicle may be occupied)"}:                    func(m *Message) { m.Passengers.Value = 0 },
		{"Severity", "ASI15 20.47 (the end of the scale; it may not be a measurement)"}: era(ERA{SeverityASI15x100: Some[uint16](2047)}),
		{"Additional data", "OID 8.1, 2 bytes not decoded: 0AFF"}: func(m *Message) {
			m.Additional = Some(must(NewAdditionalData("8.1", []byte{0x0A, 0xFF})))
		},
	} {
		m := plain()
		change(&m)
		if lines := m.Describe(); !slices.Contains(lines, want) {
			t.Errorf("no line %q in %q", want, lines)
		}
	}
}
