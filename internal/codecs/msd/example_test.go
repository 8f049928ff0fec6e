package msd_test

import (
	"errors"
	"fmt"
	"log"

	"ivs/internal/codecs/msd"
)

func Example() {
	vin, err := msd.ParseVIN("XTA219170R0123456")
	if err != nil {
		log.Fatal(err)
	}
	sent := msd.Message{
		Version: msd.Version2, Identifier: 1, Automatic: true, PositionTrusted: true,
		VehicleType: msd.VehicleM1, VIN: vin, Propulsion: msd.Gasoline,
		TimestampUnixS: 1_773_500_966,
		Position:       msd.PositionFromDegrees(56.8389, 60.6057),
		Direction:      msd.DirectionFromDegrees(82),
		Passengers:     msd.Some[uint8](2),
	}
	if delta, ok := msd.DeltaBetween(msd.PositionFromDegrees(56.8388, 60.6045), sent.Position); ok {
		sent.N1 = msd.Some(delta)
	}
	var crash msd.CrashInfo
	crash.Set(msd.CrashFront, true)
	crash.Set(msd.CrashRollover, false)
	var selfTest msd.Diagnostics
	selfTest.Set(msd.MicFailure, false)
	selfTest.Set(msd.BatteryVoltageLow, true)
	era := msd.ERA{SeverityASI15x100: msd.SeverityFromASI15(2.14), Crash: msd.Some(crash), Diagnostics: msd.Some(selfTest)}
	if err := sent.SetERA(msd.ERA2, era); err != nil {
		log.Fatal(err)
	}
	data, err := sent.Append(make([]byte, 0, msd.MaxBytes))
	if err != nil {
		log.Fatal(err)
	}

	var received msd.Message
	if _, err := received.Unmarshal(data); err != nil && !errors.Is(err, msd.ErrAdditionalData) {
		log.Fatal(err)
	}
	for _, line := range received.Describe() {
		fmt.Printf("%s: %s\n", line.Label, line.Text)
	}
	// Output:
	// MSD: version 2, message 1
	// Call: emergency call, automatic
	// Time: 2026-03-14 15:09:26 UTC
	// Position: 56.838900° N, 60.605700° E (WGS-84), trusted
	// Direction: 82° (east)
	// Earlier (N1): 56.838789° N, 60.604506° E (delta -4, -43)
	// Earlier (N2): unknown
	// Vehicle: passenger car (M1)
	// VIN: XTA219170R0123456
	// Propulsion: gasoline
	// Passengers: at least 2
	// Additional data: ERA-GLONASS, OID 1.4.2
	// Severity: ASI15 2.14
	// Crash: front (not: rollover)
	// Self-test: FAULT in 1 of 2 checks: backup battery voltage
}
