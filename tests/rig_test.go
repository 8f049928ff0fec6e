package tests

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/actors/unit"
	"ivs/internal/lab/bench"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

// faultyDisk is a real store that can be made to fail.
type faultyDisk struct {
	*persistence.Store
	broken bool
}

var errDisk = errors.New("input/output error")

func (d *faultyDisk) Load() (*pb.StoreContents, error) {
	if d.broken {
		return nil, errDisk
	}
	return d.Store.Load()
}

func (d *faultyDisk) Write(c *pb.StoreChanges) error {
	if d.broken {
		return errDisk
	}
	return d.Store.Write(c)
}

// rig is the whole unit on the bench.
type rig struct {
	*bench.World
	t       *testing.T
	disk    *faultyDisk
	options actors.Options
	trace   bytes.Buffer
	writer  *trace.Writer
}

func newRig(t *testing.T, seed uint64) *rig {
	r := &rig{World: bench.NewWorld(seed), t: t, disk: &faultyDisk{Store: persistence.New(t.TempDir())}}
	t.Cleanup(func() { _ = r.disk.Close() })
	r.Operator.TalkTime = time.Second
	r.options.Settings = unit.DefaultSettings()
	r.options.Settings.Calls, r.options.Settings.Vin = pb.Calls_CALLS_LIVE, "EXAMPLE0000000001"
	return r
}

func (r *rig) boot() {
	r.t.Helper()
	r.StopUnit()
	r.trace.Reset()
	r.writer = trace.NewWriter(&r.trace)
	r.options.Trace = r.writer.Record
	r.options.BootID++
	if err := r.PowerOn(r.disk, r.options); err != nil {
		r.t.Fatal(err)
	}
}

// crash drives for three seconds and hits a wall. It returns once the detector has had all of it.
func (r *rig) crash() {
	start := time.Date(2026, time.June, 1, 0, 0, 0, 0, time.UTC).Add(r.Sim.Now())
	r.Sim.Run(r.PlayNMEA(bench.Drive{Start: start, LatitudeDeg: 55, LongitudeDeg: 37, SpeedMps: 15, Length: 3 * time.Second}.NMEA()))
	r.Sim.Run(r.PlayAccel(bench.Impact(15, 0)))
}

func (r *rig) stored() *pb.StoreContents {
	r.t.Helper()
	contents, err := r.disk.Store.Load()
	if err != nil {
		r.t.Fatal(err)
	}
	return contents
}

// wantHelped lets the emergency run out, and checks that it ended well and left nothing behind.
func (r *rig) wantHelped() {
	r.t.Helper()
	r.Sim.Run(10 * time.Minute)
	left := r.stored()
	if len(r.Operator.Received) == 0 || !r.Operator.HeardCabin || !r.Cabin.HeardOperator || r.Network.InCall() ||
		len(left.GetMsds()) > 0 || left.GetEmergency() != nil {
		r.t.Fatalf("%d MSDs received, cabin heard %v, operator heard %v, in call %v, left in the store: %v",
			len(r.Operator.Received), r.Operator.HeardCabin, r.Cabin.HeardOperator, r.Network.InCall(), left)
	}
}

// wantReplay checks that every actor's output since the last boot depended on its messages alone.
func (r *rig) wantReplay() {
	r.t.Helper()
	if err := r.writer.Flush(); err != nil {
		r.t.Fatal(err)
	}
	reader, err := trace.NewReader(bytes.NewReader(r.trace.Bytes()))
	if err != nil {
		r.t.Fatal(err)
	}
	if result, err := trace.Replay(reader, unit.Actors()); err != nil || result.Mismatches > 0 || result.Messages == 0 {
		r.t.Fatalf("replay: %+v, %v", result, err)
	}
}
