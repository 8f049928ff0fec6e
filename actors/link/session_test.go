package link_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/link"
	"ivs/actors/settings"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

const stay = "server_stay_connected=true"

func decoded[V egts.Value](r *rig, sub egts.Subrecord) V {
	return must(sub.Decode(egts.ServiceAuth, r.version)).(V)
}

func TestItCostsNothingByDefault(t *testing.T) {
	r := &rig{t: t, Kit: actortest.Start(link.New, settings.Default())}
	r.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_PASSIVE})
	r.Send(actors.Modem, &pb.NetworkStatus{State: pb.NetworkStatus_STATE_REGISTERED})
	r.Restart()
	same(t, "messages and timers", len(r.Drain())+len(r.Timers()), 0)
}

func TestLoginInBothVersions(t *testing.T) {
	for _, version := range []string{"1", "2"} {
		r := start(t, nil, stay, "egts_protocol="+version, "installation=factory", "vin=EXAMPLE0000000001", "server_user=u", "server_password=p")
		login := r.connect().Subrecords
		id := decoded[*egts.TermIdentity](r, login[0])
		same(t, "identity", fmt.Sprint(id.TerminalID, " ", id.IMEI, " ", id.IMSI, " ", id.SimpleServices), "7 123456789012345 0250771234567890 true")
		same(t, "VIN", decoded[*egts.VehicleData](r, login[1]).VIN, "EXAMPLE0000000001")
		r.say(r.record(egts.ServiceAuth, egts.SubrecordAuthParams, &egts.AuthParams{}))
		same(t, "credentials", *decoded[*egts.AuthInfo](r, r.records()[0].Subrecords[0]), egts.AuthInfo{User: "u", Password: "p"})
		r.say(r.result(egts.ResultOK))
		actortest.Expect(t, r.Kit, actors.Update, &pb.LinkStatus{LoggedIn: true})
	}
}

func TestServicesAreAskedForAndLimit(t *testing.T) {
	r := start(t, nil, "service_auth_method=0")
	r.upload(1)
	r.logIn()
	same(t, "services asked for", len(r.records()[0].Subrecords), 4)
	r.say(r.record(egts.ServiceAuth, egts.SubrecordServiceInfo, &egts.ServiceInfo{Service: egts.ServiceECall}))
	same(t, "records of a service not offered", len(r.records()), 0)
	r.say(r.record(egts.ServiceAuth, egts.SubrecordServiceInfo, &egts.ServiceInfo{Service: egts.ServiceTeledata}))
	r.give(actors.Update, &pb.LinkDemand{On: true})
	r.Advance(30 * time.Second)
	r.spin()
	same(t, "records once it is", len(r.records()), 1)
}

func TestSetUpOverTheLink(t *testing.T) {
	for _, resultFirst := range []bool{false, true} {
		r := start(t, nil, "unit_id=0", "server_trusted=true")
		r.give(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_PASSIVE})
		r.connect()
		r.say(r.command())
		same(t, "trusted", actortest.One[*pb.RecordReceived](t, r.Kit, actors.Commands).GetTrusted(), true)
		r.give(actors.Commands, &pb.SendRecord{Id: 3, Record: &pb.EgtsRecord{Service: 4, Subrecords: points(0, 1)[0].GetSubrecords()}})
		r.confirm(egts.ResultOK, r.records()...)
		actortest.Expect(t, r.Kit, actors.Commands, &pb.RecordSent{Id: 3})
		if resultFirst {
			r.say(r.result(egts.ResultIDNotFound))
		}
		if r.set("unit_id=9"); !resultFirst {
			r.say(r.result(egts.ResultIDNotFound))
		}
		same(t, "TID", decoded[*egts.TermIdentity](r, r.records()[0].Subrecords[0]).TerminalID, 9)
		actortest.None[*pb.Disconnect](t, r.Kit, server)
	}
}

func TestANewAddressIsTriedAndThenLeft(t *testing.T) {
	r := start(t, nil, "server_address=")
	r.set("server_address=127.0.0.1:2")
	r.logIn()
	r.Advance(30 * time.Second)
	actortest.One[*pb.Disconnect](t, r.Kit, server)
	actortest.Expect(t, r.Kit, actors.DataPort, &pb.PacketData{})
	actortest.Expect(t, r.Kit, actors.Modem, &pb.RadioDemand{})
	same(t, "timers", len(r.Timers()), 0)
}

func TestAuthority(t *testing.T) {
	for setting, want := range map[string]string{
		"server_tls=false": "false false", "server_tls=true": "true true", "server_trusted=true": "true true", "authorisation_code=x": "true false",
	} {
		r := start(t, nil, stay, setting)
		r.logIn()
		r.say(r.command(), r.record(egts.ServiceFirmware, egts.SubrecordPartData, &egts.Unknown{1}))
		same(t, setting, fmt.Sprint(actortest.One[*pb.RecordReceived](t, r.Kit, actors.Commands).GetTrusted(),
			actortest.One[*pb.RecordReceived](t, r.Kit, actors.Update).GetTrusted()), want)
	}
}

func TestPacketsSplitJoinedAndRepeated(t *testing.T) {
	for size := 1; size < 140; size++ {
		r := start(t, nil, stay)
		r.connect()
		command := r.appData(r.command())
		for part := range slices.Chunk(slices.Concat(r.appData(r.result(egts.ResultOK)), command, command), size) {
			r.feed(part)
		}
		same(t, "responses", len(r.packets()), 3)
		r.give(actors.Commands, &pb.RecordHandled{Id: actortest.One[*pb.RecordReceived](t, r.Kit, actors.Commands).GetId(), Result: 1})
		r.feed(command)
		same(t, "confirmations", fmt.Sprintf("%d", r.confirmations()), "[1 1]")
		actortest.None[*pb.RecordReceived](t, r.Kit, actors.Commands)
	}
}

func TestBadPacketsGetTheirCodes(t *testing.T) {
	for at, want := range map[int]egts.ResultCode{0: 128, 3: 131, 10: 137, 12: 138} {
		r := start(t, nil, stay)
		r.logIn()
		r.Drain()
		data := r.appData(r.command())
		data[at] ^= 0x42
		r.feed(data)
		same(t, "result", r.packets()[0].Result, want)
		same(t, "closed", len(actortest.Take[*pb.Disconnect](r.Kit, server)) == 1, want != 138)
		actortest.None[*pb.RecordReceived](t, r.Kit, actors.Commands)
	}
	r := start(t, nil, stay)
	r.connect()
	r.say(r.record(77, 1, &egts.Unknown{}), r.record(egts.ServiceFirmware, 33, &egts.Unknown{}), r.record(egts.ServiceAuth, 9, &egts.Unknown{}))
	same(t, "results", fmt.Sprintf("%d", r.confirmations()), "[148 151 132]")
}

func TestASilentServer(t *testing.T) {
	r := start(t, nil)
	r.upload(1)
	r.logIn()
	r.Advance(19 * time.Second)
	sent := r.packets()[1:]
	same(t, "tries", len(sent), 4)
	same(t, "PID of a repeat", sent[3].ID, sent[0].ID)
	r.Advance(time.Second)
	actortest.One[*pb.Disconnect](t, r.Kit, server)
	r.Advance(29 * time.Second)
	actortest.None[*pb.Connect](t, r.Kit, server)
	r.Advance(time.Second)
	r.logIn()
	same(t, "sent again", len(r.records()), 1)
}

func TestAParkedUnitBacksOff(t *testing.T) {
	r := start(t, nil)
	r.give(actors.Panel, &pb.Vehicle{IgnitionOff: true})
	r.upload(1)
	attempts, radio, onFor := 0, false, time.Duration(0)
	for ; r.Now() < 48*time.Hour; r.Advance(10 * time.Second) {
		r.raiseData()
		for _, c := range actortest.Take[*pb.Connect](r.Kit, server) {
			attempts++
			r.give(server, &pb.SocketState{Id: c.GetId(), Error: "refused"})
		}
		for _, demand := range actortest.Take[*pb.RadioDemand](r.Kit, actors.Modem) {
			radio = demand.GetOn()
		}
		if radio {
			onFor += 10 * time.Second
		}
	}
	same(t, "attempts in two days", attempts, 13)
	same(t, "the radio was on for", onFor, 2*time.Minute)
	r.give(actors.Panel, &pb.Vehicle{})
	r.logIn()
}

func TestAnEmergencyHasTheModemToItself(t *testing.T) {
	r := start(t, nil)
	r.upload(1)
	r.logIn()
	r.Drain()
	r.give(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_EMERGENCY_CALL})
	actortest.One[*pb.Disconnect](t, r.Kit, server)
	r.upload(1)
	r.set("gprs_apn=other")
	r.Advance(time.Hour)
	for _, to := range []actors.Address{server, actors.DataPort, actors.Modem} {
		actortest.None[actors.Message](t, r.Kit, to)
	}
	r.levels()
	r.logIn()
	same(t, "records afterwards", len(r.records()), 2)
}

func TestTheWhiteList(t *testing.T) {
	r := start(t, nil, stay, "use_gprs_white_list=true", "gprs_white_list=25001")
	actortest.None[*pb.PacketData](t, r.Kit, actors.DataPort)
	r.give(actors.Modem, &pb.NetworkStatus{State: pb.NetworkStatus_STATE_REGISTERED, Network: "25001"})
	r.logIn()
	r.levels()
	actortest.One[*pb.Disconnect](t, r.Kit, server)
	actortest.Expect(t, r.Kit, actors.DataPort, &pb.PacketData{})
}

func FuzzServerBytes(f *testing.F) {
	seed := start(f, nil)
	f.Add(seed.appData(seed.result(egts.ResultOK), seed.command())[11:])
	f.Fuzz(func(t *testing.T, body []byte) {
		r := start(t, nil)
		r.upload(1)
		r.connect()
		var record egts.Record
		if record.Unmarshal(body, r.version) == nil && len(body) < 60_000 {
			r.say(record)
		}
		r.feed(body)
		r.Advance(time.Minute)
		r.packets() // All that it wrote can be read.
	})
}
