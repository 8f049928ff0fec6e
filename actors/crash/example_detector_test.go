package crash_test

import (
	"fmt"
	"time"

	"ivs/actors/crash"
)

func ExampleDetector() {
	detector := crash.NewDetector(crash.DefaultConfig())
	for at := time.Duration(0); at < time.Second; at += time.Millisecond {
		sample := crash.Sample{At: at, ZMps2: 9.81}
		if at >= 200*time.Millisecond && at < 300*time.Millisecond {
			sample.YMps2 = -135 // a blow on the left pushes the vehicle to the right
		}
		if event, ok := detector.Add(sample); ok {
			fmt.Printf("%v: struck on the %v, ASI15 %.1f, severe: %v\n", event.At, event.Direction, event.ASI15, event.Severe)
		}
	}
	// Output: 234ms: struck on the left, ASI15 1.5, severe: true
}
