package bench_test

import (
	"fmt"
	"log"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
	"ivs/sdk/bench"
	"ivs/sdk/daemon"
)

var screen = actors.AddedPort("screen")

// relay passes the progress of a call on to a driver.
type relay struct{}

func (relay) Receive(ctx *actors.Context, msg actors.Message) {
	if progress, ok := msg.(*pb.CallProgress); ok {
		ctx.Send(screen, progress)
	}
}

func Example() {
	world, err := bench.Start(bench.Options{
		Settings: map[string]string{"calls": "live", "vin": "EXAMPLE0000000001"},
		Actors:   []daemon.Actor{{Name: "relay", New: func() actors.Actor { return relay{} }, Follows: []actors.Followed{actors.ProgressRoute}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	world.Advance(10 * time.Second)
	if err := world.Do("sos"); err != nil {
		log.Fatal(err)
	}
	world.Advance(20 * time.Second)
	told := world.Take(screen)
	fmt.Println(told[len(told)-1].(*pb.CallProgress).GetPhase(), world.MSDs()[0].VIN)
	// Output: CALL_PHASE_VOICE EXAMPLE0000000001
}
