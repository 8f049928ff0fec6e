package link_test

import (
	"runtime"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/internal/codecs/egts"
	"ivs/internal/lab/bench"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

// drain confirms all that comes, which must be the points from next on, and returns the number after the last.
func (r *rig) drain(next int, each func()) int {
	for records := r.records(); len(records) > 0; records = r.records() {
		for _, record := range records {
			if pointOf(record) != next {
				r.t.Fatalf("point %d came in place of %d", pointOf(record), next)
			}
			next++
		}
		each()
		r.confirm(egts.ResultOK, records...)
	}
	return next
}

func TestDrainingIsInOrderAndInBatches(t *testing.T) {
	disk := new(bench.Archive)
	r := start(t, disk)
	r.upload(1000)
	actortest.Expect(t, r.Kit, actors.Monitor, &pb.UploadStored{Id: 1})
	r.logIn()
	same(t, "points", r.drain(0, func() { actortest.None[*pb.Uploaded](t, r.Kit, actors.Monitor) }), 1000)
	actortest.Expect(t, r.Kit, actors.Monitor, &pb.Uploaded{Id: 1})
	same(t, "left", r.stored(), 0)
	same(t, "commits", disk.Commits, 1+4)
}

func TestCrashDataGoesFirst(t *testing.T) {
	r := start(t, nil)
	r.give(actors.Monitor, &pb.Upload{Queue: monitoring, Records: points(2, 2)})
	r.give(actors.Recorder, &pb.Upload{Queue: pb.Queue_QUEUE_CRASH_DATA, Records: points(0, 2)})
	r.logIn()
	same(t, "points", r.drain(0, func() {}), 4)
}

func TestWhatIsConfirmedIsNotSentAgain(t *testing.T) {
	for name, interrupt := range map[string]func(*rig) *rig{
		"reset": func(r *rig) *rig {
			r.give(server, &pb.SocketState{Id: r.connection, Error: "reset"})
			r.Advance(30 * time.Second)
			return r
		},
		"actor": func(r *rig) *rig { r.Restart(); r.levels(); return r },
		"process": func(r *rig) *rig {
			r.Advance(200 * time.Millisecond)
			r.spin()
			return start(r.t, r.disk)
		},
	} {
		t.Run(name, func(t *testing.T) {
			disk := persistence.NewArchive(t.TempDir())
			defer func() { same(t, "closing", disk.Close(), nil) }()
			r := start(t, disk)
			r.upload(10)
			r.logIn()
			r.confirm(egts.ResultOK, r.records()[:6]...)
			r = interrupt(r)
			r.logIn()
			same(t, "points", r.drain(6, func() {}), 10)
			same(t, "Uploaded", len(actortest.Take[*pb.Uploaded](r.Kit, actors.Monitor)) == 1, name != "process")
		})
	}
}

func TestAServerThatConfirmsOnlyPackets(t *testing.T) {
	r := start(t, nil)
	r.upload(300)
	r.logIn()
	first := r.records()
	sent := len(first)
	for range 3 {
		r.Advance(5*time.Second + 5*time.Second)
		for _, record := range r.records() {
			same(t, "number of a repeat", record.Number, first[pointOf(record)].Number)
			sent++
		}
	}
	r.Advance(10 * time.Second)
	r.spin()
	same(t, "repeated", sent >= 3*len(first), true)
	same(t, "sent after the repeats", len(r.records()), 0)
	same(t, "stored", r.stored(), 300)
}

func TestRefusalsDoNotBlockTheRest(t *testing.T) {
	r := start(t, nil, stay)
	r.upload(3)
	r.logIn()
	records := r.records()
	r.confirm(egts.ResultBadDataForm, records[0])
	r.confirm(egts.ResultIOError, records[1])
	r.confirm(egts.ResultOK, records[2])
	r.give(actors.Monitor, &pb.Upload{Id: 2, Queue: monitoring, Records: points(3, 1)})
	same(t, "the later point", r.drain(3, func() {}), 4)
	actortest.Expect(t, r.Kit, actors.Monitor, &pb.Uploaded{Id: 2})
	r.Advance(30 * time.Second)
	r.spin()
	same(t, "the deferred point", r.drain(1, func() {}), 2)
	actortest.Expect(t, r.Kit, actors.Monitor, &pb.Uploaded{Id: 1, Error: "the server answered " + egts.ResultBadDataForm.String()})
	same(t, "left", r.stored(), 0)
}

func TestARefusedPacketIsTakenApart(t *testing.T) {
	r := start(t, nil)
	r.upload(3)
	r.logIn()
	r.feed(r.encode(egts.Packet{ResponseTo: r.packets()[1].ID, Result: egts.ResultBadDataForm}))
	alone := r.packets()
	r.confirm(egts.ResultOK, alone[0].Records[0], alone[2].Records[0])
	r.feed(r.encode(egts.Packet{ResponseTo: alone[1].ID, Result: egts.ResultBadDataForm}))
	same(t, "left", r.stored(), 0)
}

func TestABrokenDisk(t *testing.T) {
	disk := new(bench.Archive)
	r := start(t, disk)
	r.upload(2)
	r.logIn()
	disk.Broken = true
	r.confirm(egts.ResultOK, r.records()...)
	r.upload(1)
	same(t, "error", actortest.One[*pb.UploadStored](t, r.Kit, actors.Monitor).GetError(), "input/output error")
	disk.Broken = false
	r.Advance(10 * time.Second)
	r.spin()
	same(t, "stored or sent again", r.stored()+len(r.records()), 0)
}

func TestBadRecordsAndNoServer(t *testing.T) {
	r := start(t, nil)
	for _, m := range []*pb.Upload{
		{Records: points(0, 1)}, {Queue: monitoring, Records: []*pb.EgtsRecord{{}}},
		{Queue: monitoring, Records: []*pb.EgtsRecord{{Subrecords: []byte{1, 9, 9}}}},
		{Queue: pb.Queue_QUEUE_CRASH_DATA, Records: points(0, 5000)},
	} {
		r.give(actors.Monitor, m)
		same(t, "refused", actortest.One[*pb.UploadStored](t, r.Kit, actors.Monitor).GetError() != "", true)
	}
	r.give(actors.Commands, &pb.SendRecord{Id: 1, Record: points(0, 1)[0]})
	r.Restart()
	r.Advance(2 * time.Minute)
	actortest.Expect(t, r.Kit, actors.Commands, &pb.RecordSent{Id: 1, Error: "not confirmed in 2m0s"})
}

// drainStored fills a real file, and returns the time for each point and the most live heap while it is drained.
func drainStored(b *testing.B, n int) (nsPerPoint, heapKiB float64) {
	disk := persistence.NewArchive(b.TempDir())
	for first := 0; first < n; first += 5000 {
		if _, _, err := disk.Append(monitoring, points(first, 5000), uint64(n)); err != nil {
			b.Fatal(err)
		}
	}
	r := start(b, disk)
	r.logIn()
	batches, began := 0, time.Now()
	same(b, "points", r.drain(0, func() {
		if r.Drain(); batches%20 == 0 {
			paused := time.Now()
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			heapKiB, began = max(heapKiB, float64(stats.HeapAlloc)/1024), began.Add(time.Since(paused))
		}
		batches++
	}), n)
	nsPerPoint = float64(time.Since(began)) / float64(n)
	same(b, "closing", disk.Close(), nil)
	return nsPerPoint, heapKiB
}

func BenchmarkDrain(b *testing.B) {
	var small, large, smallHeap, largeHeap, runs float64
	for ; b.Loop(); runs++ {
		ns, heap := drainStored(b, 15_000)
		small, smallHeap = small+ns, max(smallHeap, heap)
		ns, heap = drainStored(b, 150_000)
		large, largeHeap = large+ns, max(largeHeap, heap)
	}
	b.ReportMetric(small/runs, "ns/point-15k")
	b.ReportMetric(large/runs, "ns/point-150k")
	b.ReportMetric(large/small, "ratio")
	b.ReportMetric(smallHeap, "heap-KiB-15k")
	b.ReportMetric(largeHeap, "heap-KiB-150k")
}
