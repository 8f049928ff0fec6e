package trace_test

import (
	"bytes"
	"errors"
	"io"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/actors/trace"
	pb "ivs/proto/ivspb"
)

// echo answers a warning with its text and a suffix.
type echo struct{ suffix string }

func (e echo) Receive(ctx *actors.Context, msg actors.Message) {
	if w, ok := msg.(*pb.Warning); ok && e.suffix != "" {
		ctx.Warnf("%s%s", w.GetText(), e.suffix)
	}
}

func echoSpecs(suffix string) []actors.Spec {
	return []actors.Spec{{Address: "echo", New: func() actors.Actor { return echo{suffix} }}}
}

// record runs echo through two messages and one failure.
func record(t testing.TB) (file []byte, events []actors.Event) {
	var buf bytes.Buffer
	w, sim, failed := trace.NewWriter(&buf), actors.NewSim(1), false
	system, err := actors.Start(actors.Options{
		Scheduler: sim, Actors: echoSpecs("!"),
		Trace: func(e actors.Event) { w.Record(e); events = append(events, e) },
		Intercept: func(actors.Address, actors.Message) {
			if sim.Now() > 0 && !failed {
				failed = true
				panic("once")
			}
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{"one", "two"} {
		system.Send("test", "echo", &pb.Warning{Text: text})
		sim.Run(time.Second)
	}
	system.Send("test", "nobody", &pb.PortData{Data: []byte("AT\r")})
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	return buf.Bytes(), events
}

func readAll(file []byte) (events []actors.Event, err error) {
	r, err := trace.NewReader(bytes.NewReader(file))
	for err == nil {
		var e actors.Event
		if e, err = r.Next(); err == nil {
			events = append(events, e)
		}
	}
	return events, err
}

func TestReadsWhatWasWritten(t *testing.T) {
	file, want := record(t)
	got, err := readAll(file)
	if !errors.Is(err, io.EOF) || len(got) != len(want) {
		t.Fatalf("%d of %d events, %v", len(got), len(want), err)
	}
	for i := range got {
		same := proto.Equal(got[i].Message, want[i].Message)
		if got[i].Message = want[i].Message; !same || !reflect.DeepEqual(got[i], want[i]) {
			t.Errorf("got %+v, want %+v", got[i], want[i])
		}
	}
	if line, want := trace.Line(got[len(got)-1]), `     8     2.000  test → nobody  PortData{data:"AT\r"}  DROPPED`; line != want {
		t.Errorf("got %s", line)
	}
}

func TestCutOrDamagedFile(t *testing.T) {
	file, all := record(t)
	for cut := 9; cut < len(file); cut++ {
		if got, err := readAll(file[:cut]); len(got) >= len(all) || !errors.Is(err, io.EOF) && !errors.Is(err, trace.ErrCutOff) {
			t.Fatalf("cut at %d: %d events, %v", cut, len(got), err)
		}
	}
	flipped := bytes.Clone(file)
	flipped[len(file)-6] ^= 1
	for want, file := range map[string][]byte{
		"record 8: wrong checksum":       flipped,
		"not a trace":                    []byte("t,ax,ay,az\n"),
		"trace format version 9":         []byte("ivstrace\x09"),
		"over the limit":                 []byte("ivstrace\x01\xff\xff\xff\xff\x7f"),
		"record 9: the trace is cut off": append(bytes.Clone(file), 0, 0, 0),
	} {
		if _, err := readAll(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestReplay(t *testing.T) {
	file, _ := record(t)
	for suffix, want := range map[string]trace.Replayed{
		"!": {Messages: 4},
		"?": {Messages: 4, Mismatches: 2, First: `on message 2, Warning{text:"one"}, echo sent Warning{text:"one?"} to log; the trace has Warning{text:"one!"} to log (message 3)`},
		"":  {Messages: 4, Mismatches: 2, First: `on message 2, Warning{text:"one"}, echo did not send Warning{text:"one!"} to log (message 3)`},
	} {
		r, err := trace.NewReader(bytes.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		want.Actors = []trace.Coverage{{Actor: "echo", Replayed: 4}}
		if got, err := trace.Replay(r, echoSpecs(suffix)); !reflect.DeepEqual(got, want) || err != nil {
			t.Errorf("suffix %q: %+v, %v", suffix, got, err)
		}
	}
}

// testdata/v1.trace is a run of ivs demo --fault network. It must stay readable in every release.
func TestVersion1Fixture(t *testing.T) {
	file, err := os.ReadFile("testdata/v1.trace")
	if err != nil {
		t.Fatal(err)
	}
	events, err := readAll(file)
	dials := 0
	for _, e := range events {
		switch e.Message.(type) {
		case *pb.UnknownMessage:
			t.Errorf("unknown message: %s", trace.Line(e))
		case *pb.Dial:
			dials++
		}
	}
	if !errors.Is(err, io.EOF) || dials != 10 {
		t.Errorf("%d dials, %v", dials, err)
	}
}

func FuzzReader(f *testing.F) {
	file, _ := record(f)
	f.Add(file)
	f.Fuzz(func(t *testing.T, file []byte) {
		events, _ := readAll(file)
		for _, e := range events {
			if line := trace.Line(e); strings.ContainsAny(line, "\n\x1b") {
				t.Fatalf("%q", line)
			}
		}
	})
}
