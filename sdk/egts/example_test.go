package egts_test

import (
	"fmt"
	"log"

	"ivs/sdk/egts"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// A platform reads a stream, and confirms each packet.
func Example() {
	stream := must(egts.PackMSD(7, 1, []byte{0xCA, 0xFE}))
	var framer egts.Framer
	for _, piece := range [][]byte{stream[:5], stream[5:]} {
		for data, err := range framer.Feed(piece) {
			packet := must(egts.Decode(must(data, err), egts.Version01))
			response := must(egts.Encode(must(egts.Confirm(packet, 1))))
			fmt.Printf("MSDs %X; packet %d is confirmed\n", must(egts.MSDs(data)), must(egts.Decode(response, egts.Version01)).ResponseTo)
		}
	}
	// Output: MSDs [CAFE]; packet 7 is confirmed
}

func ExampleToJSON() {
	packet := must(egts.PackMSD(7, 1, []byte{0xCA, 0xFE}))
	again, _, err := egts.FromJSON(must(egts.ToJSON(packet, egts.Version01)), egts.Version01)
	fmt.Println(string(again[0]) == string(packet), err)
	// Output: true <nil>
}
