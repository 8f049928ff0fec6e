package msd_test

import (
	"fmt"
	"log"

	"ivs/sdk/msd"
)

func Example() {
	vin, err := msd.ParseVIN("EXAMPLE0000000001")
	if err != nil {
		log.Fatal(err)
	}
	data, err := msd.Encode(msd.Message{
		Version: 2, Identifier: 1, Automatic: true, VehicleType: 1, VIN: vin,
		Position: msd.PositionAt(55.75, 37.62), Direction: msd.UnknownDirection,
	})
	if err != nil {
		log.Fatal(err)
	}
	m, err := msd.Decode(data)
	if err != nil {
		log.Fatal(err)
	}
	latitudeDeg, longitudeDeg, _ := m.Position.Degrees()
	fmt.Printf("%v at %.2f, %.2f; automatic: %v\n", m.VIN, latitudeDeg, longitudeDeg, m.Automatic)
	// Output: EXAMPLE0000000001 at 55.75, 37.62; automatic: true
}
