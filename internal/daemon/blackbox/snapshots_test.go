package blackbox

import (
	"bytes"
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

// The journal is made to rotate every few seconds, so that snapshots fall into every phase of a call.
func TestLateFilesReplayFromSnapshotsWithoutSecrets(t *testing.T) {
	o, w := options(t), bench.NewWorld(1)
	s := o.Settings
	s.Calls, s.Vin, s.UnitId, s.ServerAddress, s.FleetOn = pb.Calls_CALLS_LIVE, "EXAMPLE0000000001", 7, "platform.example:7001", true
	s.SimPin, s.AuthorisationCode, s.ServerPassword = "73914628", "open-sesame", "swordfish"
	o.MaxBytes, w.Operator.TalkTime, w.Vehicle.SeesSky = 64<<20, 5*time.Second, true
	p, c := newPolicy(o, createFile, new(atomic.Int64)), new(camera)
	err := w.PowerOn(&bench.Disk{}, actors.Options{
		Settings: s, BootID: 1, Trace: func(e actors.Event) { p.add(sized{e, 100}) },
		Inspect: func(at time.Duration, owner actors.Address, a actors.Actor) {
			if taken := c.take(roundAt(at, p.round.Load()), owner, a); taken != nil {
				p.add(sizeOf(snapshotEvent(at, taken)))
			}
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	w.Sim.Run(2 * time.Minute)
	w.Vehicle.Hit(15, 0)
	for range 30 {
		p.journal.close(p.now)
		w.Sim.Run(1300 * time.Millisecond)
	}
	p.close()
	paths, _ := filepath.Glob(filepath.Join(o.Dir, "*"))
	restored := map[string]int{}
	for _, path := range paths {
		data, _ := os.ReadFile(path)
		for _, secret := range []string{s.GetSimPin(), s.GetAuthorisationCode(), s.GetServerPassword()} {
			if bytes.Contains(data, []byte(secret)) {
				t.Errorf("%s holds %q", path, secret)
			}
		}
		r, err := trace.NewReader(bytes.NewReader(data))
		if err != nil {
			t.Fatal(err)
		}
		result, err := trace.Replay(r, unit.Actors())
		if err != nil || result.Mismatches > 0 {
			t.Errorf("%s: %s, %v", path, result.First, err)
		}
		series, _, _ := strings.Cut(filepath.Base(path), "-")
		for _, a := range result.Actors {
			if a.FromSnapshot {
				restored[series+" "+string(a.Actor)] += a.Replayed
			}
		}
		if series == "incident" {
			t.Logf("%d bytes: %+v", len(data), result)
		}
	}
	for _, name := range []string{
		"journal modem", "journal call", "journal outbox", "incident modem", "incident call", "incident mode",
		"incident audio", "incident gnss", "incident crash", "incident msd",
	} {
		if restored[name] == 0 {
			t.Errorf("%s: nothing replayed from a snapshot", name)
		}
	}
}

func TestASnapshotAtTheEndOfAFileLosesNoDelivery(t *testing.T) {
	const deliveries = 60
	o := options(t)
	p := newPolicy(o, createFile, new(atomic.Int64))
	for i := range deliveries {
		owner := actors.Address(strings.Repeat("a", i+1))
		p.add(sizeOf(snapshotEvent(0, &pb.ActorSnapshot{Actor: string(owner), State: make([]byte, 30<<10)})))
		p.add(sizeOf(actors.Event{To: owner, Message: &pb.Warning{}}))
	}
	p.close()
	if c := read(t, o.Dir, "journal"); c.files < 2 || c.lost > 0 || c.events != 2*deliveries {
		t.Errorf("%+v", c)
	}
}

func TestAnOpenIncidentSparesTheActorsThatItKnows(t *testing.T) {
	p := newPolicy(Options{Dir: t.TempDir(), MaxBytes: 8 << 20, OnError: func(err error) { t.Error(err) }}, createFile, new(atomic.Int64))
	defer p.close()
	spared := func() bool {
		p.rest(0)
		known := p.covered.Load()
		return known != nil && (*known)[actors.Crash]
	}
	p.add(sized{Event: snapshotEvent(0, &pb.ActorSnapshot{Actor: string(actors.Crash)})})
	before := spared()
	p.emergency = true
	p.beginIncident()
	during := spared()
	p.lose(1)
	if afterLoss := spared(); before || !during || afterLoss {
		t.Errorf("spared before: %v, in the incident: %v, after a loss: %v", before, during, afterLoss)
	}
}
