package trace_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/settings"
	"ivs/actors/trace"
	"ivs/actors/unit"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/sms"
	"ivs/internal/lab/bench"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

const (
	pin  = "73915284"
	code = "open-sesame"
)

func wantHidden(t *testing.T, where []byte, secrets ...string) {
	t.Helper()
	for _, s := range secrets {
		for _, form := range []string{s, fmt.Sprintf("%x", s), fmt.Sprintf("%X", s)} {
			if bytes.Contains(where, []byte(form)) {
				t.Errorf("the trace holds %q as %q", s, form)
			}
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func commandPDU(authCode string, command egts.Command) []byte {
	data := egts.CommandData{Type: egts.TypeCommand, AuthCode: []byte(authCode), Body: must(command.Append(nil))}
	packet := egts.Packet{Header: egts.Header{Type: egts.AppData}, Records: []egts.Record{{
		Source: egts.ServiceCommands, Recipient: egts.ServiceCommands,
		Subrecords: []egts.Subrecord{{Type: egts.SubrecordCommandData, Data: must(data.Append(nil))}},
	}}}
	message := sms.BinaryDeliver(bench.OperatorNumber, bench.Epoch, must(packet.Append(nil)))
	return must(message.Append(nil))
}

// portBytes joins what a trace has of the ports, so that a secret cut in two is found too.
func portBytes(file []byte) (all []byte) {
	r := must(trace.NewReader(bytes.NewReader(file)))
	for e, err := r.Next(); err == nil; e, err = r.Next() {
		if data, ok := e.Message.(*pb.PortData); ok {
			all = append(all, data.GetData()...)
		}
	}
	return all
}

func TestAWholeUnitLeavesNoSecretAndStillReplays(t *testing.T) {
	var file bytes.Buffer
	w, world, disk := trace.NewWriter(&file), bench.NewWorld(1), persistence.New(t.TempDir())
	defer func() { _ = disk.Close() }()
	s := unit.DefaultSettings()
	s.Calls, s.Vin, s.SimPin, s.AuthorisationCode = pb.Calls_CALLS_LIVE, "EXAMPLE0000000001", pin, code
	s.SmsAllowedSenders, s.ModemInitCommands = []string{bench.OperatorNumber}, []string{`AT+CLCK="SC",1,"60417253"`}
	obeyed := 0
	options := actors.Options{Settings: s, BootID: 1, Trace: func(e actors.Event) {
		if _, ok := e.Message.(*pb.OperatorRequest); ok {
			obeyed++
		}
		w.Record(e)
	}}
	boot := func() {
		if err := world.PowerOn(disk, options); err != nil {
			t.Fatal(err)
		}
		world.Sim.Run(10 * time.Second)
	}
	send := func(to actors.Address, msg actors.Message) {
		world.Unit.Send(actors.Log, to, msg)
		world.Sim.Run(time.Second)
	}
	deliver := func(pdu []byte) {
		world.Network.DeliverSMS(pdu)
		world.Sim.Run(20 * time.Second)
	}
	world.Modem.SIM.PIN = pin
	boot()
	wirePIN := binary.LittleEndian.AppendUint32(nil, 48261937)
	for _, given := range []string{code, "open-sesamE"} {
		deliver(commandPDU(given, egts.Command{Code: egts.CodeMSDRequest}))
	}
	deliver(commandPDU(code, egts.Command{Code: egts.CodeSetAuthCode, Data: []byte("third-word")}))
	deliver(commandPDU(code, egts.Command{Action: egts.ActionWrite, Code: 0x0205, Data: wirePIN}))
	for _, v := range []*pb.SettingValue{
		{Name: "authorisation_code", Text: `"second-word"`}, {Name: "SIM_PIN", Text: "59173846"}, {Code: 0x0205, Wire: wirePIN},
		{Name: "sim_pin", Text: "5917384x"}, {Name: "sim_pn", Text: "31649728"},
	} {
		send(actors.Settings, &pb.SettingsRequest{Action: pb.SettingsRequest_ACTION_SET, Values: []*pb.SettingValue{v}})
	}
	world.StopUnit()
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	first := slices.Clone(file.Bytes())
	if !bytes.Contains(portBytes(first), []byte(`AT+CPIN="9999`)) {
		t.Error("the PIN was never entered")
	}
	file.Reset()
	w = trace.NewWriter(&file)
	boot() // The overrides now come from the store.
	if err := w.Flush(); err != nil || obeyed != 1 || s.GetSimPin() != pin {
		t.Fatalf("%v; %d commands obeyed; the unit's own PIN is %q", err, obeyed, s.GetSimPin())
	}
	for _, saved := range [][]byte{first, file.Bytes()} {
		wantHidden(t, slices.Concat(saved, portBytes(saved)),
			pin, "open-sesam", "second-word", "third-word", "5917384", "48261937", string(wirePIN), "31649728", "60417253")
		if result, err := trace.Replay(must(trace.NewReader(bytes.NewReader(saved))), unit.Actors()); err != nil || result.Mismatches > 0 || result.Messages == 0 {
			t.Errorf("replay: %+v, %v", result, err)
		}
	}
}

// recordDialogue traces what a modem says, in pieces of one size.
func recordDialogue(said []byte, size int, flushOften bool) []byte {
	var file bytes.Buffer
	w := trace.NewWriter(&file)
	w.Record(actors.Event{To: actors.Modem, Message: &pb.Started{Settings: &pb.Settings{SimPin: pin, AuthorisationCode: code}}})
	for piece := range slices.Chunk(said, size) {
		if w.Record(actors.Event{From: actors.ATPort, To: actors.Modem, Message: &pb.PortData{Data: piece}}); flushOften {
			_ = w.Flush() // A buffer does not fail.
		}
	}
	_ = w.Flush()
	return portBytes(file.Bytes())
}

func TestTheDialogueMayBeCutAnywhere(t *testing.T) {
	const form = "AT+CPIN=\"%s\"\r\r\nOK\r\n+CMGL: 1,0,,60\r\n%X\r\n\r\nOK\r\n"
	request := egts.Command{Code: egts.CodeMSDRequest}
	said := fmt.Appendf(nil, form, pin, commandPDU(code, request))
	want := fmt.Sprintf(form, "99999999", commandPDU(strings.Repeat("9", len(code)), request))
	for size := 1; size <= len(said); size++ {
		if got := recordDialogue(said, size, false); string(got) != want {
			t.Fatalf("in pieces of %d:\n%q, want\n%q", size, got, want)
		}
		wantHidden(t, recordDialogue(said, size, true), pin[:4], pin[4:], code[:4], code[7:])
		wantHidden(t, recordDialogue(said[:size], size, false), pin[:4], code[:4])
	}
}

func TestDigitsSuitEverySecretSetting(t *testing.T) {
	for _, row := range settings.Rows() {
		if err := row.SetItems(new(pb.Settings), []string{"9999"}); row.Spec.GetSecret() && (err != nil || row.Field.IsList()) {
			t.Errorf("%s needs a stand-in of its own: %v", row.Name, err)
		}
	}
}

func FuzzDialogue(f *testing.F) {
	f.Add(fmt.Appendf(nil, "AT+CPIN=1234\r%X\r\n", commandPDU(code, egts.Command{})), uint8(7))
	f.Add(bytes.Repeat([]byte("AB"), 2000), uint8(255))
	f.Fuzz(func(t *testing.T, said []byte, size uint8) {
		if got := recordDialogue(said, int(size)+1, size%2 == 0); len(got) != len(said) {
			t.Errorf("%d bytes became %d", len(said), len(got))
		}
	})
}
