package link

import (
	"cmp"
	"fmt"
	"slices"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	// windowRecords and windowBytes bound the batch in flight. One commit deletes it.
	windowRecords = 256
	windowBytes   = 16 << 10
	// maxAppending bounds the uploads that wait for a stalled disk.
	maxAppending = 64
	// maxUploads bounds the uploads for which Uploaded is owed.
	maxUploads = 128
)

var sendingOrder = []pb.Queue{pb.Queue_QUEUE_CRASH_DATA, pb.Queue_QUEUE_EVENTS, pb.Queue_QUEUE_MONITORING}

// lane is the link's place in one queue.
type lane struct {
	last  uint64 // the highest key, or 0 if the queue is empty
	after uint64 // all up to this key has been sent
	// passedOver is set if some of that is still stored, and stuck if a whole batch is. retryTimer ends both.
	passedOver, stuck, timed bool
	retries                  uint32
	overflowing              bool
}

// queues is the conversation with the archive.
type queues struct {
	lanes     [pb.Queue_QUEUE_MONITORING + 1]lane
	known     bool // the archive has told what it holds
	turn      actors.Request[*pb.ArchiveTurn]
	pausing   bool
	fault     string
	appending int
	deleteDue bool

	// The batch in flight: what asked for it, how much is left, and how it fares.
	batch    *pb.ArchiveTurn
	flying   int
	progress bool
	refusals int
	refusal  string
}

// next is the first queue that has something to send.
func (q *queues) next() pb.Queue {
	for _, queue := range sendingOrder {
		if lane := q.lanes[queue]; lane.last > lane.after && !lane.stuck {
			return queue
		}
	}
	return pb.Queue_QUEUE_UNSPECIFIED
}

func (q *queues) abandonBatch() {
	if q.flying > 0 {
		q.lanes[q.batch.GetQueue()].after, q.flying = q.batch.GetAfter(), 0
	}
}

// onRetry goes on after a stuck batch, or from the end of the queue back to its start.
func (q *queues) onRetry(queue pb.Queue) {
	lane := &q.lanes[queue]
	lane.timed, lane.stuck = false, false
	if lane.passedOver && lane.after >= lane.last && (q.flying == 0 || q.batch.GetQueue() != queue) {
		lane.after, lane.passedOver = 0, false
	}
}

func (l *link) checkUpload(m *pb.Upload) error {
	switch {
	case !slices.Contains(sendingOrder, m.GetQueue()):
		return fmt.Errorf("there is no queue %d", m.GetQueue())
	case l.queues.appending >= maxAppending:
		return fmt.Errorf("%d uploads are waiting for the disk", maxAppending)
	}
	for i, record := range m.GetRecords() {
		if err := checkRecord(record); err != nil {
			return fmt.Errorf("record %d: %w", i+1, err)
		}
	}
	return nil
}

func (l *link) onUpload(ctx *actors.Context, m *pb.Upload) {
	switch err := l.checkUpload(m); {
	case err != nil:
		ctx.Send(ctx.From(), &pb.UploadStored{Id: m.GetId(), Error: err.Error()})
	case len(m.GetRecords()) == 0:
		ctx.Send(ctx.From(), &pb.UploadStored{Id: m.GetId()})
		ctx.Send(ctx.From(), &pb.Uploaded{Id: m.GetId()})
	default:
		l.queues.appending++
		ctx.Send(actors.Archive, &pb.ArchiveAppend{Owner: string(ctx.From()), Upload: m})
	}
}

func (l *link) onAppended(ctx *actors.Context, m *pb.ArchiveAppended) {
	u := m.GetUpload()
	l.queues.appending = max(l.queues.appending-1, 0)
	ctx.Send(actors.Address(u.GetOwner()), &pb.UploadStored{Id: u.GetId(), Error: m.GetError()})
	if l.noteFault(ctx, m.GetError()) {
		return
	}
	lane := &l.queues.lanes[u.GetQueue()]
	if m.GetEvicted() > 0 && !lane.overflowing {
		ctx.Warnf("operator link: %v is full, and loses its oldest records", u.GetQueue())
	}
	lane.last, lane.overflowing = u.GetLastKey(), m.GetEvicted() > 0
	if u.GetQueue() != pb.Queue_QUEUE_MONITORING && l.exhausted() { // It is worth one attempt at once.
		l.state.RestUntilNs = 0
	}
	l.await(u)
}

func (l *link) noteFault(ctx *actors.Context, fault string) bool {
	if fault != "" && fault != l.queues.fault {
		ctx.Warnf("operator link: %s", fault)
	}
	l.queues.fault = fault
	return fault != ""
}

// turn deletes what is settled, and asks for the next batch when the last has landed.
func (l *link) turn(ctx *actors.Context) {
	q := &l.queues
	if q.turn.Busy() || q.pausing {
		return
	}
	read := pb.Queue_QUEUE_UNSPECIFIED
	if l.phase == online && q.flying == 0 {
		read = q.next()
	}
	deleting := len(l.state.GetSettled()) > 0 && (q.flying == 0 || q.deleteDue)
	if read == pb.Queue_QUEUE_UNSPECIFIED && !deleting && (q.known || l.settings.GetServerAddress() == "") {
		return
	}
	if deleting {
		ctx.StopTimer(deleteTimer)
	}
	q.deleteDue = false
	q.turn.Send(ctx, &pb.ArchiveTurn{
		Id: l.nextID(ctx), Delete: slices.Clone(l.state.GetSettled()),
		Queue: read, After: q.lanes[read].after, MaxRecords: windowRecords, MaxBytes: windowBytes,
	})
}

func (l *link) onBatch(ctx *actors.Context, m *pb.ArchiveBatch) {
	q := &l.queues
	request, ok := q.turn.Answer(ctx, m.GetId())
	if !ok {
		return
	}
	if l.noteFault(ctx, m.GetError()) {
		q.pausing = true
		ctx.StartTimer(diskTimer, diskPause)
		return
	}
	for _, damage := range m.GetDamage() {
		ctx.Warnf("operator link: %s", damage)
	}
	l.state.Settled = slices.Clone(l.state.GetSettled()[len(request.GetDelete()):])
	q.known, q.deleteDue = true, len(l.state.GetSettled()) > 0
	for _, queue := range sendingOrder {
		span := spanOf(m, queue)
		q.lanes[queue].last = span.GetLastKey()
		if span == nil {
			q.lanes[queue] = lane{}
		}
	}
	l.tellUploaded(ctx, request.GetDelete(), m)
	if queue := request.GetQueue(); l.phase == online && len(m.GetRecords()) > 0 && q.lanes[queue].after == request.GetAfter() {
		l.launchBatch(ctx, request, m.GetRecords())
	} else if q.flying == 0 {
		l.timeRetry(ctx, queue)
	}
}

func spanOf(m *pb.ArchiveBatch, queue pb.Queue) *pb.QueueSpan {
	for _, span := range m.GetSpans() {
		if span.GetQueue() == queue {
			return span
		}
	}
	return nil
}

func (l *link) launchBatch(ctx *actors.Context, request *pb.ArchiveTurn, records []*pb.ArchivedRecord) {
	q := &l.queues
	q.batch, q.flying, q.progress, q.refusals, q.refusal = request, len(records), false, 0, ""
	q.lanes[request.GetQueue()].after = records[len(records)-1].GetKey()
	var flights []*flight
	for _, r := range records {
		key := &pb.ArchiveKey{Queue: request.GetQueue(), Key: r.GetKey()}
		if l.session.offers(r.GetRecord().GetService()) {
			flights = append(flights, &flight{record: l.session.number(r.GetRecord()), key: key})
		} else {
			l.settle(ctx, key, deferred, notOffered)
		}
	}
	l.launch(ctx, flights, 0)
}

// settle takes the verdict on a stored record.
func (l *link) settle(ctx *actors.Context, key *pb.ArchiveKey, v verdict, why string) {
	q := &l.queues
	lane := &q.lanes[key.GetQueue()]
	if v == deferred {
		lane.passedOver, q.refusal = true, cmp.Or(q.refusal, why)
	} else {
		if len(l.state.GetSettled()) == 0 {
			ctx.StartTimer(deleteTimer, deleteDelay)
		}
		l.state.Settled, l.state.Failures, q.progress = append(l.state.Settled, key), 0, true
	}
	if v == refused {
		q.refusals, q.refusal = q.refusals+1, why
		l.spoil(key, why)
	}
	q.flying--
	if q.flying > 0 {
		return
	}
	if q.refusals > 0 {
		ctx.Warnf("operator link: %d records of %v are dropped: %s", q.refusals, key.GetQueue(), q.refusal)
	} else if q.refusal != "" && !lane.timed {
		ctx.Warnf("operator link: records of %v are kept for later: %s", key.GetQueue(), q.refusal)
	}
	lane.stuck = !q.progress && lane.after < lane.last
	l.timeRetry(ctx, key.GetQueue())
}

func (l *link) timeRetry(ctx *actors.Context, queue pb.Queue) {
	if lane := &l.queues.lanes[queue]; lane.passedOver && !lane.timed {
		ctx.StartTimer(retryTimer(queue), l.retryPause(lane.retries))
		lane.timed, lane.retries = true, lane.retries+1
	}
}
