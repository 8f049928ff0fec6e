package actortest_test

import (
	"fmt"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/call"
	"ivs/actors/unit"
	pb "ivs/proto/ivspb"
)

// The call manager alone. Nobody answers its request for an MSD, and it dials all the same after 250 ms.
func Example() {
	kit := actortest.Start(call.New, unit.DefaultSettings())

	kit.Send(actors.Mode, &pb.StartEmergency{Emergency: &pb.Emergency{Id: &pb.EmergencyId{BootId: 1}, Automatic: true}})
	fmt.Println("MSDs asked for:", len(actortest.Take[*pb.BuildMsd](kit, actors.MSD)))
	fmt.Println("dials so far:", len(actortest.Take[*pb.Dial](kit, actors.Modem)))

	kit.Advance(250 * time.Millisecond)
	for _, dial := range actortest.Take[*pb.Dial](kit, actors.Modem) {
		fmt.Println("dialled", dial.GetKind(), "at", kit.Now())
	}
	// Output:
	// MSDs asked for: 1
	// dials so far: 0
	// dialled KIND_AUTOMATIC at 250ms
}
