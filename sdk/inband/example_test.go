package inband_test

import (
	"fmt"
	"log"

	"ivs/sdk/inband"
)

// The two ends talk over a perfect line, which is also recorded.
func Example() {
	vehicle, operator := inband.NewIVS(), inband.NewPSAP()
	if err := vehicle.SetMSD([]byte("help")); err != nil {
		log.Fatal(err)
	}
	operator.Pull()
	var up, down inband.Frame
	var recording []int16
	for range 10 * inband.SampleRateHz / inband.FrameSamples {
		if msd := operator.Process(&up, &down).MSD; msd != nil {
			fmt.Printf("the operator has %s\n", msd[:4])
			operator.SendHLAck(0)
		}
		if vehicle.Process(&down, &up).HLAck {
			fmt.Println("the vehicle knows")
			break
		}
		recording = append(recording, up[:]...)
	}
	if msd, err := inband.FindMSD(recording); err == nil {
		fmt.Printf("the recording has %s\n", msd[:4])
	}
	// Output:
	// the operator has help
	// the vehicle knows
	// the recording has help
}
