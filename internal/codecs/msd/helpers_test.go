package msd

import (
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func fromHex(s string) []byte { return must(hex.DecodeString(s)) }

// wantError requires an error with each phrase in it.
func wantError(t *testing.T, err error, phrases ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error; want one with %q", phrases)
	}
	for _, p := range phrases {
		if !strings.Contains(err.Error(), p) {
			t.Errorf("error lacks %q: %v", p, err)
		}
	}
}

// plain is a version 2 message with no additional data.
func plain() Message {
	return Message{
		Version: Version2, Identifier: 1, Automatic: true, PositionTrusted: true,
		VehicleType: VehicleM1, VIN: must(ParseVIN("XTA219170R0123456")), Propulsion: Gasoline,
		TimestampUnixS: 1_773_500_966, Position: PositionFromDegrees(56.8389, 60.6057), Direction: 41,
		N1: Some(Delta{-3, -42}), N2: Some(Delta{-4, -45}), Passengers: Some[uint8](2),
	}
}

func frontalCrash() ERA {
	var crash CrashInfo
	crash.Set(CrashFront, true)
	crash.Set(CrashRollover, false)
	var tests Diagnostics
	tests.Set(MicFailure, false)
	tests.Set(BatteryVoltageLow, true)
	tests.Set(GNSSAntennaFailure, false)
	return ERA{SeverityASI15x100: Some[uint16](214), Diagnostics: Some(tests), Crash: Some(crash)}
}

// typical is what a unit sends after a crash.
func typical() Message {
	m := plain()
	if err := m.SetERA(ERA2, frontalCrash()); err != nil {
		panic(err)
	}
	return m
}

func coin(r *rand.Rand) bool { return r.IntN(2) == 0 }

func maybe[T any](r *rand.Rand, value T) Optional[T] {
	if coin(r) {
		return Optional[T]{}
	}
	return Some(value)
}

func randomFlags[F Flag](r *rand.Rand) (flags Flags[F]) {
	for range r.IntN(80) {
		flags.Set(F(r.IntN(len(F(0).terms()))), coin(r))
	}
	return flags
}

func randomERA(r *rand.Rand, layout ERALayout) ERA {
	return ERA{
		SeverityASI15x100: maybe(r, uint16(r.IntN(MaxSeverity+1))),
		Diagnostics:       maybe(r, randomFlags[DiagnosticFlag](r)),
		Crash:             maybe(r, randomFlags[CrashFlag](r)),
		PZ90:              layout == ERA2 && coin(r),
	}
}

func randomBytes(r *rand.Rand, n int) []byte {
	data := make([]byte, n)
	for i := range data {
		data[i] = byte(r.Uint32())
	}
	return data
}

// randomMessage draws from all that each version can carry.
func randomMessage(r *rand.Rand) Message {
	vin := make([]byte, vinChars)
	for i := range vin {
		vin[i] = vinAlphabet[r.IntN(len(vinAlphabet))]
	}
	delta := func() Delta { return Delta{int16(r.IntN(1024) + MinDelta), int16(r.IntN(1024) + MinDelta)} }
	v := Version(1 + r.IntN(3))
	m := Message{
		Version: v, Identifier: uint8(r.Uint32()), Automatic: coin(r), Test: coin(r), PositionTrusted: coin(r),
		VehicleType: VehicleType(1 + r.IntN(int(v.lastVehicleType()))), VIN: must(ParseVIN(string(vin))),
		Propulsion: Propulsion(r.IntN(1 << v.propulsionFlags())), TimestampUnixS: r.Uint32(),
		Position: Position{int32(r.Uint32()), int32(r.Uint32())}, Direction: Direction(r.Uint32()),
		N1: maybe(r, delta()), N2: maybe(r, delta()), Passengers: maybe(r, uint8(r.Uint32())),
	}
	if r.IntN(8) == 0 {
		m.VehicleType = ExtensionVehicleType(uint8(r.Uint32()))
	}
	if v == Version3 {
		m.N1, m.N2, m.Direction = Some(delta()), Some(delta()), m.Direction%stepsPerTurn
	}
	switch kind := r.IntN(4); kind {
	case 1, 2:
		if err := m.SetERA(ERALayout(kind), randomERA(r, ERALayout(kind))); err != nil {
			panic(err)
		}
	case 3:
		oid := fmt.Sprintf("%d.%d", r.IntN(200), r.Uint64()>>r.IntN(64))
		m.Additional = Some(must(NewAdditionalData(oid, randomBytes(r, r.IntN(85)))))
	}
	return m
}

// pack turns a text of 0 and 1 into bytes, the last filled with zeros. Spaces are for the reader.
func pack(bitText string) []byte {
	bitText = strings.ReplaceAll(bitText, " ", "")
	data := make([]byte, (len(bitText)+7)/8)
	for i, c := range bitText {
		data[i/8] |= byte(c-'0') << (7 - i%8)
	}
	return data
}

// wire spells out a message bit by bit, with no help from the encoder, so that tests can say what it never would.
type wire struct {
	version                                             byte
	head, vehicle, vin, propulsion, direction, trailing string
}

// bareWire spells a version 1 or 2 message with no optional field; bare is its meaning.
func bareWire(version byte) wire {
	return wire{
		version: version, head: "000000", vehicle: "0 0000", vin: strings.Repeat("000000", vinChars),
		propulsion: "0" + strings.Repeat("0", 5+int(version)), direction: "11111111",
	}
}

func bare(version Version) Message {
	return Message{
		Version: version, Identifier: 1, Automatic: true, VehicleType: VehicleM1,
		TimestampUnixS: 1 << 31, Position: UnknownPosition, Direction: UnknownDirection,
	}
}

func (w wire) bytes() []byte {
	timestamp, position := "1"+strings.Repeat("0", 31), strings.Repeat("1", 64)
	body := pack(w.head + "00000001 100" + w.vehicle + w.vin + w.propulsion + timestamp + position + w.direction + w.trailing)
	if w.version == 1 {
		return append([]byte{1}, body...)
	}
	if len(body) >= 128 {
		return append([]byte{w.version, 0x80, byte(len(body))}, body...)
	}
	return append([]byte{w.version, byte(len(body))}, body...)
}

// octetBits spells out bytes given in hex.
func octetBits(digits string) string {
	var b strings.Builder
	for _, octet := range fromHex(digits) {
		fmt.Fprintf(&b, "%08b", octet)
	}
	return b.String()
}
