package chaos

import (
	"bytes"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/base/geo"
	"ivs/internal/codecs/msd"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

// ledger knows every MSD, oldest first.
type ledger struct {
	entries []*entry
	backlog int // the first so many were on the disk at the start
	evicted int
	builds  []build
	// standbys have waited in a module, which sends one in place of the MSD that is built at a pull.
	standbys []*pb.StoredMsd
	// located says that the builder has been given a position, and locatedAt whether it had at each request, by its number.
	located   bool
	locatedAt map[uint64]bool
	ended     *pb.EmergencyId
}

type entry struct {
	key *pb.MsdKey
	// versions has more than one if a further impact changed it.
	versions [][]byte
	builtAt  time.Duration
	// tried is set once it has been given to the modem as an SMS.
	stored, tried, evicted bool
}

func (l *ledger) find(key *pb.MsdKey) *entry {
	for _, e := range slices.Backward(l.entries) {
		if sameKey(e.key, key) {
			return e
		}
	}
	return nil
}

func sameKey(a, b *pb.MsdKey) bool {
	return a.GetEmergency().GetAtNs() == b.GetEmergency().GetAtNs() && proto.Equal(a, b)
}

func (l *ledger) note(now time.Duration, key *pb.MsdKey, data []byte) {
	e := l.find(key)
	if e == nil {
		e = &entry{key: key, builtAt: now}
		l.entries = append(l.entries, e)
		for _, s := range l.standbys {
			if sameKey(s.GetKey(), key) {
				e.versions = append(e.versions, s.GetMsd())
			}
		}
	}
	e.versions = append(e.versions, data)
}

func (r *run) observeMSDs(e actors.Event) {
	note := func(key *pb.MsdKey, data []byte) {
		r.ledger.note(r.now(), key, data)
		v := r.Vehicle.Now()
		place := geo.Point{LatitudeDeg: v.LatitudeDeg, LongitudeDeg: v.LongitudeDeg}
		r.ledger.builds = append(r.ledger.builds, build{entry: r.ledger.find(key), data: data, at: r.now(), place: place, located: r.ledger.locatedAt[e.Cause]})
	}
	switch m := e.Message.(type) {
	case *pb.BuildMsd:
		r.ledger.locatedAt[e.Number] = r.ledger.located
	case *pb.MsdBuilt:
		if request := m.GetRequest(); request.GetStandby() { // It is owed to nobody until the operator asks.
			key := &pb.MsdKey{Emergency: request.GetEmergency().GetId(), MessageId: request.GetMessageId()}
			r.ledger.standbys = append(r.ledger.standbys, &pb.StoredMsd{Key: key, Msd: m.GetMsd()})
			return
		}
		if m.GetRequest().GetNewAccident() && proto.Equal(m.GetRequest().GetEmergency().GetId(), r.ledger.ended) {
			return // Another tells of that accident, as checkContents sees to.
		}
		note(&pb.MsdKey{Emergency: m.GetRequest().GetEmergency().GetId(), MessageId: m.GetRequest().GetMessageId()}, m.GetMsd())
	case *pb.Enqueue:
		if stored := m.GetMessage(); len(stored.GetMsd()) > 0 && e.Panic == "" {
			note(stored.GetKey(), stored.GetMsd())
		}
	case *pb.Position:
		r.ledger.located = r.ledger.located || e.To == actors.MSD && e.Panic == ""
	}
}

// arrival is the place of an MSD among those that the operator has received, or -1.
func (r *run) arrival(e *entry) int {
	return slices.IndexFunc(r.Operator.Received, func(d bench.Delivery) bool {
		return slices.ContainsFunc(e.versions, func(v []byte) bool { return bytes.Equal(v, d.Bytes) })
	})
}

// planBacklog leaves MSDs of earlier days on the disk. A full outbox has no coverage until the triggers are over.
func (r *run) planBacklog(lastTrigger time.Duration) {
	count := pick(r, 0, 0, 0, 2, 4)
	if r.oneIn(25) {
		count = int(r.settings.GetOutboxCapacity()) - r.random.IntN(2)
		s := spell{fault: &noCoverage, length: lastTrigger + 5*time.Second}
		s.strike(r, s)
		r.at(s.length, func() {})
	}
	changes, test := new(pb.StoreChanges), r.settings.GetCalls() != pb.Calls_CALLS_LIVE
	for i := range count {
		m := msd.Message{
			Version: msd.Version2, Identifier: 1, Test: test, VehicleType: msd.VehicleM1, TimestampUnixS: uint32(i + 1),
			Position: msd.UnknownPosition, Direction: msd.UnknownDirection,
		}
		data, err := m.Append(nil)
		if err != nil {
			r.violate(MSDKept, "no MSD for the backlog: %v", err)
		}
		key := &pb.MsdKey{Emergency: &pb.EmergencyId{AtNs: int64(i + 1)}, MessageId: 1}
		changes.Put = append(changes.Put, &pb.StoredMsd{Key: key, Msd: data, Test: test})
		r.ledger.note(-1, key, data)
	}
	r.ledger.backlog = count
	_ = r.disk.Write(changes) // Nothing is broken yet.
}

// disk watches every commit.
type disk struct {
	bench.Disk
	run         *run
	brokenUntil time.Duration
	// journalAt are the times at which a new emergency of the unit's own was stored, and storedAt that of the last of any kind.
	journalAt []time.Duration
	storedAt  time.Duration
}

func (d *disk) breakUntil(t time.Duration) {
	d.Broken, d.brokenUntil = true, max(d.brokenUntil, t)
	d.run.Sim.After(t-d.run.now(), func() { d.Broken = d.run.now() < d.brokenUntil })
}

func (d *disk) msds() []*pb.StoredMsd {
	return slices.DeleteFunc(slices.Clone(d.Contents().GetMsds()), func(m *pb.StoredMsd) bool { return len(m.GetMsd()) == 0 })
}

func (d *disk) Write(changes *pb.StoreChanges) error {
	r, before, emergency := d.run, d.msds(), d.Contents().GetEmergency()
	if err := d.Disk.Write(changes); err != nil {
		return err
	}
	if e := changes.GetEmergency(); e != nil && !proto.Equal(e.GetId(), emergency.GetId()) {
		d.storedAt = r.now()
		if e.GetOrigin() != pb.Origin_ORIGIN_CALL_BACK {
			d.journalAt = append(d.journalAt, r.now())
		}
	}
	for _, m := range changes.GetPut() {
		if e := r.ledger.find(m.GetKey()); e != nil {
			e.stored = true
		}
	}
	for _, m := range before {
		if slices.ContainsFunc(changes.GetDelete(), func(key *pb.MsdKey) bool { return sameKey(key, m.GetKey()) }) {
			r.checkRemoval(r.ledger.find(m.GetKey()))
		}
	}
	return nil
}

// checkRemoval applies 8.9.4 and 6.10.2: an MSD leaves the disk once delivered, or as the oldest of a full outbox.
func (r *run) checkRemoval(e *entry) {
	if e == nil || r.arrival(e) >= 0 || r.whyLost(e) == NoRoom {
		return
	}
	l := &r.ledger
	r.report.Checked[EvictionOrder]++
	oldest := slices.IndexFunc(l.entries, func(o *entry) bool { return !o.evicted && r.arrival(o) < 0 })
	switch l.evicted++; {
	case len(l.entries)-l.evicted < int(r.settings.GetOutboxCapacity()) || r.settings.GetOutboxPriorities():
		r.violate(MSDKept, "MSD %v left the disk undelivered", e.key)
	case l.entries[oldest] != e:
		r.violate(EvictionOrder, "MSD %v was evicted before %v", e.key, l.entries[oldest].key)
	}
	e.evicted = true
}

func (r *run) rightNumber() string {
	if r.settings.GetCalls() == pb.Calls_CALLS_LIVE {
		return emergencyNumber
	}
	return testNumber
}

func (r *run) checkMSDs() {
	stored := r.disk.msds()
	for _, e := range r.ledger.entries[r.ledger.backlog:] {
		r.report.Checked[MSDKept]++
		if r.arrival(e) < 0 && !e.evicted && !slices.ContainsFunc(stored, func(m *pb.StoredMsd) bool { return sameKey(m.GetKey(), e.key) }) {
			r.fail(MSDKept, r.whyLost(e), "MSD %v, built at %v, is neither delivered nor stored", e.key, e.builtAt)
		}
	}
	if len(r.ledger.entries) == r.ledger.backlog && slices.ContainsFunc(r.Network.Calls, func(c *bench.Call) bool { return !c.Incoming }) {
		r.fail(MSDKept, r.whyNoMSD(), "there was a call, and no MSD")
	}
	for _, d := range r.Operator.Received {
		if test := r.rightNumber() == testNumber; d.Message.Test != test || d.By != bench.ByTCP && d.By != bench.BySatellite && d.Number != r.rightNumber() && d.Number != bench.OperatorNumber {
			r.violate(RightNumber, "an MSD to %s, marked as a test: %v", d.Number, d.Message.Test)
		}
	}
}

// checkResend is called at the first try of an MSD of the backlog: the newest goes first (6.10), or with priorities
// the oldest. One that has failed waits, and may be overtaken.
func (r *run) checkResend(packet []byte) {
	backlog := r.ledger.entries[:r.ledger.backlog]
	i := slices.IndexFunc(backlog, func(e *entry) bool { return !e.tried && bytes.Contains(packet, e.versions[0]) })
	if i < 0 {
		return
	}
	backlog[i].tried = true
	ahead := backlog[i+1:]
	if r.settings.GetOutboxPriorities() {
		ahead = backlog[:i]
	}
	if r.report.Checked[ResendOrder]++; slices.ContainsFunc(ahead, func(e *entry) bool { return !e.tried && !e.evicted }) {
		r.violate(ResendOrder, "stored MSD %d of %d went out of turn", i+1, len(backlog))
	}
}
