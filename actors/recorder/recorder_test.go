package recorder_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/recorder"
	"ivs/actors/unit"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

var (
	id    = &pb.EmergencyId{BootId: 1, AtNs: 5}
	start = time.Date(2026, 5, 1, 12, 0, 0, 0, time.UTC)
)

func drive(k *actortest.Kit, seconds int) {
	for range seconds {
		k.Advance(time.Second)
		k.Send(actors.GNSS, &pb.Position{
			Point: &pb.Point{LatitudeDeg: -33, LongitudeDeg: 70}, FixAtNs: int64(k.Now()),
			FixUnixMs: start.Add(k.Now()).UnixMilli(), SpeedMps: new(10.0),
		})
	}
}

func crash(t *testing.T, k *actortest.Kit) {
	k.Send(actors.Mode, &pb.RecordCrash{Id: id, Crash: &pb.Crash{AtNs: int64(k.Now())}, HasMsd: true})
	p := &pb.AccelProfile{EventId: actortest.One[*pb.GetProfile](t, k, actors.Crash).GetEventId()}
	for ms := int32(-3500); ms < 0; ms += 10 {
		p.OffsetMs, p.XDms2, p.YDms2, p.ZDms2 = append(p.OffsetMs, ms), append(p.XDms2, -5), append(p.YDms2, 0), append(p.ZDms2, 98)
	}
	k.Send(actors.Crash, p)
}

func withServer() *pb.Settings {
	s := unit.DefaultSettings()
	s.ServerAddress = "platform.example:1"
	return s
}

// moments are the times of the fixes and of the samples in an upload, since the start.
func moments(t *testing.T, u *pb.Upload) (fixes, samples []time.Duration) {
	for _, record := range u.GetRecords() {
		subs, err := egts.SplitSubrecords(nil, record.GetSubrecords())
		if err != nil || record.GetEventId() != u.GetRecords()[0].GetEventId() {
			t.Fatal(record, err)
		}
		switch value, err := subs[0].Decode(egts.ServiceECall, egts.Version01); v := value.(type) {
		case *egts.TrackData:
			at := v.Time.UTC().Sub(start)
			for _, p := range v.Points {
				if at += time.Duration(p.StepDeciS) * 100 * time.Millisecond; p.HasPosition {
					fixes = append(fixes, at)
				}
			}
		case *egts.AccelData:
			at := v.Time.UTC().Sub(start)
			for _, s := range v.Samples {
				at += time.Duration(s.StepMs) * time.Millisecond
				samples = append(samples, at)
			}
		default:
			t.Fatal(value, err)
		}
	}
	return fixes, samples
}

func TestCostsNothingUntilACrash(t *testing.T) {
	k := actortest.Start(recorder.New, unit.DefaultSettings())
	drive(k, 100)
	if out := k.Drain(); len(out)+len(k.Timers()) != 0 {
		t.Error(out, k.Timers())
	}
}

func TestTimesSurviveGapsCoarseStepsAndRestarts(t *testing.T) {
	s := withServer()
	s.TrackRecordResolution_100Ms = 30
	k := actortest.Start(recorder.New, s)
	drive(k, 55)
	k.Advance(10 * time.Second)
	drive(k, 35)
	crash(t, k)
	k.Send(actors.Outbox, &pb.MsdStored{Key: &pb.MsdKey{Emergency: id}})
	drive(k, 3)
	k.Restart()
	drive(k, 9)
	u := actortest.One[*pb.Upload](t, k, actors.Link)
	fixes, samples := moments(t, u)
	if fixes[0] > 40*time.Second || fixes[len(fixes)-1] < 110*time.Second || len(fixes) > 50 {
		t.Errorf("fixes at %v", fixes)
	}
	for i := 1; i < len(fixes); i++ {
		if fixes[i] > 80*time.Second && fixes[i]-fixes[i-1] != time.Second {
			t.Fatalf("fixes at %v", fixes)
		}
	}
	if len(samples) != 350 || samples[0] != 96500*time.Millisecond || samples[349] != 99990*time.Millisecond {
		t.Errorf("samples at %v", samples)
	}
	k.Send(actors.Link, &pb.UploadStored{Id: u.GetId(), Error: "full"})
	k.Advance(time.Minute)
	actortest.Expect(t, k, actors.Link, u)
}

func TestStoredAfterTheMSDAndUploadedAfterPowerLoss(t *testing.T) {
	k := actortest.Start(recorder.New, withServer())
	drive(k, 5)
	crash(t, k)
	drive(k, 2)
	actortest.None[*pb.SaveRecord](t, k, actors.Store)
	k.Send(actors.Outbox, &pb.MsdStored{Key: &pb.MsdKey{Emergency: id}})
	saved := actortest.One[*pb.SaveRecord](t, k, actors.Store)

	k = actortest.Start(recorder.New, withServer())
	k.Send(actors.Store, &pb.RecordLoaded{Name: saved.GetName(), Value: saved.GetValue()})
	if fixes, samples := moments(t, actortest.One[*pb.Upload](t, k, actors.Link)); len(fixes) != 7 || len(samples) != 350 {
		t.Error(len(fixes), len(samples))
	}
	k.Send(actors.Commands, &pb.UploadCrashData{Id: 3, Track: true, ObjectId: new(uint64(77))})
	actortest.Expect(t, k, actors.Commands, &pb.RequestAnswered{Id: 3})
	if records := actortest.One[*pb.Upload](t, k, actors.Link).GetRecords(); len(records) != 1 || records[0].GetObjectId() != 77 {
		t.Error(records)
	}
}

func TestRefusesWithoutACrash(t *testing.T) {
	k := actortest.Start(recorder.New, withServer())
	k.Send(actors.Commands, &pb.UploadCrashData{Id: 3, Track: true})
	k.Send(actors.Store, &pb.RecordLoaded{Name: "crash-data"})
	actortest.Expect(t, k, actors.Commands, &pb.RequestAnswered{Id: 3, Refusal: "no track of a crash is stored"})
}
