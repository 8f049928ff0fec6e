package update

import (
	"slices"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

type rig struct {
	*actortest.Kit
	t *testing.T
}

var header = egts.ObjectHeader{Target: egts.TargetUnit, Checksum: 7}

func start(t *testing.T, status *pb.FirmwareStatus) rig {
	r := rig{actortest.Start(New, &pb.Settings{}), t}
	r.Send(actors.FirmwarePort, status)
	return r
}

func record(kind egts.SubrecordType, v egts.Value) *pb.RecordReceived {
	data, _ := egts.AppendSubrecord(nil, kind, v)
	return &pb.RecordReceived{Trusted: true, Record: &pb.EgtsRecord{Subrecords: data}}
}

func partOf3(number uint16) *pb.RecordReceived {
	return record(egts.SubrecordPartData, &egts.PartData{ID: 5, Number: number, Total: 3, Header: header, Data: []byte{1}})
}

func (r rig) result(want egts.ResultCode) {
	r.t.Helper()
	actortest.Expect(r.t, r.Kit, actors.Link, &pb.RecordHandled{Result: uint32(want)})
}

// asked takes the requests to the port, and returns the last.
func (r rig) asked(want pb.FirmwareRequest_Step) *pb.FirmwareRequest {
	r.t.Helper()
	all := actortest.Take[*pb.FirmwareRequest](r.Kit, actors.FirmwarePort)
	if len(all) == 0 || all[len(all)-1].GetStep() != want {
		r.t.Fatalf("got %v, want %v", all, want)
	}
	return all[len(all)-1]
}

func (r rig) grant(step pb.FirmwareRequest_Step) *pb.FirmwareRequest {
	r.t.Helper()
	request := r.asked(step)
	r.Send(actors.FirmwarePort, &pb.FirmwareAnswer{Id: request.GetId()})
	return request
}

func (r rig) reported(words string) *pb.Upload {
	r.t.Helper()
	upload := actortest.One[*pb.Upload](r.t, r.Kit, actors.Link)
	if text := string(upload.GetRecords()[0].GetSubrecords()); !strings.Contains(text, words) {
		r.t.Fatalf("reported %q", text)
	}
	return upload
}

func (r rig) begin() {
	r.Send(actors.Link, partOf3(1))
	r.Send(actors.Mode, &pb.LoadConditions{Loading: true, AtRest: true})
	r.result(egts.ResultInProgress)
}

func failing(checks ...pb.Check) *pb.SelfTestDone {
	h := &pb.Health{}
	for _, c := range checks {
		h.Results = append(h.Results, &pb.CheckResult{Check: c, Failed: true})
	}
	return &pb.SelfTestDone{Health: h}
}

func TestWithoutAPortItCostsNothing(t *testing.T) {
	r := rig{actortest.Start(New, &pb.Settings{}), t}
	if sent := r.Drain(); len(sent)+len(r.Timers()) > 0 {
		t.Errorf("%v, %v", sent, r.Timers())
	}
	r.Send(actors.Link, partOf3(1))
	r.result(egts.ResultServiceDenied)
}

func TestRefusals(t *testing.T) {
	stranger := partOf3(1)
	stranger.Trusted = false
	for want, m := range map[egts.ResultCode]*pb.RecordReceived{
		egts.ResultSourceDenied:    stranger,
		egts.ResultBadDataForm:     partOf3(4),
		egts.ResultObjectNotFound:  partOf3(2),
		egts.ResultUnsupportedType: record(egts.SubrecordFullData, &egts.FullData{Data: []byte{1}}),
	} {
		r := start(t, &pb.FirmwareStatus{})
		r.Send(actors.Link, m)
		r.result(want)
		actortest.None[*pb.SoftwareLoad](t, r.Kit, actors.Mode)
	}
}

func TestDisorderAndRestartsUpToTheInstall(t *testing.T) {
	r := start(t, &pb.FirmwareStatus{})
	r.begin()
	for _, number := range []uint16{3, 1, 3} {
		r.Restart()
		r.Send(actors.Link, partOf3(number))
		r.result(egts.ResultInProgress)
	}
	r.Send(actors.Link, partOf3(2))
	r.Restart()
	if got := r.grant(pb.FirmwareRequest_STEP_CHECK); got.GetPart() != 3 || got.GetChecksum() != 7 {
		t.Error(got)
	}
	r.result(egts.ResultOK)
	r.Advance(time.Hour)
	actortest.None[*pb.CallBackQuery](t, r.Kit, actors.FollowUp)

	r.Send(actors.Mode, &pb.LoadConditions{Loading: true, AtRest: true, IgnitionOff: true})
	r.Restart()
	r.Advance(parkedTime)
	actortest.One[*pb.CallBackQuery](t, r.Kit, actors.FollowUp)
	r.Send(actors.FollowUp, &pb.CallBackWindow{Open: true})
	actortest.None[*pb.RunSelfTest](t, r.Kit, actors.Health)
	r.Send(actors.FollowUp, &pb.CallBackWindow{})
	r.Send(actors.Health, failing(pb.Check_CHECK_MIC))
	if got := r.grant(pb.FirmwareRequest_STEP_INSTALL); !slices.Equal(got.GetFaults(), []pb.Check{pb.Check_CHECK_MIC}) {
		t.Error(got)
	}

	// Even now an emergency takes it all back.
	r.Send(actors.Mode, &pb.LoadConditions{Emergency: true, IgnitionOff: true})
	r.Send(actors.FollowUp, &pb.CallBackWindow{})
	r.asked(pb.FirmwareRequest_STEP_DISCARD)
	r.reported("load aborted: an emergency call")
	actortest.None[*pb.RestartProcess](t, r.Kit, actors.SystemPort)
}

func TestAFullObjectGetsThePortsVerdict(t *testing.T) {
	r := start(t, &pb.FirmwareStatus{})
	r.Send(actors.Link, record(egts.SubrecordFullData, &egts.FullData{Header: header, Data: []byte{1}}))
	r.Send(actors.Mode, &pb.LoadConditions{Loading: true, AtRest: true})
	id := r.asked(pb.FirmwareRequest_STEP_CHECK).GetId()
	r.Send(actors.FirmwarePort, &pb.FirmwareAnswer{Id: id, Result: uint32(egts.ResultDataCRCError), Error: "wrong sum"})
	r.result(egts.ResultDataCRCError)
	r.reported("wrong sum")
}

func TestAStalledDownloadEnds(t *testing.T) {
	r := start(t, &pb.FirmwareStatus{})
	r.begin()
	r.Advance(stallLimit)
	r.asked(pb.FirmwareRequest_STEP_DISCARD)
	r.Send(actors.Link, &pb.UploadStored{Id: r.reported("did not come").GetId()})
	r.Drain()
	r.Advance(lingerTime)
	actortest.Expect(t, r.Kit, actors.Link, &pb.LinkDemand{})
	if len(r.Timers()) > 0 {
		t.Error(r.Timers())
	}
}

func TestAnOversizedImageIsRefused(t *testing.T) {
	r := start(t, &pb.FirmwareStatus{})
	data := make([]byte, egts.MaxObjectDataBytes)
	for n := range uint16(maxImageBytes/egts.MaxObjectDataBytes + 1) {
		r.Drain()
		r.Send(actors.Link, record(egts.SubrecordPartData, &egts.PartData{Number: n + 1, Total: 600, Header: header, Data: data}))
		r.Send(actors.Mode, &pb.LoadConditions{Loading: true, AtRest: true})
	}
	r.result(egts.ResultNoResources)
}

func TestOnlyNewFaultsRollBack(t *testing.T) {
	status := &pb.FirmwareStatus{OnTrial: true, Faults: []pb.Check{pb.Check_CHECK_MIC}}
	r := start(t, status)
	r.Advance(testPause)
	r.Send(actors.Health, failing(pb.Check_CHECK_MIC, pb.Check_CHECK_RAIM))
	r.grant(pb.FirmwareRequest_STEP_CONFIRM)

	r = start(t, status)
	for range maxTests {
		actortest.None[*pb.FirmwareRequest](t, r.Kit, actors.FirmwarePort)
		r.Advance(testPause)
		r.Send(actors.Health, failing(pb.Check_CHECK_MIC, pb.Check_CHECK_MODEM))
	}
	if got := r.grant(pb.FirmwareRequest_STEP_REJECT).GetText(); got != "the self-test failed: modem" {
		t.Error(got)
	}
	r.Send(actors.FollowUp, &pb.CallBackWindow{Open: true})
	actortest.None[*pb.RestartProcess](t, r.Kit, actors.SystemPort)
	r.Send(actors.FollowUp, &pb.CallBackWindow{})
	actortest.One[*pb.RestartProcess](t, r.Kit, actors.SystemPort)
}

func TestAnOutcomeIsForgottenOnlyOnceStored(t *testing.T) {
	r := start(t, &pb.FirmwareStatus{Outcome: "installed 2.0.0"})
	r.Send(actors.Link, &pb.UploadStored{Id: r.reported("installed 2.0.0").GetId(), Error: "full"})
	r.Advance(reportRetry)
	actortest.None[*pb.FirmwareRequest](t, r.Kit, actors.FirmwarePort)
	r.Send(actors.Link, &pb.UploadStored{Id: r.reported("installed 2.0.0").GetId()})
	r.asked(pb.FirmwareRequest_STEP_REPORTED)
}
