package main

import (
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"testing"

	"ivs/sdk/egts"
	"ivs/sdk/inband"
	"ivs/sdk/msd"
)

func TestEachWay(t *testing.T) {
	vin, vinErr := msd.ParseVIN("EXAMPLE0000000001")
	plain, msdErr := msd.Encode(msd.Message{Version: 2, Identifier: 1, VehicleType: 1, VIN: vin, Position: msd.PositionAt(55.75, 37.62)})
	packet, packetErr := egts.PackMSD(1, 1, plain)
	vehicle, operator := inband.NewIVS(), inband.NewPSAP()
	if err := errors.Join(vinErr, msdErr, packetErr, vehicle.SetMSD(plain)); err != nil {
		t.Fatal(err)
	}
	var tones []byte
	var up, down inband.Frame
	operator.Pull()
	for range 250 {
		operator.Process(&up, &down)
		vehicle.Process(&down, &up)
		tones, _ = binary.Append(tones, binary.LittleEndian, up)
	}
	for kind, data := range map[string][]byte{".msd": plain, ".egts": packet, ".raw": tones} {
		var out strings.Builder
		if err := describe(&out, kind, data); err != nil || !strings.Contains(out.String(), "EXAMPLE0000000001") || !strings.Contains(out.String(), "55.75") {
			t.Errorf("%s: %v\n%s", kind, err, &out)
		}
		if describe(io.Discard, kind, data[:8]) == nil {
			t.Errorf("%s: eight bytes pass for an MSD", kind)
		}
	}
}
