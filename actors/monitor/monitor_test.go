package monitor_test

import (
	"slices"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/monitor"
	"ivs/actors/unit"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

type rig struct {
	*actortest.Kit
	t *testing.T
}

func started(t *testing.T, server string) rig {
	s := unit.DefaultSettings()
	s.ServerAddress, s.FleetMinSpeedThresholdsKmh, s.FleetNaviTrbThreshold = server, []uint32{20}, 2
	r := rig{actortest.Start(monitor.New, s), t}
	r.Send(actors.Panel, &pb.Vehicle{Battery: pb.Battery_BATTERY_GOOD})
	r.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_ERA})
	r.Send(actors.Store, &pb.RecordLoaded{Name: "odometer"})
	r.drive(1, 10, 0)
	return r
}

func monitored(t *testing.T) rig { return started(t, "platform.example:1") }

func (r rig) drive(seconds int, mps, headingDeg float64) {
	for range seconds {
		r.Advance(time.Second)
		r.Send(actors.GNSS, &pb.Position{
			Point: &pb.Point{LatitudeDeg: 55, LongitudeDeg: 37}, FixAtNs: int64(r.Now()), SpeedMps: &mps, HeadingDeg: &headingDeg,
			FixUnixMs: 1_800_000_000_000 + r.Now().Milliseconds(), AltitudeM: new(-28.0), Satellites: 9,
		})
	}
}

func (r rig) decode(record *pb.EgtsRecord) (pos egts.PosData) {
	subs, err := egts.SplitSubrecords(nil, record.GetSubrecords())
	if err != nil || pos.Unmarshal(subs[0].Data) != nil {
		r.t.Fatal(record, err)
	}
	return pos
}

// online confirms every point that the monitor has, and returns them.
func (r rig) online() (points []egts.PosData) {
	r.Send(actors.Link, &pb.LinkStatus{LoggedIn: true})
	for {
		sent := actortest.Take[*pb.SendRecord](r.Kit, actors.Link)
		if len(sent) == 0 {
			return points
		}
		points = append(points, r.decode(sent[0].GetRecord()))
		r.Send(actors.Link, &pb.RecordSent{Id: sent[0].GetId()})
	}
}

func TestTriggers(t *testing.T) {
	type sources = []egts.Source
	for _, c := range []struct {
		name string
		do   func(rig)
		want sources
	}{
		{"timer", func(r rig) { r.drive(61, 10, 0) }, sources{egts.SourceTimerIgnitionOn}},
		{"distance", func(r rig) { r.drive(1, 16, 0); r.Restart(); r.drive(1, 20, 0); r.drive(51, 20, 0) }, sources{egts.SourceOverSpeed, egts.SourceDistance}},
		{"small turn across north", func(r rig) { r.drive(2, 10, 350) }, nil},
		{"turn", func(r rig) { r.drive(2, 10, 335) }, sources{egts.SourceTurn}},
		{"launch", func(r rig) { r.drive(1, 21, 0); r.drive(1, 32, 0) }, sources{egts.SourceOverSpeed, egts.SourceHardAcceleration}},
		{"braking", func(r rig) { r.drive(2, 0, 0) }, sources{egts.SourceUnderSpeed, egts.SourceHardBraking}},
		{"outages", func(r rig) { r.Advance(6 * time.Second); r.drive(1, 10, 0); r.Advance(6 * time.Second) },
			sources{egts.SourceFixChanged, egts.SourceFixChanged, egts.SourceFixChanged, egts.SourceUnstableFix}},
		{"towed", func(r rig) { r.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true}); r.drive(5, 10, 0) },
			sources{egts.SourceInputChanged, egts.SourceMovingIgnitionOff}},
		{"battery", func(r rig) { r.Send(actors.Panel, &pb.Vehicle{Battery: pb.Battery_BATTERY_LOW}) }, sources{egts.SourceBackupLow}},
		{"mode", func(r rig) { r.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_GARAGE}) }, sources{egts.SourceModeChanged}},
		{"fault", func(r rig) {
			for range 2 {
				r.Send(actors.Health, &pb.Health{Results: []*pb.CheckResult{{Check: pb.Check_CHECK_GNSS_ANTENNA, Failed: true}}})
			}
		}, sources{egts.SourceGNSSAntenna}},
		{"request", func(r rig) { r.Send(actors.Commands, &pb.FleetCommand{Code: uint32(egts.CodeGetState)}) }, sources{egts.SourceRequest}},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := monitored(t)
			if p := r.online(); len(p) != 2 || p[0].Source != egts.SourceRestart || !p[0].Stored || p[1].Stored || !p[0].BelowSeaLevel {
				t.Fatalf("at the start: %+v", p)
			}
			c.do(r)
			var got sources
			for _, p := range r.online() {
				got = append(got, p.Source)
			}
			if !slices.Equal(got, c.want) {
				t.Errorf("sources %v, want %v", got, c.want)
			}
			actortest.None[*pb.Upload](t, r.Kit, actors.Link)
		})
	}
}

func TestOffCostsNothing(t *testing.T) {
	r := started(t, "")
	r.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_EMERGENCY_CALL})
	r.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_ERA})
	r.Send(actors.Panel, &pb.Vehicle{PowerOff: true})
	if out := r.Drain(); len(out)+len(r.Timers()) != 0 {
		t.Error(out, r.Timers())
	}
}

func TestBatchesAndPowerLoss(t *testing.T) {
	r := monitored(t)
	for i := range 70 {
		r.drive(1, 10, float64(90*((i+1)%2)))
	}
	batch := actortest.One[*pb.Upload](t, r.Kit, actors.Link)
	if len(batch.GetRecords()) != 64 || !r.decode(batch.GetRecords()[63]).Stored {
		t.Fatal(batch)
	}
	r.Send(actors.Link, &pb.UploadStored{Id: batch.GetId(), Error: "full"})
	r.drive(31, 10, 0)
	actortest.Expect(t, r.Kit, actors.Link, batch)
	r.Send(actors.Panel, &pb.Vehicle{PowerOff: true, Battery: pb.Battery_BATTERY_GOOD})
	if rest := actortest.One[*pb.Upload](t, r.Kit, actors.Link).GetRecords(); len(rest) != 8 || r.decode(rest[7]).OdometerDeciKm != 10 {
		t.Error(len(rest), r.decode(rest[len(rest)-1]))
	}
	actortest.One[*pb.SaveRecord](t, r.Kit, actors.Store)
}

func TestTheMSDHasTheDiskFirst(t *testing.T) {
	r := monitored(t)
	r.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_EMERGENCY_CALL})
	r.Send(actors.Panel, &pb.ButtonPressed{Button: pb.Button_BUTTON_DISPATCHER})
	r.drive(1, 10, 0)
	actortest.None[*pb.Upload](t, r.Kit, actors.Link)
	actortest.None[*pb.CallDispatcher](t, r.Kit, actors.Call)
	r.drive(1, 10, 0)
	if u := actortest.Take[*pb.Upload](r.Kit, actors.Link); len(u) != 2 || r.decode(u[0].GetRecords()[0]).Source != egts.SourceEmergencyCall {
		t.Error(u)
	}
}

func TestCommands(t *testing.T) {
	r := monitored(t)
	r.drive(30, 10, 0)
	r.Send(actors.Commands, &pb.FleetCommand{Id: 1, Code: uint32(egts.CodeGetCounters)})
	actortest.Expect(t, r.Kit, actors.Commands, &pb.FleetAnswer{Id: 1, Refusal: "the unit has no counter inputs"})
	for _, code := range []egts.Code{egts.CodeGetPosition, egts.CodeClearOdometer, egts.CodeGetPosition} {
		r.Send(actors.Commands, &pb.FleetCommand{Id: 2, Code: uint32(code)})
		actortest.Expect(t, r.Kit, actors.Commands, &pb.FleetAnswer{Id: 2})
	}
	if p := r.online(); p[1].OdometerDeciKm != 3 || p[2].OdometerDeciKm != 0 {
		t.Errorf("%+v", p)
	}
}
