package traceview

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/codecs/msd"
	"ivs/internal/lab/demo"
	pb "ivs/proto/ivspb"
)

func demoEvents(t *testing.T) (events []actors.Event) {
	t.Helper()
	vin, err := msd.ParseVIN(demo.DefaultVIN)
	if err != nil {
		t.Fatal(err)
	}
	options := demo.Options{VIN: vin, StateDir: t.TempDir(), Trace: func(e actors.Event) { events = append(events, e) }}
	if _, err := demo.Run(options); err != nil {
		t.Fatal(err)
	}
	return events
}

func TestKinds(t *testing.T) {
	for _, c := range []struct {
		to   actors.Address
		msg  actors.Message
		want Kind
	}{
		{actors.Modem, &pb.Dial{}, Story},
		{actors.ATPort, &pb.PortData{}, AT},
		{actors.CallAudioPort, &pb.PortData{}, Bulk},
		{actors.Call, &pb.TimerFired{}, Timer},
		{actors.Supervisor, &pb.Keep{}, State},
		{actors.Panel, &pb.ModeChanged{}, Story},
		{actors.Link, &pb.ModeChanged{}, Routine},
		{actors.Outbox, &pb.StoreWritten{}, Routine},
		{actors.Outbox, &pb.StoreWritten{Error: "disk full"}, Story},
		{actors.Health, &pb.CheckResult{}, Routine},
		{actors.Health, &pb.CheckResult{Failed: true}, Story},
		{actors.Call, &pb.Started{}, Routine},
		{actors.Call, &pb.Started{Restarts: 1}, Story},
	} {
		if got := EventOf(actors.Event{To: c.to, Message: c.msg}).Kind; got != c.want {
			t.Errorf("%s to %s is %s, want %s", trace.Describe(c.msg), c.to, got, c.want)
		}
	}
}

func TestLongTextIsClippedBetweenCharacters(t *testing.T) {
	long := strings.Repeat("я", maxDetailBytes)
	e := EventOf(actors.Event{Message: &pb.Warning{Text: long}, Panic: "x" + long})
	for _, text := range []string{e.Summary, e.Fields, e.Panic} {
		if len(text) > maxDetailBytes+len("…") || !utf8.ValidString(text) || !strings.Contains(text, "яяя") {
			t.Errorf("%d bytes: %.40q", len(text), text)
		}
	}
}

func TestRead(t *testing.T) {
	var file bytes.Buffer
	w, recorded := trace.NewWriter(&file), demoEvents(t)
	for _, e := range recorded {
		w.Record(e)
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	events, err := Read(bytes.NewReader(file.Bytes()))
	if err != nil || len(events) != len(recorded) || !slices.ContainsFunc(events, func(e Event) bool { return e.Type == "Dial" }) {
		t.Errorf("%d of %d events: %v", len(events), len(recorded), err)
	}
	if events, err = Read(bytes.NewReader(file.Bytes()[:file.Len()-2])); !errors.Is(err, trace.ErrCutOff) || len(events) != len(recorded)-1 {
		t.Errorf("cut off: %d of %d events: %v", len(events), len(recorded), err)
	}
	if _, err = Read(strings.NewReader("not a trace at all")); err == nil {
		t.Error("text was read as a trace")
	}
}

func TestAnEndlessExportIsRefused(t *testing.T) {
	err := WriteHTML(io.Discard, func(yield func(actors.Event) bool) {
		for n := uint64(1); ; n++ {
			if !yield(actors.Event{Number: n, Message: &pb.StopTimer{}}) {
				return
			}
		}
	})
	if !errors.Is(err, ErrTooLong) || !strings.Contains(err.Error(), "message 200001") {
		t.Error(err)
	}
}
