package outbox_test

import (
	"slices"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/outbox"
	"ivs/actors/unit"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

func id(n byte) *pb.EmergencyId { return &pb.EmergencyId{BootId: 1, AtNs: int64(n)} }
func key(n byte) *pb.MsdKey     { return &pb.MsdKey{Emergency: id(n), MessageId: 1} }

// stored makes MSDs whose one byte is their number.
func stored(numbers ...byte) (all []*pb.StoredMsd) {
	for _, n := range numbers {
		all = append(all, &pb.StoredMsd{Key: key(n), Msd: []byte{n}})
	}
	return all
}

type rig struct {
	*actortest.Kit
	t *testing.T
}

func start(t *testing.T, calls pb.Calls) rig {
	settings := unit.DefaultSettings()
	settings.Calls, settings.EcallTestNumber = calls, "+99900"
	r := rig{actortest.Start(outbox.New, settings), t}
	actortest.One[*pb.LoadStore](t, r.Kit, actors.Store)
	return r
}

func loaded(t *testing.T, numbers ...byte) rig {
	r := start(t, pb.Calls_CALLS_LIVE)
	r.load(stored(numbers...))
	return r
}

func (r rig) load(msds []*pb.StoredMsd) {
	r.Send(actors.Store, &pb.StoreLoaded{Contents: &pb.StoreContents{Msds: msds}})
}

func (r rig) network(state pb.NetworkStatus_State) {
	r.Send(actors.Modem, &pb.NetworkStatus{State: state})
}

func (r rig) networkReturns() {
	r.network(pb.NetworkStatus_STATE_SEARCHING)
	r.network(pb.NetworkStatus_STATE_REGISTERED)
}

func (r rig) save(n byte) {
	r.Send(actors.Call, &pb.SaveEmergency{Emergency: &pb.Emergency{Id: id(n), MessageId: 1, Msd: []byte{n}}, WithMsd: true})
}

// write answers the one pending write, and returns it.
func (r rig) write(failure string) *pb.StoreChanges {
	r.t.Helper()
	w := actortest.One[*pb.WriteStore](r.t, r.Kit, actors.Store)
	r.Send(actors.Store, &pb.StoreWritten{Id: w.GetId(), Error: failure})
	return w.GetChanges()
}

// wantSMS answers every SMS with the same failure, or none, and checks which MSDs they carried.
func (r rig) wantSMS(failure string, want ...byte) {
	r.t.Helper()
	var got []byte
	for sent := actortest.Take[*pb.SendSms](r.Kit, actors.Modem); len(sent) > 0; sent = actortest.Take[*pb.SendSms](r.Kit, actors.Modem) {
		msds, err := egts.ExtractMSDs(sent[0].GetData())
		if err != nil || len(sent) != 1 || sent[0].GetNumber() != "112" {
			r.t.Fatalf("%v: %v", sent, err)
		}
		got = append(got, msds[0]...)
		r.Send(actors.Modem, &pb.SmsResult{Id: sent[0].GetId(), Error: failure, NoService: failure == "no service"})
	}
	if !slices.Equal(got, want) {
		r.t.Fatalf("at %v: sent %v, want %v", r.Now(), got, want)
	}
}

func TestStoredMeansOnTheDisk(t *testing.T) {
	r := loaded(t)
	r.save(1)
	if c := r.write("disk full"); len(c.GetPut()) != 1 || c.GetEmergency() == nil {
		t.Errorf("the MSD and the emergency are not in one commit: %v", c)
	}
	actortest.None[*pb.MsdStored](t, r.Kit, actors.Call)
	r.Advance(time.Second)
	r.write("")
	actortest.Expect(t, r.Kit, actors.Call, &pb.MsdStored{Key: key(1)})
	r.Advance(time.Hour)
	actortest.None[*pb.WriteStore](t, r.Kit, actors.Store)
}

func TestAnAnswerToAnEarlierInstanceHidesNoMSD(t *testing.T) {
	r := loaded(t, 1, 2)
	r.Send(actors.Call, &pb.RemoveMsd{Key: key(1), Reason: pb.Removal_REMOVAL_ACKNOWLEDGED})
	r.load(stored(1, 2, 3))
	r.networkReturns()
	r.wantSMS("", 3, 2)
}

func TestResendsNewestFirstWhenTheNetworkIsBack(t *testing.T) {
	r := loaded(t, 1, 2, 3)
	r.Advance(24 * time.Hour)
	r.wantSMS("")
	r.networkReturns()
	r.wantSMS("", 3, 2, 1)
	if deleted := len(r.write("").GetDelete()) + len(r.write("").GetDelete()); deleted != 3 {
		t.Errorf("%d deleted", deleted)
	}
}

func TestEvictsTheOldest(t *testing.T) {
	var numbers []byte
	for n := range byte(100) {
		numbers = append(numbers, n+1)
	}
	r := loaded(t, numbers...)
	actortest.None[*pb.MsdRemoved](t, r.Kit, actors.Call)
	r.save(101)
	actortest.Expect(t, r.Kit, actors.Call, &pb.MsdRemoved{Key: key(1), Reason: pb.Removal_REMOVAL_EVICTED, Remaining: 100})
	if c := r.write(""); len(c.GetPut()) != 1 || len(c.GetDelete()) != 1 {
		t.Errorf("wrote %v", c)
	}
}

func TestIntervalAndAttempts(t *testing.T) {
	r := loaded(t, 1, 2)
	r.networkReturns()
	for range 10 {
		r.wantSMS("refused", 2, 1)
		r.Advance(time.Hour - time.Millisecond)
		r.wantSMS("")
		r.Advance(time.Millisecond)
	}
	r.networkReturns()
	r.Advance(24 * time.Hour)
	r.wantSMS("")
	r.write("")
	if c := r.write(""); len(c.GetPut()) != 2 || c.GetPut()[0].GetAttempts() != 10 || len(c.GetDelete()) != 0 {
		t.Errorf("spent MSDs must stay: %v", c)
	}
}

func TestBadCoverageUsesNoAttempts(t *testing.T) {
	r := loaded(t, 1)
	for range 30 {
		r.networkReturns()
		r.wantSMS("no service", 1)
	}
	for range 30 {
		r.Advance(time.Hour)
		r.wantSMS("no service", 1)
	}
}

func TestARefusalIsCountedAndItsPauseHolds(t *testing.T) {
	r := loaded(t, 1)
	r.networkReturns()
	r.wantSMS("refused", 1)
	paused := r.write("").GetPut()
	if len(paused) != 1 || paused[0].GetAttempts() != 1 || paused[0].GetPauseLeftNs() != int64(time.Hour) {
		t.Fatalf("stored %v", paused)
	}
	r.networkReturns()
	r.wantSMS("")

	paused[0].PauseUnixMs = 1e12
	for down, left := range map[time.Duration]time.Duration{0: time.Hour, 45 * time.Minute: 15 * time.Minute} {
		r = start(t, pb.Calls_CALLS_LIVE)
		r.load(paused)
		r.networkReturns()
		r.Send(actors.MSD, &pb.SystemClock{UnixMs: 1e12 + down.Milliseconds()})
		r.Advance(left - time.Millisecond)
		r.wantSMS("")
		r.Advance(time.Millisecond)
		r.wantSMS("refused", 1)
	}
}

func TestEmergencyHoldsBackAllButTheFallback(t *testing.T) {
	r := loaded(t, 1)
	r.save(2)
	r.networkReturns()
	r.wantSMS("")
	r.Send(actors.Call, &pb.SendMsdBySms{Key: key(2)})
	r.wantSMS("refused", 2) // 9.7: once, though the store has not answered at all.
	r.Send(actors.Call, &pb.EmergencyEnded{Id: id(2)})
	r.wantSMS("", 1)
	r.Advance(time.Hour)
	r.wantSMS("", 2)
}

func TestUnsavedMSDSurvivesARestartAndKeepsItsPlace(t *testing.T) {
	r := start(t, pb.Calls_CALLS_LIVE)
	r.save(3)
	r.write("read-only")
	r.Send(actors.Call, &pb.EmergencyEnded{Id: id(3)})
	r.Restart()
	r.networkReturns()
	r.load(stored(1, 2))
	r.wantSMS("", 3, 2, 1)
}

func TestWorksWithNoStoreAtAll(t *testing.T) {
	r := start(t, pb.Calls_CALLS_LIVE)
	r.save(1)
	r.Send(actors.Call, &pb.EmergencyEnded{Id: id(1)})
	r.networkReturns()
	r.wantSMS("", 1)
}

func TestStoredEmergencyIsResumedUnlessANewOneHasBegun(t *testing.T) {
	contents := &pb.StoreContents{Msds: stored(1), Emergency: &pb.Emergency{Id: id(1)}}
	r := start(t, pb.Calls_CALLS_LIVE)
	r.networkReturns()
	r.Send(actors.Store, &pb.StoreLoaded{Contents: contents})
	actortest.Expect(t, r.Kit, actors.Mode, &pb.ResumeEmergency{Emergency: contents.GetEmergency()})
	r.wantSMS("")

	r = start(t, pb.Calls_CALLS_LIVE)
	r.save(2)
	r.Send(actors.Store, &pb.StoreLoaded{Contents: contents})
	actortest.None[*pb.ResumeEmergency](t, r.Kit, actors.Mode)
}

func TestTestUnitSendsOnlyTestMSDsToTheTestNumber(t *testing.T) {
	r := start(t, pb.Calls_CALLS_TEST)
	msds := stored(1, 2)
	msds[0].Test = true
	r.load(msds)
	r.networkReturns()
	sms := actortest.One[*pb.SendSms](t, r.Kit, actors.Modem)
	r.Send(actors.Modem, &pb.SmsResult{Id: sms.GetId()})
	actortest.Expect(t, r.Kit, actors.Call, &pb.MsdRemoved{Key: key(1), Reason: pb.Removal_REMOVAL_SENT_BY_SMS, Remaining: 1})
	if r.wantSMS(""); sms.GetNumber() != "+99900" {
		t.Errorf("sent to %s", sms.GetNumber())
	}
}

func (r rig) enqueueReport(n byte) {
	r.Send(actors.Health, &pb.Enqueue{Message: &pb.StoredMsd{Key: key(n), Priority: 2, Packet: []byte{n}, Number: "112"}})
}

// drained lets everything go, and returns the first byte of each MSD or packet.
func (r rig) drained() (order []byte) {
	r.networkReturns()
	for sent := actortest.Take[*pb.SendSms](r.Kit, actors.Modem); len(sent) > 0; sent = actortest.Take[*pb.SendSms](r.Kit, actors.Modem) {
		data := sent[0].GetData()
		if msds, err := egts.ExtractMSDs(data); err == nil {
			data = msds[0]
		}
		order = append(order, data[0])
		r.Send(actors.Modem, &pb.SmsResult{Id: sent[0].GetId()})
	}
	return order
}

func (r rig) crash(n byte) {
	r.save(n)
	r.Send(actors.Call, &pb.EmergencyEnded{Id: id(n)})
}

func small(t *testing.T, priorities bool) rig {
	r := loaded(t)
	settings := unit.DefaultSettings()
	settings.Calls, settings.OutboxCapacity, settings.OutboxPriorities = pb.Calls_CALLS_LIVE, 3, priorities
	r.ChangeSettings(settings)
	return r
}

func TestOtherMessagesTakeNoRoomFromMSDs(t *testing.T) {
	r := small(t, false)
	r.enqueueReport(50)
	for n := range byte(4) {
		r.crash(n + 1)
	}
	r.enqueueReport(51)
	if got := r.drained(); !slices.Equal(got, []byte{4, 3, 2, 50, 51}) {
		t.Errorf("%v", got)
	}
}

func TestPriorities(t *testing.T) {
	r := small(t, true)
	r.enqueueReport(50)
	r.enqueueReport(51)
	r.crash(1)
	r.crash(2)
	actortest.None[*pb.CheckResult](t, r.Kit, actors.Health)
	if got := r.drained(); !slices.Equal(got, []byte{1, 2, 51}) {
		t.Errorf("%v", got)
	}

	r = small(t, true)
	for n := range byte(5) {
		r.crash(n + 1)
	}
	r.enqueueReport(50)
	if !actortest.One[*pb.CheckResult](t, r.Kit, actors.Health).GetFailed() {
		t.Error("no fault")
	}
	r.write("")
	if put := r.write("").GetPut(); len(put) != 2 || put[1].GetMsd()[0] != 3 {
		t.Errorf("stored after the first: %v", put)
	}
	if got := r.drained(); !slices.Equal(got, []byte{1, 2, 3, 5}) {
		t.Errorf("%v", got)
	}
}

func TestSearchesForANetworkFiveMinutesAnHour(t *testing.T) {
	r := loaded(t, 1)
	for range 3 {
		actortest.Expect(t, r.Kit, actors.Modem, &pb.RadioDemand{On: true})
		r.Advance(5 * time.Minute)
		actortest.Expect(t, r.Kit, actors.Modem, &pb.RadioDemand{})
		r.Advance(time.Hour)
	}
	r.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_GARAGE})
	r.networkReturns()
	r.wantSMS("")
}

func TestAnEmergencyTriesTheStoreEverySecond(t *testing.T) {
	r := loaded(t)
	r.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_EMERGENCY_CALL})
	r.save(1)
	for range 10 {
		r.write("input/output error")
		r.Advance(time.Second)
	}
	r.write("")
	actortest.Expect(t, r.Kit, actors.Call, &pb.MsdStored{Key: key(1)})
}
