package tracetool

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/known/anypb"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/msd"
	"ivs/internal/codecs/sms"
	"ivs/internal/lab/demo"
	pb "ivs/proto/ivspb"
)

const (
	vin   = "XTA21099012345678"
	phone = "79005550123"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// printed is a trace in some formats, or in all of them.
func printed(t testing.TB, view View, events []actors.Event, formats ...func(io.Writer) Printer) string {
	t.Helper()
	if formats == nil {
		formats = append(formats, Text, JSONLines, Mermaid, Perfetto)
	}
	var out strings.Builder
	for _, format := range formats {
		p, v := format(&out), view
		for _, e := range events {
			if item, ok := v.Take(e); ok {
				if err := p.Print(item); err != nil {
					t.Fatal(err)
				}
			}
		}
		if err := p.End(); err != nil {
			t.Fatal(err)
		}
	}
	return out.String()
}

// forms are the ways in which bytes can be printed: as they are, in hex, and in base64 at each alignment.
func forms(secret []byte) []string {
	all := []string{string(secret), fmt.Sprintf("%X", secret), fmt.Sprintf("%x", secret)}
	for skip := range 3 {
		rest := secret[skip:]
		all = append(all, base64.StdEncoding.EncodeToString(rest[:len(rest)/3*3]))
	}
	return all
}

func wantHidden(t *testing.T, events []actors.Event, secrets ...string) (masked string) {
	t.Helper()
	plain, masked := printed(t, View{}, events, Text, JSONLines), printed(t, View{Mask: true}, events)
	for _, secret := range secrets {
		found := false
		for _, form := range forms([]byte(secret)) {
			found = found || strings.Contains(plain, form)
			if at := strings.Index(masked, form); at >= 0 {
				t.Errorf("%q shows: %s", secret, masked[max(0, at-100):at+len(form)])
			}
		}
		if !found {
			t.Errorf("%q is not in the trace to begin with", secret)
		}
	}
	return masked
}

func TestMaskOfAWholeCall(t *testing.T) {
	var events []actors.Event
	var secrets []string
	bulk := 0
	result := must(demo.Run(demo.Options{VIN: must(msd.ParseVIN(vin)), Fault: demo.FaultInband, StateDir: t.TempDir(), Trace: func(e actors.Event) {
		switch m := e.Message.(type) {
		case *pb.Position:
			if p := m.GetPoint(); p != nil && len(secrets) < 4 {
				secrets = append(secrets, fmt.Sprintf("%.9f", p.GetLatitudeDeg())[:6], fmt.Sprintf("%.9f", p.GetLongitudeDeg())[:6])
			}
		case *pb.ModemIdentity:
			if m.GetImei() != "" && m.GetImsi() != "" {
				secrets = append(secrets, m.GetImei(), m.GetImsi())
			}
		case *pb.PortData:
			if new(decoder).dialogue(e) == nil {
				if got := Mask(e).Message.(*pb.PortData).GetData(); !bytes.Equal(got, maskBytes(m.GetData())) {
					t.Errorf("sound or NMEA from %s to %s is left: %q", e.From, e.To, got)
				}
				bulk++
				if bulk%50 != 0 {
					return
				}
			}
		case *pb.AccelSamples, *pb.StartTimer, *pb.TimerFired:
			return
		}
		events = append(events, e)
	}}))
	if len(secrets) < 4 || result.Incident == nil {
		t.Fatalf("no position or no delivery: %q", secrets)
	}
	for _, e := range events {
		if m, ok := e.Message.(*pb.MsdBuilt); ok {
			secrets = append(secrets, string(m.GetMsd()[3:27]))
		}
	}
	masked := wantHidden(t, events, append(secrets, vin)...)
	for _, want := range []string{"AT+CECALL=3", "Call: emergency call, automatic", "SMS: ", "EGTS: record", "CALL_PHASE_VOICE"} {
		if !strings.Contains(masked, want) {
			t.Errorf("the mask leaves no %q", want)
		}
	}
}

func TestMaskOfTheDialogueCutAnywhere(t *testing.T) {
	pdu := must(new(sms.BinarySubmit("+"+phone, []byte(vin))).Append(nil))
	dialogue := "ATD+" + phone + ";\r\n+CLIP: \"+" + phone + "\",145\r\n+CLCC: 1,0,0,0,0," + phone + ",129\r\n" +
		"+CREG: 2,1,\"7B2F\",\"0A1B2C3D\"\r\n+CEREG: 1,31535,169552957\r\n356938035643809\r\n+QGPSLOC: 55.75583,37.61730\r\n" +
		"+" + vin + "\r\n" + fmt.Sprintf("%X\x1a", pdu)
	for cut := range len(dialogue) {
		events := []actors.Event{fromModem(dialogue[:cut]), fromModem(dialogue[cut:])}
		out := printed(t, View{Mask: true}, events, Text)
		for _, secret := range []string{"7900", "0123", "7B2F", "2C3D", "3153", "2957", "3569", "3809", "55.7", "37.6", "XTA", "5678", "9700"} {
			if strings.Contains(out, secret) {
				t.Fatalf("cut at %d, %q shows in %s", cut, secret, out)
			}
		}
		if !strings.Contains(out, "AT: +CREG: 2,1,***  (registration for calls: home network)") {
			t.Fatalf("cut at %d: %s", cut, out)
		}
	}
}

func fromModem(data string) actors.Event {
	return actors.Event{From: actors.ATPort, To: actors.Modem, Message: &pb.PortData{Data: []byte(data)}}
}

// fill puts a secret in every text and byte string that is not listed as public.
func fill(m protoreflect.Message, depth int) {
	for i := range m.Descriptor().Fields().Len() {
		f := m.Descriptor().Fields().Get(i)
		var v protoreflect.Value
		switch {
		case f.IsMap() || publicFields[string(f.FullName())]:
			continue
		case f.Kind() == protoreflect.StringKind:
			v = protoreflect.ValueOfString(vin)
		case f.Kind() == protoreflect.BytesKind:
			v = protoreflect.ValueOfBytes([]byte(vin))
		case f.Kind() == protoreflect.DoubleKind:
			v = protoreflect.ValueOfFloat64(55.75583)
		case f.Message() != nil && f.Message().Name() == "Any":
			v = protoreflect.ValueOfMessage(must(anypb.New(&pb.Warning{Text: vin})).ProtoReflect())
		case f.Message() != nil && depth < 4:
			v = protoreflect.ValueOfMessage(must(protoregistry.GlobalTypes.FindMessageByName(f.Message().FullName())).New())
			fill(v.Message(), depth+1)
		default:
			continue
		}
		if f.IsList() {
			m.Mutable(f).List().Append(v)
		} else {
			m.Set(f, v)
		}
	}
}

func TestMaskOfEveryMessage(t *testing.T) {
	packet := must(egts.AppendMSDPacket(nil, 1, 1, []byte(vin)))
	strange := &pb.Keep{State: &anypb.Any{TypeUrl: "later/ivs.Later", Value: []byte(vin)}}
	events := []actors.Event{
		{Message: &pb.ModemIdentity{Area: 3153531, Cell: 169552957}},
		{Message: &pb.EgtsRecord{ObjectId: new(uint64(86420975))}},
		{Message: &pb.SocketData{Data: packet}},
		{Message: &pb.SmsReceived{Pdu: must(new(sms.BinarySubmit(phone, packet)).Append(nil))}},
		{Message: strange, Panic: "bad " + vin + "\nmain.f(" + phone + ")\n\t/src/call/dial.go:12 +0x1d"},
	}
	protoregistry.GlobalTypes.RangeMessages(func(kind protoreflect.MessageType) bool {
		if m := kind.New(); kind.Descriptor().ParentFile().Package() == "ivs" {
			fill(m, 0)
			events = append(events, actors.Event{Message: m.Interface()}, actors.Event{Message: &pb.Keep{State: must(anypb.New(m.Interface()))}})
		}
		return true
	})
	for _, e := range events {
		before := proto.Clone(e.Message)
		if bytes.Contains(must(proto.Marshal(Mask(e).Message)), []byte(vin)) || !proto.Equal(before, e.Message) {
			t.Errorf("%T keeps the VIN, or was changed", e.Message)
		}
	}
	if masked := wantHidden(t, events, vin, phone, "55.75583", "3153531", "169552957", "86420975"); !strings.Contains(masked, "call/dial.go:12") {
		t.Error("the place of a panic is lost")
	}
}

func TestOutsideTextStaysText(t *testing.T) {
	const hostile = "x\n  p1->>p1: forged; %%{init}%% <img src=x> #35; $$ `\x1b[2J\"}"
	events := []actors.Event{
		{Number: 1, From: hostile, To: "end", Message: &pb.Warning{Text: hostile}, Panic: hostile[3:]},
		{Number: 2, Cause: 1, From: "end", To: hostile, Message: &pb.Warning{}, Dropped: true},
	}
	if out := printed(t, View{}, events, Text); strings.Count(out, "\n") != 2 || strings.Contains(out, "\x1b") {
		t.Errorf("text: %q", out)
	}
	line := regexp.MustCompile(`^  (participant p\d as|p\d(->>|-x)p\d:|Note over p\d:) ([^#;<>%$:"\x60\x1b]|#\d+;)+\n$`)
	diagram := strings.TrimPrefix(printed(t, View{}, events, Mermaid), "sequenceDiagram\n")
	for got := range strings.Lines(diagram) {
		if !line.MatchString(got) || strings.Count(diagram, "\n") != 5 {
			t.Errorf("Mermaid: %q", got)
		}
	}
	var first struct{ Message struct{ Text string } }
	if got, _, _ := strings.Cut(printed(t, View{}, events, JSONLines), "\n"); json.Unmarshal([]byte(got), &first) != nil || first.Message.Text != hostile {
		t.Errorf("JSON lines: %s", got)
	}
	var file struct{ TraceEvents []traceEvent }
	if err := json.Unmarshal([]byte(printed(t, View{}, events, Perfetto)), &file); err != nil || len(file.TraceEvents) != 6 {
		t.Fatalf("Perfetto: %v, %v", file, err)
	}
	if all := file.TraceEvents; all[4].ID != all[5].ID || all[4].AtUS != all[1].AtUS || all[5].AtUS != all[3].AtUS || all[1].AtUS == all[3].AtUS {
		t.Errorf("the arrow does not join the two: %v", all)
	}
	for _, format := range []func(io.Writer) Printer{JSONArray, Perfetto} {
		if out := printed(t, View{}, nil, format); !json.Valid([]byte(out)) {
			t.Errorf("an empty trace gives %q", out)
		}
	}
}

func FuzzDecodeAndMask(f *testing.F) {
	f.Add([]byte("+CREG: 2,1,\"7B2F\"\r\n"))
	f.Add(must(egts.AppendMSDPacket(nil, 1, 1, []byte(vin))))
	f.Fuzz(func(t *testing.T, data []byte) {
		events := []actors.Event{
			fromModem(string(data)), {Message: &pb.SocketData{Data: data}}, {Message: &pb.SmsReceived{Pdu: data}},
			{Message: &pb.MsdBuilt{Msd: data}}, {Message: &pb.EgtsRecord{Service: 10, Subrecords: data}},
		}
		for _, mask := range []bool{false, true} {
			if out := printed(t, View{Mask: mask}, events, Text); strings.ContainsAny(out, "\x1b\r\x00") {
				t.Errorf("%q", out)
			}
		}
	})
}
