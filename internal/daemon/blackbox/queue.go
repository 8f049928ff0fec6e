package blackbox

import (
	"sync"
	"time"

	pb "ivs/proto/ivspb"
)

const (
	// The bounds of what waits for the disk.
	maxQueued      = 8192
	maxQueuedBytes = 4 << 20

	// gatherTime is how long a delivery waits for others. It also keeps the writing of an incident behind the dial.
	gatherTime = 100 * time.Millisecond
	// flowTime is the stretch of routine deliveries that are taken together.
	flowTime = time.Second
)

// item is a delivery with the count of those lost just before it.
type item struct {
	sized
	lost uint64
}

// queue hands deliveries to the recorder in batches. What flows all the time sets no timer: the delivery that completes
// a batch passes it on, so the trace adds no wake-up to the unit's own.
type queue struct {
	ready *time.Timer

	mu      sync.Mutex
	items   []item
	bytes   int64
	lost    uint64
	readyIn time.Duration // what ready was last set to, or never

	spare []item // belongs to drain
}

func newQueue() *queue { return &queue{ready: time.NewTimer(never), readyIn: never} }

func (q *queue) add(e sized) {
	q.mu.Lock()
	defer q.mu.Unlock()
	_, isSnapshot := e.Message.(*pb.ActorSnapshot)
	if len(q.items) == maxQueued || q.bytes+e.bytes > maxQueuedBytes {
		if !isSnapshot { // For that, the next round will do.
			q.lost++
		}
		return
	}
	q.items, q.bytes, q.lost = append(q.items, item{e, q.lost}), q.bytes+e.bytes, 0
	routine, _ := flows(e.Event)
	switch {
	case e.Panic != "" || len(q.items) > maxQueued/4 || q.bytes > maxQueuedBytes/4:
		q.readyWithin(0)
	case !routine && !isSnapshot:
		q.readyWithin(gatherTime)
	case routine && q.readyIn == never && e.At-q.items[0].At >= flowTime:
		q.readyWithin(0)
	}
}

func (q *queue) readyWithin(d time.Duration) {
	if d < q.readyIn {
		q.readyIn = d
		q.ready.Reset(d)
	}
}

// drain gives the policy all that waits, and reports whether there was any.
func (q *queue) drain(p *policy) bool {
	q.mu.Lock()
	batch, lost := q.items, q.lost
	q.items, q.bytes, q.lost, q.readyIn = q.spare, 0, 0, never
	q.ready.Stop()
	q.mu.Unlock()
	for _, it := range batch {
		p.lose(it.lost)
		p.add(it.sized)
	}
	p.lose(lost)
	const keptItems = 256 // The room that a burst took is given back.
	q.spare = nil
	if cap(batch) <= keptItems {
		clear(batch)
		q.spare = batch[:0]
	}
	return len(batch) > 0
}
