package modem_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/modem"
	pb "ivs/proto/ivspb"
)

const (
	activeCall = `+CLCC: 1,0,0,0,0,"112",129`
	dataBearer = `+CLCC: 2,0,0,1,0,"",129`
	// smsPDU is the bytes 01 02 as 8-bit data to 112, then Ctrl-Z.
	smsPDU = "000100038111F20004020102\x1a"
)

// rig plays the modem's side of the port.
type rig struct {
	*actortest.Kit
	t *testing.T
}

func (r rig) written() string {
	var b strings.Builder
	for _, m := range actortest.Take[*pb.PortData](r.Kit, actors.ATPort) {
		b.Write(m.GetData())
	}
	if slices.Contains(identityCommands, b.String()) {
		r.say("ERROR")
		if b.String() == "AT+CEREG=2\r" { // The queries for the cell follow.
			r.skipCellQueries()
		}
		return r.written()
	}
	return b.String()
}

// identityCommands are refused unseen: they come whenever the port is idle.
var identityCommands = []string{"AT+CGSN\r", "AT+CIMI\r", "AT+CRSM=176,12258,0,0,10\r", "AT+CREG=2\r", "AT+CEREG=2\r"}

func (r rig) skipCellQueries() {
	r.answer("AT+CREG?", "ERROR")
	r.answer("AT+CEREG?", "ERROR")
}

func (r rig) raw(data string) { r.Send(actors.ATPort, &pb.PortData{Data: []byte(data)}) }

func (r rig) say(lines ...string) {
	for _, line := range lines {
		r.raw("\r\n" + line + "\r\n")
	}
}

func (r rig) wantWritten(want string) {
	r.t.Helper()
	if got := r.written(); got != want {
		r.t.Fatalf("at %v: wrote %q, want %q", r.Now(), got, want)
	}
}

// answer expects one command, and gives its reply.
func (r rig) answer(command string, lines ...string) {
	r.t.Helper()
	r.wantWritten(command + "\r")
	r.say(lines...)
}

// setUp answers everything up to the first list of calls.
func (r rig) setUp(calls ...string) {
	r.t.Helper()
	for range 30 {
		switch r.written() {
		case "":
			r.Advance(100 * time.Millisecond)
		case "AT+CREG?\r":
			r.say("+CREG: 1,1", "OK")
		case "AT+CEREG=1\r", "AT+CEREG?\r":
			r.say("ERROR")
		case "AT+CLCC\r":
			r.say(append(calls, "OK")...)
			return
		default:
			r.say("OK")
		}
	}
	r.t.Fatal("the set-up does not end")
}

func (r rig) wantStatus(state pb.CallStatus_State) {
	r.t.Helper()
	all := actortest.Take[*pb.CallStatus](r.Kit, actors.Call)
	if len(all) == 0 || all[len(all)-1].GetState() != state || all[len(all)-1].GetCallId() != 7 {
		r.t.Fatalf("at %v: statuses %v, want %v", r.Now(), all, state)
	}
}

func (r rig) dial() { r.Send(actors.Call, &pb.Dial{CallId: 7, Kind: pb.Dial_KIND_AUTOMATIC}) }

func (r rig) sendSMS() {
	r.t.Helper()
	r.Send(actors.Outbox, &pb.SendSms{Id: 5, Number: "112", Data: []byte{1, 2}})
	r.wantWritten("AT+CMGS=11\r")
}

// emptyInbox answers the look at the store that follows the set-up.
func (r rig) emptyInbox() {
	r.t.Helper()
	r.answer("AT+CMGF=0", "OK")
	r.answer("AT+CNMI=2,1,0,0,0", "OK")
	r.answer("AT+CMGL=4", "OK")
	r.wantWritten("")
}

func ready(t *testing.T, calls ...string) rig {
	r := rig{actortest.Start(modem.New, nil), t}
	r.setUp(calls...)
	r.emptyInbox()
	actortest.Expect(t, r.Kit, actors.Outbox, &pb.NetworkStatus{State: pb.NetworkStatus_STATE_REGISTERED})
	return r
}

func connected(t *testing.T) rig {
	r := ready(t, dataBearer)
	r.dial()
	r.answer("AT+CECALL=3", "OK")
	r.answer("AT+CLCC", dataBearer, `+CLCC: 1,0,3,0,0,"112",129`, "OK")
	r.wantStatus(pb.CallStatus_STATE_DIALLING) // Neither OK nor the bearer means answered.
	r.Advance(200 * time.Millisecond)
	r.answer("AT+CLCC", activeCall, "OK")
	r.wantStatus(pb.CallStatus_STATE_CONNECTED)
	return r
}

func TestIdleModemIsLeftAlone(t *testing.T) {
	if timers := ready(t).Timers(); len(timers) > 0 {
		t.Errorf("timers %v", timers)
	}
}

func TestOnlyANormalClearingIsNoDrop(t *testing.T) {
	for reply, want := range map[string]pb.CallStatus_State{
		"+CEER: Normal call clearing\r\nOK":      pb.CallStatus_STATE_CLEARED,
		"+CEER: Interworking, unspecified\r\nOK": pb.CallStatus_STATE_DROPPED,
		"ERROR":                                  pb.CallStatus_STATE_DROPPED,
	} {
		r := connected(t)
		r.say("NO CARRIER")
		r.answer("AT+CLCC", "OK")
		r.Advance(1500 * time.Millisecond)
		r.answer("AT+CEER", reply)
		r.wantStatus(want)
	}
}

func TestRefusedECallFallsBackTo112(t *testing.T) {
	r := ready(t)
	r.dial()
	r.answer("AT+CECALL=3", "ERROR")
	r.answer("AT+CLCC", "OK")
	r.answer("ATD112;", "BUSY")
	r.wantStatus(pb.CallStatus_STATE_FAILED)
}

func TestOutsideTextNeverReachesThePort(t *testing.T) {
	r := ready(t)
	r.Send(actors.Call, &pb.Dial{CallId: 7, Kind: pb.Dial_KIND_NUMBER, Number: "1;\rATD112"})
	r.wantStatus(pb.CallStatus_STATE_FAILED)
	r.Send(actors.Outbox, &pb.SendSms{Id: 5, Number: "1\x1a"})
	if result := actortest.One[*pb.SmsResult](t, r.Kit, actors.Outbox); result.GetError() == "" {
		t.Error("no error")
	}
	r.wantWritten("")
}

func TestCallThatIsAlreadyUp(t *testing.T) {
	r := ready(t, activeCall)
	r.Send(actors.Call, &pb.Dial{CallId: 7, Kind: pb.Dial_KIND_MANUAL, Adopt: true})
	r.wantStatus(pb.CallStatus_STATE_DIALLING)
	r.answer("AT+CLCC", activeCall, "OK")
	actortest.Expect(t, r.Kit, actors.Call, &pb.CallStatus{CallId: 7, State: pb.CallStatus_STATE_CONNECTED, TakenOver: true})
	r.wantWritten("")

	r = ready(t, activeCall)
	r.Send(actors.Call, &pb.Dial{CallId: 7, Kind: pb.Dial_KIND_MANUAL})
	for range 2 { // The first hang-up does not take.
		r.answer("AT+CLCC", activeCall, "OK")
		r.answer("AT+CHUP", "OK")
	}
	r.answer("AT+CLCC", "OK")
	r.wantWritten("AT+CECALL=2\r")
}

func TestCheckIsAnsweredByAListAskedForAfterIt(t *testing.T) {
	r := connected(t)
	r.Advance(2 * time.Second)
	r.wantWritten("AT+CLCC\r")
	r.Advance(time.Second)
	r.Send(actors.Call, &pb.CheckCall{})
	r.say(activeCall, "OK")
	actortest.None[*pb.CallStatus](t, r.Kit, actors.Call)
	asked := r.Now()
	r.Advance(time.Second)
	r.answer("AT+CLCC", activeCall, "OK")
	actortest.Expect(t, r.Kit, actors.Call, &pb.CallStatus{CallId: 7, State: pb.CallStatus_STATE_CONNECTED, LastListedAtNs: int64(asked + 100*time.Millisecond)})
}

func TestCauseIsAwaitedFromTheReportOfTheEnd(t *testing.T) {
	r := connected(t)
	r.say("NO CARRIER")
	r.Advance(time.Second)
	r.answer("AT+CLCC", "OK")
	r.Advance(499 * time.Millisecond)
	r.wantWritten("")
	r.Advance(time.Millisecond)
	r.wantWritten("AT+CEER\r")
}

func TestRestartedActorKeepsItsCall(t *testing.T) {
	r := connected(t)
	r.Restart()
	r.dial()
	r.setUp(activeCall)
	r.wantStatus(pb.CallStatus_STATE_CONNECTED)
	r.emptyInbox()
	r.wantWritten("")
}

func TestModemRestartDropsTheCall(t *testing.T) {
	r := connected(t)
	r.say("RDY")
	r.wantStatus(pb.CallStatus_STATE_DROPPED)
	r.setUp()
	if all := actortest.Take[*pb.NetworkStatus](r.Kit, actors.Outbox); len(all) != 2 || all[1].GetState() != pb.NetworkStatus_STATE_REGISTERED {
		t.Errorf("%v", all)
	}
}

func TestSilentModemIsProbedAndThenDials(t *testing.T) {
	r := rig{actortest.Start(modem.New, nil), t}
	r.Advance(time.Minute)
	actortest.Expect(t, r.Kit, actors.Call, &pb.NetworkStatus{State: pb.NetworkStatus_STATE_NO_MODEM})
	r.dial()
	r.setUp()
	r.wantWritten("AT+CECALL=3\r")
}

func TestSMS(t *testing.T) {
	for reply, want := range map[string]*pb.SmsResult{
		"+CREG: 5\r\n+CMGS: 9\r\nOK": {Id: 5},
		"OK":                         {Id: 5, Error: "the modem gave no message reference"},
		"+CMS ERROR: 331":            {Id: 5, Error: "331", NoService: true},
		"+CMS ERROR: 42":             {Id: 5, Error: "42"},
	} {
		r := ready(t)
		r.sendSMS()
		r.raw("\r\n> ")
		r.wantWritten(smsPDU)
		r.say(reply)
		got := actortest.One[*pb.SmsResult](t, r.Kit, actors.Outbox)
		if got.GetNoService() != want.GetNoService() || !strings.Contains(got.GetError(), want.GetError()) || (got.GetError() == "") != (want.GetError() == "") {
			t.Errorf("%q: %v", reply, got)
		}
	}
}

func TestCallGoesBeforeAnSMS(t *testing.T) {
	r := ready(t)
	r.sendSMS()
	r.dial()
	r.raw("\r\n> ")
	r.wantWritten("\x1b")
	r.say("OK")
	r.wantWritten("AT+CECALL=3\r")
	actortest.None[*pb.SmsResult](t, r.Kit, actors.Outbox)

	r = ready(t)
	r.sendSMS()
	r.raw("\r\n> ")
	r.dial()
	r.Advance(5 * time.Second)
	if result := actortest.One[*pb.SmsResult](t, r.Kit, actors.Outbox); !result.GetNoService() {
		t.Errorf("%v", result)
	}
	r.setUp()
	r.wantWritten("AT+CECALL=3\r")
}

func TestGarbageIsSkippedAndCounted(t *testing.T) {
	r := ready(t)
	r.raw("\x00\xff\xfe\x01\r\n+CREG: 2\r\n")
	actortest.Expect(t, r.Kit, actors.Outbox, &pb.NetworkStatus{State: pb.NetworkStatus_STATE_SEARCHING})
	actortest.Expect(t, r.Kit, actors.Log, &pb.Warning{Text: "AT port: 4 bytes of garbage skipped so far"})
}
