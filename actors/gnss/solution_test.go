package gnss

import (
	"fmt"
	"testing"
	"time"
)

func TestSolutionComesFromGGAAndAges(t *testing.T) {
	tracker := NewTracker(Config{})
	feed := func(at time.Duration, body string) Solution {
		sum := byte(0)
		for _, c := range []byte(body) {
			sum ^= c
		}
		tracker.Feed(at, fmt.Appendf(nil, "$%s*%02X\r\n", body, sum))
		return tracker.State().Solution
	}
	want := Solution{AltitudeM: -27.5, HasAltitude: true, Satellites: 8, HDOP: 1.25}
	if got := feed(0, "GNGGA,120000,4620.0,N,04802.0,E,1,08,1.25,-27.5,M,,M,,"); got != want {
		t.Errorf("from GGA: %+v", got)
	}
	if got := feed(time.Second, "GNRMC,120001,A,4620.0,N,04802.0,E,0,0,010526,,,A"); got != want {
		t.Errorf("a second later: %+v", got)
	}
	if got := feed(3*time.Second, "GNRMC,120003,A,4620.0,N,04802.0,E,0,0,010526,,,A"); got != (Solution{}) {
		t.Errorf("three seconds later: %+v", got)
	}
}
