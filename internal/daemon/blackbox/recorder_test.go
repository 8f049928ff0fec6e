package blackbox

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/actors/unit"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

func options(t *testing.T) Options {
	return Options{Dir: t.TempDir(), MaxBytes: 8 << 20, Settings: unit.DefaultSettings(), OnError: func(err error) { t.Error(err) }}
}

// contents sums up the files of a series.
type contents struct {
	files, events, samples, replayed int
	bytes                            int64
	lost                             uint64
}

func read(t *testing.T, dir, series string) (c contents) {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(dir, series+"-*"))
	for _, path := range paths {
		data, _ := os.ReadFile(path)
		r, err := trace.NewReader(strings.NewReader(string(data)))
		if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		c.files, c.bytes = c.files+1, c.bytes+int64(len(data))
		for e, err := r.Next(); !errors.Is(err, io.EOF); e, err = r.Next() {
			if err != nil {
				t.Fatalf("%s: %v", path, err)
			}
			switch m := e.Message.(type) {
			case *pb.TraceGap:
				c.lost += m.GetLost()
				continue
			case *pb.AccelSamples:
				c.samples++
			}
			c.events++
		}
		r, _ = trace.NewReader(strings.NewReader(string(data)))
		result, err := trace.Replay(r, unit.Actors())
		if c.replayed += result.Messages; err != nil || result.Mismatches > 0 {
			t.Errorf("%s: %+v, %v", path, result, err)
		}
	}
	return c
}

func warning(at time.Duration, size int) sized {
	return sized{actors.Event{At: at, To: actors.Log, Message: &pb.Warning{Text: strings.Repeat("w", size)}}, int64(size)}
}

// The files are read without closing them, as after a kill.
func TestIncidentsSurviveAndReplay(t *testing.T) {
	for _, cause := range []string{"crash", "panic"} {
		for _, quiet := range []time.Duration{5 * time.Second, 10 * time.Minute} {
			o, w := options(t), bench.NewWorld(1)
			o.Settings.Calls, o.Settings.Vin = pb.Calls_CALLS_LIVE, "EXAMPLE0000000001"
			p, failing := newPolicy(o, createFile, new(atomic.Int64)), false
			err := w.PowerOn(&bench.Disk{}, actors.Options{
				Settings: o.Settings, BootID: 1, Trace: func(e actors.Event) { p.add(sized{e, 100}) },
				Intercept: func(to actors.Address, _ actors.Message) {
					if failing && to == actors.GNSS {
						failing = false
						panic("planted")
					}
				},
			})
			if err != nil {
				t.Fatal(err)
			}
			if w.Sim.Run(quiet); read(t, o.Dir, "incident").files > 0 {
				t.Error("an incident without a cause")
			}
			if failing = cause == "panic"; !failing {
				w.Vehicle.Hit(15, 0)
			}
			w.Sim.Run(4 * time.Second)
			journal, incident := read(t, o.Dir, "journal"), read(t, o.Dir, "incident")
			if journal.samples > 0 || journal.replayed == 0 || incident.files != 1 || incident.samples < min(int(quiet.Seconds()), 29) ||
				incident.replayed == 0 && (quiet < leadTime || cause == "panic") {
				t.Errorf("%s after %v: journal %+v, incident %+v", cause, quiet, journal, incident)
			}
			p.close()
		}
	}
}

func TestFilesAreBoundedAcrossRestarts(t *testing.T) {
	o := options(t)
	for range 3 {
		p := newPolicy(o, createFile, new(atomic.Int64))
		for range 300 {
			p.add(warning(0, 8000))
		}
		p.close()
	}
	if c := read(t, o.Dir, "journal"); c.bytes > o.MaxBytes/2 || c.bytes < o.MaxBytes/4 || c.lost > 0 {
		t.Errorf("%+v", c)
	}
}

func TestAStalledDiskBlocksNobody(t *testing.T) {
	const sent = 2 * maxQueued
	o, stall := options(t), make(chan struct{})
	r := start(o, func(path string) (file, error) { <-stall; return createFile(path) })
	for range sent {
		r.Observe(warning(0, 1).Event)
	}
	close(stall)
	r.Close()
	if c := read(t, o.Dir, "journal"); c.lost == 0 || c.events+int(c.lost) != sent {
		t.Errorf("%+v", c)
	}
}

type fullFile struct{ file }

func (fullFile) Write([]byte) (int, error) { return 0, errors.New("no space left on device") }

func TestAFullDiskIsReportedOnceAndLeavesAGap(t *testing.T) {
	o, full, reports := options(t), true, 0
	o.OnError = func(error) { reports++ }
	p := newPolicy(o, func(path string) (file, error) {
		f, err := createFile(path)
		if full {
			f = fullFile{f}
		}
		return f, err
	}, new(atomic.Int64))
	for second := range 600 {
		full = second < 300
		p.add(warning(time.Duration(second)*time.Second, 1))
	}
	p.close()
	if c := read(t, o.Dir, "journal"); reports != 1 || c.files != 1 || c.lost < 300 || c.events+int(c.lost) != 600 {
		t.Errorf("%d reports, %+v", reports, c)
	}
}
