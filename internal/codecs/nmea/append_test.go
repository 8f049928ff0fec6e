package nmea

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func TestAppendText(t *testing.T) {
	at := time.Date(2026, 1, 1, 2, 59, 59, 999_900_000, time.FixedZone("MSK", 3*3600))
	for _, c := range []struct {
		epoch    Epoch
		rmc, gga string
	}{
		{
			Epoch{at, true, 59.99999999999, -7.5, 10 * mpsPerKnot, 359.999, 0.9, 7},
			"GNRMC,235959.999,A,6000.00000,N,00730.00000,W,10.000,0.00,311225,,,A",
			"GNGGA,235959.999,6000.00000,N,00730.00000,W,1,07,0.90,,M,,M,,",
		},
		{
			Epoch{at, true, -1, 180, -1, math.NaN(), math.Inf(1), 500},
			"GNRMC,235959.999,A,0100.00000,S,18000.00000,E,,,311225,,,A",
			"GNGGA,235959.999,0100.00000,S,18000.00000,E,1,99,,,M,,M,,",
		},
		{Epoch{Time: at, Valid: true, LatitudeDeg: math.NaN()}, "GNRMC,235959.999,V,,,,,,,311225,,,N", "GNGGA,235959.999,,,,,0,00,,,M,,M,,"},
		{Epoch{}, "GNRMC,,V,,,,,,,,,,N", "GNGGA,,,,,,0,00,,,M,,M,,"},
	} {
		want := "kept" + framed(c.rmc) + "\r\n" + framed(c.gga) + "\r\n"
		if got := string(AppendGGA(AppendRMC([]byte("kept"), c.epoch), c.epoch)); got != want {
			t.Errorf("got  %q\nwant %q", got, want)
		}
	}
}

func TestAppendRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		e := Epoch{
			Time: time.UnixMilli(4e11 + rng.Int64N(3e12)), Valid: true, LatitudeDeg: rng.Float64()*180 - 90, LongitudeDeg: rng.Float64()*360 - 180,
			SpeedMps: rng.Float64() * 90, CourseDeg: rng.Float64()*1080 - 360, HDOP: 1 + rng.Float64()*20,
		}
		stream := AppendGGA(AppendRMC(nil, e), e)
		got, _ := scanAll(stream, len(stream))
		if len(got) != 2 {
			t.Fatalf("%q", stream)
		}
		rmc, gga := got[0], got[1]
		if !rmc.Date.Add(rmc.TimeOfDay).Equal(e.Time) || math.Abs(rmc.SpeedMps-e.SpeedMps) > 1e-3 ||
			math.Abs(math.Remainder(rmc.CourseDeg-e.CourseDeg, 360)) > 0.006 || math.Abs(gga.HDOP-e.HDOP) > 0.006 ||
			math.Abs(rmc.LatitudeDeg-e.LatitudeDeg) > 1e-7 || math.Abs(gga.LongitudeDeg-e.LongitudeDeg) > 1e-7 {
			t.Fatalf("%+v became %q", e, stream)
		}
	}
}
