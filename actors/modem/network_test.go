package modem_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/modem"
	pb "ivs/proto/ivspb"
)

const (
	scanReply = `+COPS: (3,"A","A","00101",0),(1,"B","B","00102",0),(1,"B","B","00102",2),,(0-4),(0-2)`
	ringing   = `+CLCC: 1,1,4,0,0,"+999112",145`
)

func TestRadioFollowsDemands(t *testing.T) {
	r := ready(t)
	r.Send(actors.Mode, &pb.RadioDemand{})
	r.Send(actors.FollowUp, &pb.RadioDemand{On: true})
	r.Advance(time.Minute)
	r.wantWritten("")
	r.Send(actors.FollowUp, &pb.RadioDemand{})
	r.Advance(time.Second)
	r.answer("AT+CFUN=4", "OK")
	actortest.Expect(t, r.Kit, actors.Outbox, &pb.NetworkStatus{State: pb.NetworkStatus_STATE_RADIO_OFF})
	if timers := r.Timers(); len(timers) > 0 {
		t.Errorf("timers %v", timers)
	}
	r.dial()
	r.answer("AT+CFUN=1", "OK")
	r.answer("AT+CREG?", "+CREG: 1,2", "OK")
	r.answer("AT+CPIN?", "+CPIN: READY", "OK")
	r.wantWritten("")
	r.say("+CREG: 1")
	r.wantWritten("AT+CECALL=3\r")
}

func TestRefusedByAllDialsPlain112(t *testing.T) {
	r := ready(t)
	r.say("+CREG: 3")
	r.wantWritten("AT+COPS=?\r")
	r.dial()
	r.wantWritten("\x1b") // The background search gives way.
	r.say("ERROR")
	r.answer("AT+COPS=?", scanReply, "OK")
	for _, code := range []string{"00102", "00101"} {
		r.answer(`AT+COPS=1,2,"`+code+`"`, "+CME ERROR: 30")
		r.answer("AT+CREG?", "+CREG: 1,3", "OK")
		r.answer("AT+COPS?", "+COPS: 1", "OK")
	}
	r.answer("ATD112;", "NO CARRIER")
	r.answer("AT+CLCC", "OK")
	r.wantWritten("AT+COPS=0\r")
}

func TestScanThatCannotBeAbortedKeepsTheCall(t *testing.T) {
	r := ready(t)
	r.say("+CREG: 3")
	r.dial()
	r.Advance(50 * time.Second)
	r.written()
	r.say("OK")
	r.setUp()
	r.wantWritten("AT+CECALL=3\r")
}

func TestLockedSIM(t *testing.T) {
	for kind, want := range map[pb.Dial_Kind]string{pb.Dial_KIND_MANUAL: "ATD112;\r", pb.Dial_KIND_NUMBER: "ATD+99900;\r"} {
		r := ready(t)
		r.Drain()
		r.say("+CREG: 0", "+CPIN: SIM PIN")
		actortest.Expect(t, r.Kit, actors.Health, &pb.CheckResult{Check: pb.Check_CHECK_MODEM, Failed: true, Detail: "the SIM cannot be used: SIM PIN"})
		r.Send(actors.Call, &pb.Dial{CallId: 7, Kind: kind, Number: "+99900"})
		r.wantWritten(want)
	}
}

func TestRingingCall(t *testing.T) {
	ring := func() rig {
		r := ready(t)
		for range 2 {
			r.say("RING")
			r.answer("AT+CLCC", ringing, "OK")
		}
		actortest.Expect(t, r.Kit, actors.FollowUp, &pb.IncomingCall{Number: "+999112"})
		return r
	}
	answer := &pb.Dial{CallId: 7, Kind: pb.Dial_KIND_ANSWER}
	r := ring()
	r.Send(actors.Call, answer)
	r.answer("AT+CLCC", ringing, "OK")
	r.answer("ATA", "OK")
	r.answer("AT+CLCC", `+CLCC: 1,1,0,0,0,"+999112",145`, "OK")
	r.wantStatus(pb.CallStatus_STATE_CONNECTED)

	r = ring()
	r.Send(actors.Call, answer)
	r.answer("AT+CLCC", "OK")
	r.wantStatus(pb.CallStatus_STATE_FAILED)

	r = ring()
	r.dial()
	r.answer("AT+CLCC", ringing, "OK")
	r.answer("AT+CHUP", "OK")
	r.answer("AT+CLCC", "OK")
	r.wantWritten("AT+CECALL=3\r")
}

func TestDTMF(t *testing.T) {
	r := ready(t)
	r.Send(actors.Call, &pb.SendDtmf{Digit: "0"})
	r.wantWritten("")
	r = connected(t)
	for _, digit := range []string{"", "1;H", "x", "0", "1"} {
		r.Send(actors.Call, &pb.SendDtmf{Digit: digit})
	}
	r.answer("AT+VTD=10", "OK")
	r.answer("AT+VTS=0", "OK")
	r.wantWritten("")
	r.Advance(1100 * time.Millisecond)
	r.wantWritten("AT+VTS=1\r")
}

func TestInboxPassesOnOnceAndDeletes(t *testing.T) {
	const header, pdu = "+CMGL: 1,0,,9", "00FFFFFFFFFFFFFFFFFF"
	r := ready(t)
	r.say(`+CMTI: "ME",1`)
	r.answer(`AT+CPMS="ME"`, "OK")
	r.answer("AT+CMGL=4", header, pdu, "+CMGL: 2,0,,9", "OK")
	actortest.One[*pb.SmsReceived](t, r.Kit, actors.Commands)
	r.answer("AT+CMGD=1", "ERROR")
	r.answer("AT+CMGD=2", "OK")
	r.say(`+CMTI: "ME",2`)
	r.answer("AT+CMGL=4", header, pdu, "OK")
	actortest.None[*pb.SmsReceived](t, r.Kit, actors.Commands)
	r.wantWritten("AT+CMGD=1\r")
}

func TestCallGoesBeforeTheInbox(t *testing.T) {
	r := rig{actortest.Start(modem.New, nil), t}
	r.setUp()
	r.dial()
	r.answer("AT+CMGF=0", "OK")
	r.wantWritten("AT+CECALL=3\r")
}
