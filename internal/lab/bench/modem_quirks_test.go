package bench_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/actors/unit"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

const testNumber = "+10000000123"

var allDialects = bench.Dialects()

func worldOf(d bench.Dialect, q bench.Quirks) (*bench.World, *pb.Settings) {
	w, s := bench.NewWorld(1), unit.DefaultSettings()
	w.Modem.Dialect, w.Modem.Quirks = d, q
	s.ModemDialect, s.Calls, s.Vin, s.EcallTestNumber = string(d), pb.Calls_CALLS_LIVE, "EXAMPLE0000000001", testNumber
	return w, s
}

// pressSOS starts the whole unit, and presses the button.
func pressSOS(t *testing.T, w *bench.World, s *pb.Settings) {
	t.Helper()
	if err := w.PowerOn(new(bench.Disk), actors.Options{Settings: s, BootID: 1}); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(w.StopUnit)
	w.Sim.Run(10 * time.Second)
	w.Wiring.Pulse(pb.InputChanged_LINE_SOS_BUTTON, time.Second)
}

func sent[M actors.Message](r *modemRig) (all []M) {
	for _, msg := range r.others {
		if m, ok := msg.(M); ok {
			all = append(all, m)
		}
	}
	return all
}

func (r *modemRig) call(t *testing.T, d *pb.Dial) {
	t.Helper()
	r.tell(d)
	r.Sim.Run(5 * time.Second)
	r.wantState(t, pb.CallStatus_STATE_CONNECTED)
}

func (r *modemRig) wantState(t *testing.T, state pb.CallStatus_State) {
	t.Helper()
	if r.status.GetState() != state {
		t.Fatalf("at %v: %v, want %v", r.Sim.Now(), r.status, state)
	}
}

func TestTheMSDArrivesWhateverTheQuirk(t *testing.T) {
	untidy := bench.Quirks{Interrupts: true, Sloppy: true, StartsInUCS2: true, ListsBearer: true, RefusesCNMI2: true, BarePrompt: true}
	for name, c := range map[string]struct {
		dialect bench.Dialect
		quirks  bench.Quirks
		change  func(*bench.World, *pb.Settings)
		by      bench.Route
		number  string
		resets  int
	}{
		"untidy standard":     {dialect: bench.Standard, quirks: untidy, by: bench.ByInband},
		"untidy Quectel":      {dialect: bench.Quectel, quirks: untidy, by: bench.ByInband},
		"untidy Telit":        {dialect: bench.Telit, quirks: untidy, by: bench.ByInband},
		"stutter":             {dialect: bench.SIMCom, quirks: bench.Quirks{AudioStutters: true}, by: bench.BySMS, resets: 1},
		"blocked uplink":      {dialect: bench.SIMCom, quirks: bench.Quirks{UplinkBlocked: true}, by: bench.BySMS, resets: 1},
		"QPCMV refused":       {dialect: bench.Quectel, quirks: bench.Quirks{AudioRefusals: 1}, by: bench.BySMS},
		"MSD refused":         {dialect: bench.Telit, quirks: bench.Quirks{RefusesMSD: true}, by: bench.BySMS},
		"Telit without eCall": {dialect: bench.Telit, by: bench.BySMS, change: func(w *bench.World, _ *pb.Settings) { w.Modem.NoECall = true }},
		"Telit test call": {dialect: bench.Telit, by: bench.ByInband, number: testNumber,
			change: func(_ *bench.World, s *pb.Settings) { s.Calls = pb.Calls_CALLS_TEST }},
		"Telit test call, MSD refused": {dialect: bench.Telit, quirks: bench.Quirks{RefusesMSD: true}, by: bench.BySMS, number: testNumber,
			change: func(_ *bench.World, s *pb.Settings) { s.Calls = pb.Calls_CALLS_TEST }},
		"the wrong dialect": {dialect: bench.SIMCom, by: bench.BySMS,
			change: func(_ *bench.World, s *pb.Settings) { s.ModemDialect = string(bench.Quectel) }},
	} {
		t.Run(name, func(t *testing.T) {
			w, s := worldOf(c.dialect, c.quirks)
			w.Operator.TalkTime = 0
			if c.change != nil {
				c.change(w, s)
			}
			pressSOS(t, w, s)
			w.Sim.Run(20 * time.Second)
			if got := w.Operator.Received; len(got) != 1 || got[0].By != c.by || !w.Network.InCall() {
				t.Fatalf("received %v; in a call: %v", got, w.Network.InCall())
			}
			w.Operator.HangUp()
			w.Sim.Run(5 * time.Second)
			if c.number == "" {
				c.number = "112"
			}
			if calls := w.Network.Calls; len(calls) != 1 || calls[0].Number != c.number || w.Modem.Resets != c.resets {
				t.Errorf("%d calls, the first to %s; %d resets", len(calls), calls[0].Number, w.Modem.Resets)
			}
		})
	}
}

func TestTelitClearDown(t *testing.T) {
	w, s := worldOf(bench.Telit, bench.Quirks{})
	w.Operator.ClearsDown = true
	pressSOS(t, w, s)
	w.Sim.Run(30 * time.Second)
	if calls := w.Network.Calls; len(calls) != 1 || !calls[0].EndedByUnit || len(w.Network.SMSTries) > 0 {
		t.Errorf("calls %v, SMS at %v", calls, w.Network.SMSTries)
	}
}

func TestEveryDialectSendsTonesAndWithdrawsADial(t *testing.T) {
	for _, d := range allDialects {
		w, s := worldOf(d, bench.Quirks{IgnoresATH: true})
		r := startModem(t, w, s)
		w.Operator.Ignores = true
		r.tell(&pb.Dial{CallId: 1, Kind: pb.Dial_KIND_MANUAL, Msd: []byte{1}})
		w.Sim.Run(40 * time.Second)
		r.wantState(t, pb.CallStatus_STATE_DIALLING)
		r.tell(&pb.HangUp{})
		w.Sim.Run(time.Second)
		if w.Network.InCall() {
			t.Fatalf("%s: still ringing", d)
		}
		w.Operator.Ignores = false
		r.call(t, &pb.Dial{CallId: 2, Kind: pb.Dial_KIND_MANUAL, Msd: []byte{1}})
		r.tell(&pb.SendDtmf{Digit: "1"})
		w.Sim.Run(time.Second)
		if w.Network.Calls[1].DTMF != "1" {
			t.Errorf("%s: no tone", d)
		}
	}
}

func TestHangUpThatDidNot(t *testing.T) {
	for ignored, resets := range map[int]int{2: 0, 1000: 1} {
		w, s := worldOf(bench.Standard, bench.Quirks{IgnoredHangUps: ignored})
		r := startModem(t, w, s)
		r.call(t, &pb.Dial{CallId: 1, Kind: pb.Dial_KIND_MANUAL})
		r.tell(&pb.HangUp{})
		w.Sim.Run(time.Minute)
		if w.Network.InCall() || w.Modem.Resets != resets {
			t.Errorf("%d ignored: in a call: %v; %d resets", ignored, w.Network.InCall(), w.Modem.Resets)
		}
	}
}

func TestDropIsSeenThroughSilenceABearerAndAStaleCause(t *testing.T) {
	for _, silently := range []bool{false, true} {
		w, s := worldOf(bench.SIMCom, bench.Quirks{StaleCause: true, ListsBearer: true, EndsSilently: silently})
		r := startModem(t, w, s)
		r.call(t, &pb.Dial{CallId: 1, Kind: pb.Dial_KIND_MANUAL})
		w.Operator.HangUp()
		w.Sim.Run(4 * time.Second)
		r.wantState(t, pb.CallStatus_STATE_CLEARED)
		r.call(t, &pb.Dial{CallId: 2, Kind: pb.Dial_KIND_MANUAL})
		w.Network.DropCall()
		w.Sim.Run(4 * time.Second)
		r.wantState(t, pb.CallStatus_STATE_DROPPED)
	}
}

func TestOnlyACallOfTheSameKindIsTakenOver(t *testing.T) {
	kinds := []pb.Dial_Kind{pb.Dial_KIND_AUTOMATIC, pb.Dial_KIND_NUMBER}
	for _, up := range kinds {
		for _, wanted := range kinds {
			w, s := worldOf(bench.Standard, bench.Quirks{StartsInUCS2: true})
			startModem(t, w, s).call(t, &pb.Dial{CallId: 1, Kind: up, Number: testNumber})
			w.StopUnit()
			startModem(t, w, s).call(t, &pb.Dial{CallId: 2, Kind: wanted, Number: testNumber, Adopt: true})
			if adopted := len(w.Network.Calls) == 1; adopted != (up == wanted) {
				t.Errorf("%v is up, and %v wanted: taken over: %v", up, wanted, adopted)
			}
		}
	}
}

func TestUndecodableSMSBlocksNoOther(t *testing.T) {
	w, s := worldOf(bench.Quectel, bench.Quirks{RefusesCNMI2: true, Interrupts: true})
	r := startModem(t, w, s)
	w.Network.DeliverSMS([]byte{0xFF})
	w.Operator.RequestMSD()
	w.Sim.Run(10 * time.Second)
	if len(r.inbox) == 0 || len(r.inbox[len(r.inbox)-1].GetPdu()) < 20 || w.Modem.StoredSMS() > 0 {
		t.Errorf("passed on %v; %d left", r.inbox, w.Modem.StoredSMS())
	}
}

func TestInitCommands(t *testing.T) {
	w, s := worldOf(bench.Standard, bench.Quirks{})
	s.ModemInitCommands = []string{"AT+NONSENSE", "ATD112;", "AT+CMEE=2;+CSQ"}
	r := startModem(t, w, s)
	warnings := sent[*pb.Warning](r)
	if len(warnings) != 2 || !strings.Contains(warnings[0].GetText(), "number 2") || !strings.Contains(warnings[1].GetText(), "AT+NONSENSE") {
		t.Errorf("warnings %v", warnings)
	}
	w.Modem.Restart()
	w.Sim.Run(5 * time.Second)
	if !slices.Contains(w.Modem.Commands, "AT+CMEE=2;+CSQ") || len(w.Network.Calls) > 0 {
		t.Errorf("after a restart: %q; %d calls", w.Modem.Commands, len(w.Network.Calls))
	}
}

func TestIdentityIsReportedOnChange(t *testing.T) {
	w, s := worldOf(bench.Standard, bench.Quirks{Interrupts: true})
	r := startModem(t, w, s)
	w.Sim.Run(time.Minute)
	w.Network.SetCoverage(false)
	w.Sim.Run(time.Minute)
	want := []*pb.ModemIdentity{
		{Imei: bench.IMEI, Imsi: bench.IMSI, Iccid: bench.ICCID, Network: bench.DefaultCarrier, Area: bench.Area, Cell: bench.Cell},
		{Imei: bench.IMEI, Imsi: bench.IMSI, Iccid: bench.ICCID},
	}
	if got := sent[*pb.ModemIdentity](r); !slices.EqualFunc(got, want, func(a, b *pb.ModemIdentity) bool { return proto.Equal(a, b) }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestResetsBackOff(t *testing.T) {
	w, s := worldOf(bench.Standard, bench.Quirks{})
	w.Modem.Hung = true
	r := startModem(t, w, s)
	// The command and the hook take turns: at 10 s, then after 20, 40, 80, 160 and 320 s, and every 10 minutes.
	w.Sim.Run(time.Hour)
	if len(sent[*pb.ResetModem](r)) != 5 {
		t.Errorf("the hook ran %d times", len(sent[*pb.ResetModem](r)))
	}
}

func TestWhatTheModemAnswers(t *testing.T) {
	own := map[bench.Dialect]string{bench.SIMCom: "AT+CPCMFRM=0", bench.Quectel: "AT+QPCMV=0", bench.Telit: "AT#DIALMODE=2"}
	for _, d := range allDialects {
		w, _ := worldOf(d, bench.Quirks{})
		var said string
		var err error
		w.Unit, err = actors.Start(actors.Options{Scheduler: w.Sim, Ports: map[actors.Address]actors.Port{
			actors.Modem: func(_ actors.Address, msg actors.Message) { said += string(msg.(*pb.PortData).GetData()) },
		}})
		if err != nil {
			t.Fatal(err)
		}
		want := map[string]string{
			"AT+CGMI;+CGSN;+CSQ": "Bench " + bench.IMEI + " +CSQ: 20,0 OK", "AT+CGMI;+NO;+CSQ": "Bench ERROR",
			"AT+CPMS=?": `+CPMS: ("SM"),("SM"),("SM") OK`, `AT+CSCS="GSM";+CSCS?`: `+CSCS: "GSM" OK`, "AT+CIMI=?": "OK",
		}
		for vendor, command := range own {
			want[command] = map[bool]string{true: "OK", false: "ERROR"}[vendor == d]
		}
		for command, reply := range want {
			said = ""
			w.Modem.Write([]byte(command + "\r"))
			w.Sim.Run(time.Second)
			if strings.Join(strings.Fields(said), " ") != command+" "+reply {
				t.Errorf("%s: %q, want %q", d, said, reply)
			}
		}
		w.StopUnit()
	}
}
