package gnss_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/gnss"
	"ivs/internal/codecs/nmea"
	pb "ivs/proto/ivspb"
)

func TestActorPublishesEachFix(t *testing.T) {
	k := actortest.Start(gnss.New, &pb.Settings{GnssNotBefore: "2026-01-01"})
	truth := time.Date(2026, time.March, 1, 12, 0, 0, 0, time.UTC)
	for i := range 20 {
		k.Advance(time.Second)
		e := nmea.Epoch{
			Time: truth.Add(k.Now()).AddDate(0, 0, -7168), Valid: true, // A receiver that missed a rollover.
			LatitudeDeg: 55 + float64(i)*20/111_320, LongitudeDeg: 37, SpeedMps: 20, HDOP: 1, Satellites: 9,
		}
		k.Send(actors.NMEAPort, &pb.PortData{Data: nmea.AppendRMC(nmea.AppendGGA(nil, e), e)})
	}
	all := actortest.Take[*pb.Position](k, actors.MSD)
	if len(all) != 20 {
		t.Fatalf("%d positions", len(all))
	}
	p := all[19]
	if p.GetFixUnixMs() != truth.Add(k.Now()).UnixMilli() || p.GetFixAtNs() != int64(k.Now()) || p.GetTrustedUntilNs() <= int64(k.Now()) ||
		math.Abs(p.GetPoint().GetLatitudeDeg()-55.003414) > 1e-5 || p.HeadingDeg == nil || len(p.GetRecent()) != 2 {
		t.Errorf("%v", p)
	}
	k.Send(actors.Supervisor, &pb.PeerRestarted{Address: string(actors.MSD)})
	actortest.Expect(t, k, actors.MSD, p)
}

func TestActorCountsGarbageWithoutFloodingTheLog(t *testing.T) {
	k := actortest.Start(gnss.New, nil)
	for range 61 {
		k.Send(actors.NMEAPort, &pb.PortData{Data: []byte("\xB5\x62junk\r\n")})
		k.Advance(time.Second)
	}
	if w := actortest.Take[*pb.Warning](k, actors.Log); len(w) != 2 || !strings.Contains(w[1].GetText(), "366 bytes skipped") {
		t.Errorf("%v", w)
	}
	actortest.None[*pb.Position](t, k, actors.MSD)
}

func TestActorFindsASilentReceiverOnlyWithTheIgnitionOn(t *testing.T) {
	k := actortest.Start(gnss.New, nil)
	noFix := &pb.PortData{Data: nmea.AppendRMC(nil, nmea.Epoch{Time: time.Unix(0, 0)})}
	k.Send(actors.Panel, &pb.Vehicle{})
	for range 2 {
		k.Send(actors.NMEAPort, noFix)
		actortest.Expect(t, k, actors.Health, &pb.CheckResult{Check: pb.Check_CHECK_GNSS_RECEIVER})
		k.Advance(9 * time.Second)
		k.Send(actors.NMEAPort, &pb.PortData{Data: []byte("junk\r\n")})
		actortest.None[*pb.CheckResult](t, k, actors.Health)
		k.Advance(time.Second)
		failed := actortest.One[*pb.CheckResult](t, k, actors.Health)
		k.Send(actors.Supervisor, &pb.PeerRestarted{Address: string(actors.Health)})
		if actortest.Expect(t, k, actors.Health, failed); !failed.GetFailed() {
			t.Fatalf("%v", failed)
		}
	}
	k.Send(actors.NMEAPort, noFix)
	k.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true})
	if len(k.Timers()) > 0 {
		t.Errorf("timers %v", k.Timers())
	}
}

func TestActorFollowsSettingsAndTellsMode(t *testing.T) {
	k := actortest.Start(gnss.New, nil)
	k.ChangeSettings(&pb.Settings{GnssNotBefore: "2026-01-01"})
	truth := time.Date(2026, time.March, 1, 12, 0, 0, 0, time.UTC)
	e := nmea.Epoch{Time: truth.AddDate(0, 0, -7168), Valid: true, LatitudeDeg: 55, LongitudeDeg: 37}
	k.Send(actors.NMEAPort, &pb.PortData{Data: nmea.AppendRMC(nil, e)})
	if p := actortest.One[*pb.Position](t, k, actors.Mode); p.GetFixUnixMs() != truth.UnixMilli() {
		t.Errorf("%v", p)
	}
}
