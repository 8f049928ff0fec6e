package msd_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/msd"
	codec "ivs/internal/codecs/msd"
	pb "ivs/proto/ivspb"
)

const fixUnixS = 1_780_000_000

func settings(version uint32) *pb.Settings {
	return &pb.Settings{Vin: "EXAMPLE0000000001", VehicleType: 4, VehiclePropulsionStorageType: 2, MsdVersion: version}
}

func position(latitudeDeg float64) *pb.Position {
	return &pb.Position{
		Point: &pb.Point{LatitudeDeg: latitudeDeg, LongitudeDeg: -37}, FixUnixMs: fixUnixS * 1000,
		TrustedUntilNs: int64(5 * time.Second), HeadingDeg: new(91.8), Pz90: true,
		Recent: []*pb.Point{{LatitudeDeg: latitudeDeg + 0.001, LongitudeDeg: -37}, {LatitudeDeg: latitudeDeg + 0.001, LongitudeDeg: -37.002}},
	}
}

func build(t *testing.T, k *actortest.Kit, e *pb.Emergency, messageID uint32) (m codec.Message, data []byte) {
	t.Helper()
	k.Send(actors.Call, &pb.BuildMsd{Emergency: e, MessageId: messageID})
	data = actortest.One[*pb.MsdBuilt](t, k, actors.Call).GetMsd()
	if _, err := m.Unmarshal(data); err != nil {
		t.Fatal(err)
	}
	return m, data
}

func TestFirstAndFreshMSD(t *testing.T) {
	k := actortest.Start(msd.New, settings(2))
	k.Send(actors.GNSS, position(55))
	k.Advance(4 * time.Second)
	e := &pb.Emergency{
		Id: &pb.EmergencyId{BootId: 1, AtNs: int64(3 * time.Second)}, Automatic: true,
		Crash: &pb.Crash{Asi15: 1.234, Side: pb.Side_SIDE_FRONT_LEFT, Rollover: true},
	}
	got, data := build(t, k, e, 1)

	want := codec.Message{
		Version: 2, Identifier: 1, Automatic: true, PositionTrusted: true, VehicleType: codec.VehicleN1, Propulsion: codec.Diesel,
		TimestampUnixS: fixUnixS + 3, Position: codec.Position{LatitudeMas: 198_000_000, LongitudeMas: -133_200_000}, Direction: 46,
		N1: codec.Some(codec.Delta{Latitude100Mas: 36}), N2: codec.Some(codec.Delta{Longitude100Mas: -72}),
	}
	want.VIN, _ = codec.ParseVIN("EXAMPLE0000000001")
	var info codec.CrashInfo
	for _, flag := range []codec.CrashFlag{codec.CrashFront, codec.CrashLeft, codec.CrashRollover} {
		info.Set(flag, true)
	}
	err := want.SetERA(codec.ERA2, codec.ERA{SeverityASI15x100: codec.Some[uint16](123), Crash: codec.Some(info), PZ90: true})
	if got != want || err != nil {
		t.Fatalf("got %v\nwant %v\n%v", got.Describe(), want.Describe(), err)
	}

	// 7.5.3.28: only the identifier and the whereabouts change.
	k.Advance(time.Minute)
	k.Send(actors.GNSS, position(56))
	e.Msd = data
	want.Identifier, want.Position.LatitudeMas, want.PositionTrusted = 2, 201_600_000, false
	if got, e.Msd = build(t, k, e, 2); got != want {
		t.Fatalf("got %v\nwant %v", got.Describe(), want.Describe())
	}

	// After a restart with no fix, the stored position is better than none.
	k.Restart()
	if got, _ = build(t, k, e, 2); got != want {
		t.Fatalf("got %v\nwant %v", got.Describe(), want.Describe())
	}
}

func TestNothingKnown(t *testing.T) {
	for version, oid := range map[uint32]string{1: "1.4.1", 2: "1.4.2", 3: ""} {
		m, _ := build(t, actortest.Start(msd.New, settings(version)), &pb.Emergency{Test: true}, 1)
		if uint32(m.Version) != version || m.Position != codec.UnknownPosition || m.Direction != codec.UnknownDirection ||
			m.TimestampUnixS != 0 || m.PositionTrusted || !m.Test || m.N1.Present != (version == 3) || m.Additional.Value.OID() != oid {
			t.Errorf("version %d: %v", version, m.Describe())
		}
	}
}

func TestBadSettingsStillGiveAnMSD(t *testing.T) {
	k := actortest.Start(msd.New, &pb.Settings{Vin: "short", VehicleType: 99, MsdVersion: 7})
	k.Send(actors.GNSS, position(55))
	if m, _ := build(t, k, &pb.Emergency{}, 1); !m.Position.Known() || len(actortest.Take[*pb.Warning](k, actors.Log)) != 2 {
		t.Errorf("%v", m.Describe())
	}
}

func TestSystemClockStandsInUntilADatedFix(t *testing.T) {
	k := actortest.Start(msd.New, settings(2))
	k.Send("daemon", &pb.SystemClock{AtNs: int64(time.Second), UnixMs: 1_700_000_000_000})
	e := &pb.Emergency{Id: &pb.EmergencyId{BootId: 1, AtNs: int64(3 * time.Second)}}
	if got, _ := build(t, k, e, 1); got.TimestampUnixS != 1_700_000_002 {
		t.Errorf("by the system's clock: %d", got.TimestampUnixS)
	}
	k.Send(actors.GNSS, position(55))
	k.Send("daemon", &pb.SystemClock{UnixMs: 1_700_000_000_000})
	if got, _ := build(t, k, e, 1); got.TimestampUnixS != fixUnixS+3 {
		t.Errorf("after a fix: %d", got.TimestampUnixS)
	}
}
