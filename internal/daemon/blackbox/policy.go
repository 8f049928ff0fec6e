package blackbox

import (
	"sync/atomic"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	leadTime     = 30 * time.Second
	maxRingBytes = 2 << 20
	tailTime     = 10 * time.Second
	// panicPause keeps an actor that fails for ever from wearing the flash out.
	panicPause = time.Hour

	// A sync follows soon after what matters, which leaves the disk to the MSD first. The rest waits.
	soon        = time.Second
	warningWait = 10 * time.Second
	routineWait = 5 * time.Minute

	// maxJournalSnapshotBytes fits into what a nearly full file has left.
	maxJournalSnapshotBytes = 32 << 10

	journalFiles, incidentFiles = 8, 4
)

// policy decides what goes to which file, and when it is synced.
type policy struct {
	now               time.Duration
	journal, incident *series
	initial, settings *pb.Settings
	// thinned are the actors of whose input the journal's present file lacks a part.
	thinned map[actors.Address]bool

	// round counts the requests for snapshots; offered are those that the journal may yet take.
	round   *atomic.Uint64
	offered map[actors.Address]actors.Event
	covered *atomic.Pointer[coverage]

	ring      []sized
	ringBytes int64

	emergency, downloading   bool
	incidentEnd, nextPanicAt time.Duration
}

func newPolicy(o Options, create func(string) (file, error), written *atomic.Int64) *policy {
	of := func(name string, files int64) *series {
		return &series{
			dir: o.Dir, name: name, maxBytes: o.MaxBytes / 2, fileBytes: o.MaxBytes / 2 / files,
			create: create, onError: o.OnError, written: written,
		}
	}
	return &policy{
		journal: of("journal", journalFiles), incident: of("incident", incidentFiles),
		initial: o.Settings, settings: o.Settings, thinned: map[actors.Address]bool{},
		round: new(atomic.Uint64), covered: new(atomic.Pointer[coverage]), offered: map[actors.Address]actors.Event{},
	}
}

func gap(at time.Duration, m *pb.TraceGap) actors.Event {
	return actors.Event{At: at, From: address, To: actors.Log, Message: m}
}

func (p *policy) lose(count uint64) {
	if count > 0 {
		p.add(sized{Event: gap(p.now, &pb.TraceGap{Lost: count}), bytes: 1})
	}
}

func (p *policy) add(e sized) {
	p.now = max(p.now, e.At)
	wait, begins := routineWait, false
	switch m := e.Message.(type) {
	case *pb.ActorSnapshot:
		p.addSnapshot(e.Event, actors.Address(m.GetActor()))
		return
	case *pb.SettingsChanged:
		p.settings, wait = m.GetSettings(), soon
	case *pb.ModeChanged:
		wait = soon
		if actors.ModeRoute.First(e.To) {
			emergency := m.GetMode() == pb.Mode_MODE_EMERGENCY_CALL
			p.emergency, begins = emergency, emergency && !p.emergency
		}
	case *pb.InputChanged, *pb.BatteryChanged, *pb.RestartProcess: // The power may be about to go.
		wait = soon
	case *pb.FirmwareRequest:
		p.downloading = m.GetStep() == pb.FirmwareRequest_STEP_PART
	case *pb.ClearStored:
		if actors.ClearRoute.First(e.To) {
			p.erase()
		}
	case *pb.Warning, *pb.TraceGap:
		wait = warningWait
	}
	firstPanic := e.Panic != "" && p.now >= p.nextPanicAt
	switch {
	case firstPanic:
		wait, p.nextPanicAt = 0, p.now+panicPause
	case p.emergency:
		wait = soon
	case e.Panic != "":
		wait = warningWait
	}
	p.toJournal(e.Event, wait)
	if begins || firstPanic {
		p.beginIncident()
	}
	if p.emergency || firstPanic {
		p.incidentEnd = p.now + tailTime
	}
	if p.incident.isOpen() {
		p.incident.record(e.Event, p.now+min(wait, soon))
	} else {
		p.remember(e)
	}
	p.advance(p.now)
}

func (p *policy) toJournal(e actors.Event, wait time.Duration) {
	if !p.journal.isOpen() && p.now >= p.journal.retryAt {
		p.journal.open(p.now, p.initial, p.settings)
		clear(p.thinned)
		p.askForSnapshots()
	}
	if _, ok := e.Message.(*pb.TraceGap); ok { // The delivery that a snapshot stood before may be lost.
		clear(p.offered)
	}
	if _, ok := e.Message.(*pb.Started); ok {
		delete(p.thinned, e.To)
	}
	routine, isInput := p.isRoutine(e)
	if s, ok := p.offered[e.To]; ok && !routine && !p.thinned[e.To] && proto.Size(s.Message) <= maxJournalSnapshotBytes {
		p.journal.record(s, p.now+wait)
	}
	delete(p.offered, e.To)
	switch {
	case !routine || e.Panic != "":
		p.journal.record(e, p.now+wait)
	case isInput && !p.thinned[e.To]:
		p.thinned[e.To] = true
		p.journal.record(gap(e.At, &pb.TraceGap{Thinned: string(e.To)}), p.now+wait)
	}
}

// isRoutine reports whether the journal leaves a delivery out, and whether an actor's replay would miss it.
func (p *policy) isRoutine(e actors.Event) (routine, isInput bool) {
	if _, ok := e.Message.(*pb.TimerFired); ok {
		return p.thinned[e.To], true
	}
	if p.downloading && isDownload(e) {
		return true, e.To == actors.Link || e.To == actors.Update
	}
	return flows(e)
}

// isDownload knows the way of an image, and of the answer to each of its parts. It would overwrite the whole journal.
func isDownload(e actors.Event) bool {
	switch e.Message.(type) {
	case *pb.SocketData, *pb.SocketRead, *pb.FirmwareRequest:
		return true
	case *pb.RecordReceived, *pb.RecordHandled:
		return e.From == actors.Update || e.To == actors.Update
	}
	return false
}

// flows is isRoutine for what is routine whatever came before.
func flows(e actors.Event) (routine, isInput bool) {
	switch e.Message.(type) {
	case *pb.Keep, *pb.StartTimer, *pb.StopTimer:
		return true, false
	case *pb.PortData:
		return e.From != actors.ATPort && e.To != actors.ATPort, e.To != actors.CallAudioPort && e.To != actors.CabinPort && e.To != actors.SIPPort
	case *pb.AccelSamples, *pb.AccelTrace, *pb.MeanAccel, *pb.Position, *pb.SystemClock:
		return true, true
	}
	return false, false
}

func (p *policy) remember(e sized) {
	p.ring, p.ringBytes = append(p.ring, e), p.ringBytes+e.bytes
	// The ring takes half of an incident's file at most.
	for len(p.ring) > 0 && (p.ringBytes > min(maxRingBytes, p.incident.fileBytes/2) || p.ring[0].At < p.now-leadTime) {
		p.ringBytes -= p.ring[0].bytes
		p.ring[0], p.ring = sized{}, p.ring[1:]
	}
}

func (p *policy) beginIncident() {
	if p.incident.isOpen() {
		return
	}
	p.incident.open(p.now, p.initial, p.settings)
	for _, e := range p.ring {
		p.incident.record(e.Event, p.now+soon)
	}
	p.ring, p.ringBytes = nil, 0
	p.shareCoverage()
	p.askForSnapshots() // For the actors whose last has left the ring.
}

func (p *policy) advance(now time.Duration) {
	p.now = now
	if !p.emergency && now > p.incidentEnd {
		if p.incident.isOpen() { // The ring is empty, and the next incident may be near.
			p.askForSnapshots()
		}
		p.incident.close(now)
	}
	p.journal.syncIfDue(now)
	p.incident.syncIfDue(now)
}

// rest lets a time without deliveries pass, and says how long it is until something is due, so that a parked unit sleeps.
func (p *policy) rest(passed time.Duration) time.Duration {
	p.advance(p.now + passed)
	p.shareCoverage()
	switch {
	case p.incident.isOpen():
		return soon
	case p.journal.isOpen() && p.journal.syncAt != never:
		return p.journal.syncAt - p.now
	}
	return never
}

func (p *policy) erase() {
	p.ring, p.ringBytes = nil, 0
	p.journal.erase(p.now)
	p.incident.erase(p.now)
}

func (p *policy) close() {
	p.journal.close(p.now)
	p.incident.close(p.now)
}
