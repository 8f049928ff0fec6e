package actors

import (
	"slices"
	"sync"

	"google.golang.org/protobuf/reflect/protoreflect"

	pb "ivs/proto/ivspb"
)

const (
	maxOrdinaryMessages = 1024
	maxDeviceMessages   = 512
)

// envelope is a message on its way.
type envelope struct {
	from, to Address
	message  Message
	cause    uint64
	index    uint32
	timer    *timer // the timer that this TimerFired belongs to
	failures int
	violent  bool // it has samples that may be of a crash
}

// IsDeviceData reports whether a message is raw data from or for a device, which comes in bulk.
func IsDeviceData(msg Message) bool {
	switch msg.(type) {
	case *pb.PortData, *pb.AccelSamples, *pb.AccelTrace:
		return true
	}
	return false
}

// mailbox is bounded, and has a second, slower lane for device data.
type mailbox struct {
	onDrop     func(*envelope)
	invoke     func(msg any) // an envelope, or one of system
	dispatcher dispatcher

	mu        sync.Mutex
	system    []any // the supervision tree's own messages: a few for each restart
	ordinary  []*envelope
	device    []*envelope
	holds     int  // reasons not to run at all
	suspended bool // between a failure and the restart
	scheduled bool
}

func (m *mailbox) count() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return len(m.ordinary) + len(m.device)
}

func (m *mailbox) postSystem(msg any) {
	m.update(func() { m.system = append(m.system, msg) })
}

func (m *mailbox) post(e *envelope) {
	var dropped *envelope
	e.violent = isViolent(e.message)
	m.update(func() {
		lane, limit := &m.ordinary, maxOrdinaryMessages
		if IsDeviceData(e.message) {
			lane, limit = &m.device, maxDeviceMessages
		}
		if len(*lane) >= limit {
			i := oldestOfCommonestType(*lane)
			dropped = (*lane)[i]
			*lane = slices.Delete(*lane, i, i+1)
		}
		*lane = append(*lane, e)
	})
	if dropped != nil {
		m.onDrop(dropped)
	}
}

// isViolent reports whether a block has a sample beyond 3 g, which no driving gives.
func isViolent(msg Message) bool {
	const limitMps2 = 30
	m, _ := msg.(*pb.AccelSamples)
	beyond := func(mps2 float32) bool { return max(mps2, -mps2) > limitMps2 }
	return slices.ContainsFunc(m.GetXMps2(), beyond) || slices.ContainsFunc(m.GetYMps2(), beyond) || slices.ContainsFunc(m.GetZMps2(), beyond)
}

// oldestOfCommonestType spares violent samples, and the blocks round them, while there are any others.
func oldestOfCommonestType(lane []*envelope) int {
	const round = 16
	counts := map[protoreflect.MessageDescriptor]int{}
	most := 0
	for _, e := range lane {
		d := e.message.ProtoReflect().Descriptor()
		counts[d]++
		most = max(most, counts[d])
	}
	commonest := func(e *envelope) bool { return counts[e.message.ProtoReflect().Descriptor()] == most }
	for i, e := range lane {
		near := lane[max(i-round, 0):min(i+round, len(lane))]
		if commonest(e) && !slices.ContainsFunc(near, func(e *envelope) bool { return e.violent }) {
			return i
		}
	}
	return slices.IndexFunc(lane, commonest)
}

// retry puts a message back at the head of the queue.
func (m *mailbox) retry(e *envelope) {
	m.update(func() { m.ordinary = slices.Insert(m.ordinary, 0, e) })
}

func (m *mailbox) suspend(on bool) { m.update(func() { m.suspended = on }) }

func (m *mailbox) hold()    { m.update(func() { m.holds++ }) }
func (m *mailbox) release() { m.update(func() { m.holds-- }) }

// update changes the mailbox, and schedules a turn if there is then work and none is scheduled.
func (m *mailbox) update(change func()) {
	m.mu.Lock()
	change()
	work := len(m.system) > 0 || !m.suspended && len(m.ordinary)+len(m.device) > 0
	wake := work && m.holds == 0 && !m.scheduled
	m.scheduled = m.scheduled || wake
	m.mu.Unlock()
	if wake {
		m.dispatcher.schedule(m.turn)
	}
}

func (m *mailbox) turn() {
	for range m.dispatcher.throughput() {
		msg := m.next()
		if msg == nil {
			break
		}
		m.invoke(msg)
	}
	m.update(func() { m.scheduled = false })
}

func (m *mailbox) next() any {
	m.mu.Lock()
	defer m.mu.Unlock()
	switch {
	case m.holds > 0:
	case len(m.system) > 0:
		return shift(&m.system)
	case m.suspended:
	case len(m.ordinary) > 0:
		return shift(&m.ordinary)
	case len(m.device) > 0:
		return shift(&m.device)
	}
	return nil
}

func shift[T any](queue *[]T) T {
	head := (*queue)[0]
	*queue = slices.Delete(*queue, 0, 1)
	return head
}
