package tracetool

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

func encoded(events ...actors.Event) []byte {
	var out bytes.Buffer
	w := trace.NewWriter(&out)
	for _, e := range events {
		w.Record(e)
	}
	must(0, w.Flush())
	return out.Bytes()
}

func TestPiecesAreJoinedPastAFilter(t *testing.T) {
	packet := must(egts.AppendMSDPacket(nil, 7, 1, []byte{1}))
	for cut := 1; cut < len(packet); cut++ {
		out := printed(t, View{Filter: Filter{Since: new(time.Second)}}, []actors.Event{
			{Message: &pb.SocketData{Id: 1, Data: packet[:cut]}}, {At: time.Second, Message: &pb.SocketData{Id: 1, Data: packet[cut:]}},
		}, Text)
		if !strings.Contains(out, "EGTS: packet 7") || strings.Count(out, "SocketData") != 1 {
			t.Fatalf("cut at %d: %s", cut, out)
		}
	}
}

func TestWhy(t *testing.T) {
	event := func(number, cause uint64, from actors.Address) actors.Event {
		return actors.Event{Number: number, Cause: cause, From: from, Message: &pb.TimerFired{}}
	}
	file := encoded(event(10, 3, "call"), event(11, 0, actors.LinesPort), event(0, 0, "trace"), event(12, 11, "panel"),
		event(13, 0, actors.Supervisor), event(500, 12, actors.Clock), event(0, 0, "trace"), event(502, 501, actors.Clock), event(503, 10, "msd"), event(504, 504, "msd"))
	for number, want := range map[uint64]string{
		500: "[11 12 500] The chain enters from a device: message 11 came from port.lines",
		503: "[10 503] The chain leaves the file: the cause of 10 is message 3, from before",
		502: "message 501, which set the timer", 13: "[13] The chain begins with the start", 10: "[10] ", 504: "[504] ",
		14: "this one was left out", 600: "from 10 to 504",
	} {
		var chain []uint64
		origin, err := Why(bytes.NewReader(file), number, new(View), func(item Item) error {
			chain = append(chain, item.Number)
			return nil
		})
		if got := fmt.Sprintf("%v %s %v", chain, origin.Text, err); !strings.Contains(got, want) {
			t.Errorf("%d: %s, want %s", number, got, want)
		}
	}
}

func TestFollow(t *testing.T) {
	event := func(n uint64) actors.Event { return actors.Event{Number: n, Message: &pb.Warning{}} }
	for _, folder := range []bool{true, false} {
		dir := t.TempDir()
		path := func(n int) string { return filepath.Join(dir, fmt.Sprintf("journal-%06d.trace", n)) }
		write := func(n int, data []byte) {
			f := must(os.OpenFile(path(n), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600))
			must(f.Write(data))
			must(0, f.Close())
		}
		growing, cut := encoded(event(2), event(3), event(9)), len(encoded(event(2)))+4
		write(1, encoded(event(1)))
		write(2, growing[:cut])
		var got []uint64
		var warnings []error
		source := Source{Path: path(2), Follow: true, Warn: func(err error) { warnings = append(warnings, err) }}
		if folder {
			source.Path = dir
		}
		ctx, stop := context.WithTimeout(t.Context(), time.Minute)
		err := source.Read(ctx, func(e actors.Event) error {
			got = append(got, e.Number)
			switch {
			case e.Number == 2:
				write(2, growing[cut:len(growing)-3])
			case e.Number == 3 && folder:
				write(3, nil)
				write(4, encoded(event(4)))
			case e.Number == 3:
				write(4, encoded(event(4)))
				return os.Rename(path(4), path(2))
			default:
				stop()
			}
			return nil
		})
		stop()
		if err != nil || !slices.Equal(got, []uint64{2, 3, 4}) || !strings.Contains(fmt.Sprint(warnings), "cut off") {
			t.Errorf("folder %v: %v, %v, %v", folder, got, warnings, err)
		}
	}
}

// BenchmarkMillion reads a trace that is one chain of a million messages. IVS_MILLION_TRACE names a file to keep it in.
func BenchmarkMillion(b *testing.B) {
	const count = 1_000_000
	file := must(os.Create(cmp.Or(os.Getenv("IVS_MILLION_TRACE"), filepath.Join(b.TempDir(), "million.trace"))))
	defer func() { _ = file.Close() }()
	w := trace.NewWriter(file)
	kinds := []actors.Event{
		{From: actors.Call, To: actors.Clock, Message: &pb.StartTimer{Name: "poll", AfterNs: 1e9}},
		{From: actors.Clock, To: actors.Call, Message: &pb.TimerFired{Name: "poll"}},
		{From: actors.Modem, To: actors.ATPort, Message: &pb.PortData{Data: []byte("AT+CREG?\r")}},
		{From: actors.Audio, To: actors.CallAudioPort, Message: &pb.PortData{Data: make([]byte, 320)}},
	}
	for n := range uint64(count) {
		e := kinds[n%4]
		e.Number, e.Cause, e.At = n+1, n, time.Duration(n)*time.Millisecond
		w.Record(e)
	}
	must(0, w.Flush())
	b.Run("filter", func(b *testing.B) {
		for b.Loop() {
			view, p := View{Filter: Filter{Actors: []string{"modem"}}}, Text(io.Discard)
			must(0, Source{Path: file.Name()}.Read(b.Context(), func(e actors.Event) error {
				if item, ok := view.Take(e); ok {
					return p.Print(item)
				}
				return nil
			}))
		}
	})
	b.Run("why", func(b *testing.B) {
		for b.Loop() {
			must(file.Seek(0, io.SeekStart))
			must(Why(file, count, new(View), Text(io.Discard).Print))
		}
	})
}
