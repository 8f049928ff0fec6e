package msd_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/msd"
	pb "ivs/proto/ivspb"
)

func TestThePositionIsStoredWithoutWearingTheFlash(t *testing.T) {
	const metresPerDeg = 111_195
	for name, c := range map[string]struct {
		speedMps    func(second int) float64
		least, most int
	}{
		"standing":    {func(int) float64 { return 0 }, 1, 1},
		"motorway":    {func(int) float64 { return 35 }, 60, 62},
		"stop and go": {func(s int) float64 { return float64(s/10%2) * 15 }, 60, 64},
	} {
		k := actortest.Start(msd.New, nil)
		k.Send(actors.Store, &pb.RecordLoaded{Name: actors.PositionRecord})
		var writes int
		var northM float64
		last := new(pb.LastPosition)
		for s := range 3600 + 60 { // The last minute has no fix.
			if s < 3600 {
				northM += c.speedMps(s)
				k.Send(actors.GNSS, &pb.Position{Point: &pb.Point{LatitudeDeg: northM / metresPerDeg}, FixAtNs: int64(k.Now()), SpeedMps: new(c.speedMps(s))})
			}
			k.Advance(time.Second)
			for _, save := range actortest.Take[*pb.SaveRecord](k, actors.Store) {
				writes++
				if err := save.GetValue().UnmarshalTo(last); err != nil {
					t.Fatal(err)
				}
				k.Send(actors.Store, &pb.RecordSaved{Id: save.GetId(), Name: save.GetName()})
			}
		}
		if offM := northM - last.GetPoint().GetLatitudeDeg()*metresPerDeg; writes < c.least || writes > c.most || offM > 100 {
			t.Errorf("%s: %d writes in an hour, and the last is %.0f m off", name, writes, offM)
		}
	}
}
