package client_test

import (
	"context"
	"errors"
	"fmt"

	"ivs/sdk/client"
)

func ExampleVehicle_Watch() {
	for state, err := range client.Vehicle("no-unit.sock").Watch(context.Background()) {
		if errors.Is(err, client.ErrNotRunning) {
			fmt.Println("emergency calls are not available")
		} else if err == nil {
			fmt.Println(state.Mode, state.Call, state.Indicator)
		}
	}
	// Output: emergency calls are not available
}

func ExampleControl_Status() {
	status, err := client.Control("no-unit.sock").Status(context.Background())
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(status.Version, status.IMEI)
	// Output: the unit is not running: nobody listens on no-unit.sock
}
