package circumstances

import (
	"math"
	"slices"
	"testing"
	"time"

	"google.golang.org/protobuf/types/known/anypb"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/internal/codecs/accident"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

type rig struct {
	*actortest.Kit
	t *testing.T
}

func withoutStore(t *testing.T) rig {
	r := rig{actortest.Start(New, &pb.Settings{CircumstancesOn: true, ServerAddress: "platform.example:7001"}), t}
	r.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_ERA})
	return r
}

func start(t *testing.T, lastNumber uint32) rig {
	r := withoutStore(t)
	value, err := anypb.New(&pb.CircumstancesLedger{LastNumber: lastNumber})
	if err != nil {
		t.Fatal(err)
	}
	r.Send(actors.Store, &pb.RecordLoaded{Name: "circumstances", Value: value})
	return r
}

// drive gives 100 Hz, and fixes at 5 Hz. The first sample has these axes over their limits.
func (r rig) drive(d time.Duration, exceeded uint32) {
	for range d / (200 * time.Millisecond) {
		trace := &pb.AccelTrace{}
		for at := time.Duration(0); at < 200*time.Millisecond; at += accident.Period {
			trace.Samples = append(trace.Samples, &pb.AccelTrace_Sample{AtNs: int64(r.Now() + at), ZMps2: 9.8, Exceeded: exceeded})
			exceeded = 0
		}
		r.Advance(200 * time.Millisecond)
		r.Send(actors.Crash, trace)
		r.Send(actors.GNSS, &pb.Position{Point: &pb.Point{LatitudeDeg: 55}, FixAtNs: int64(r.Now())})
	}
}

func (r rig) press() { r.Send(actors.Mode, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS}) }

func (r rig) recording() *accident.Recording {
	r.t.Helper()
	r.Advance(8 * time.Second)
	u := actortest.One[*pb.Upload](r.t, r.Kit, actors.Link)
	r.Send(actors.Link, &pb.UploadStored{Id: u.GetId()})
	var c accident.Collector
	for _, record := range u.GetRecords() {
		subs, err := egts.SplitSubrecords(nil, record.GetSubrecords())
		if err == nil {
			err = c.Add(accident.Service, subs[0])
		}
		if err != nil {
			r.t.Fatal(err)
		}
	}
	return c.Recordings()[0]
}

func TestOffCostsNothing(t *testing.T) {
	r := rig{actortest.Start(New, &pb.Settings{}), t}
	r.drive(time.Second, 1)
	r.press()
	if sent := r.Drain(); len(sent)+len(r.Timers()) > 0 {
		t.Errorf("sent %v, timers %v", sent, r.Timers())
	}
}

func TestTenMinutesBeforeTheIgnitionOutliveThoseAfter(t *testing.T) {
	r := start(t, 0)
	r.drive(11*time.Minute, 0)
	r.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true})
	r.drive(time.Minute, 0)
	r.press()
	actortest.None[*pb.Upload](t, r.Kit, actors.Link)
	actortest.None[*pb.SaveRecord](t, r.Kit, actors.Store)
	got := r.recording()
	if len(got.Samples) != 60_000 || len(got.Track)/2 != 300 || got.Samples[0].OffsetMs != -660_000 || got.Cause != accident.Button {
		t.Errorf("%d samples from %d ms, %d fixes, %v", len(got.Samples), got.Samples[0].OffsetMs, len(got.Track), got.Cause)
	}
}

func TestNumbersWrapAndAPressNamesOnlyRecentEvents(t *testing.T) {
	r := start(t, math.MaxUint32-1)
	r.drive(time.Second, accident.AxisX)
	if got := r.recording(); got.Number != math.MaxUint32 || got.Axes != accident.AxisX {
		t.Errorf("got %+v", got.Key)
	}
	r.Advance(10 * time.Minute)
	r.drive(time.Second, accident.AxisY)
	r.Restart()
	if got := r.recording(); got.Number != 1 {
		t.Errorf("got number %d", got.Number)
	}
	r.press()
	r.Advance(time.Second)
	r.press()
	if got := r.recording(); got.Number != 2 || !slices.Equal(got.Events, []uint32{1}) {
		t.Errorf("got %+v, %+v", got.Key, got.Header)
	}
}

func TestADeadStoreCostsOnlyTheNumber(t *testing.T) {
	r := withoutStore(t)
	r.drive(time.Second, 0)
	r.press()
	if got := r.recording(); got.Number != 0 || len(got.Samples) != 100 {
		t.Errorf("number %d, %d samples", got.Number, len(got.Samples))
	}
	actortest.None[*pb.SaveRecord](t, r.Kit, actors.Store)
}

func TestAnUploadThatIsNotStoredIsRepeated(t *testing.T) {
	r := start(t, 0)
	r.press()
	r.Advance(5 * time.Second)
	u := actortest.One[*pb.Upload](t, r.Kit, actors.Link)
	r.Send(actors.Link, &pb.UploadStored{Id: u.GetId(), Error: "disk full"})
	r.Advance(storePause)
	actortest.Expect(t, r.Kit, actors.Link, u)
}
