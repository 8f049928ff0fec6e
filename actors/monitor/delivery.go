package monitor

import (
	"slices"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

const (
	// batchPoints fill a batch.
	batchPoints = 64
	// maxBatches bounds what is held for a disk that fails; the oldest goes first.
	maxBatches = 16
)

func (m *monitor) report(ctx *actors.Context, source egts.Source) {
	m.enqueue(ctx, m.point(ctx, source, 0))
}

func (m *monitor) enqueue(ctx *actors.Context, point *pb.EgtsRecord) {
	if point != nil {
		m.state.Waiting = append(m.state.Waiting, point)
		m.flushBy(ctx.After(batchTime))
	}
}

// reportEvent is for a point that is stored at once, and sent ahead of any backlog.
func (m *monitor) reportEvent(ctx *actors.Context, source egts.Source) {
	if point := m.point(ctx, source, withState); point != nil {
		m.state.Events = append(m.state.Events, point)
	}
}

func (m *monitor) flushBy(atNs int64) {
	if s := m.state; s.GetFlushAtNs() == 0 || atNs < s.GetFlushAtNs() {
		s.FlushAtNs = atNs
	}
}

// flushSoon is for when the power may go.
func (m *monitor) flushSoon(ctx *actors.Context) {
	if m.state.GetRunning() {
		m.flushBy(max(int64(ctx.Now()), 1))
	}
}

// deliver sends points one by one while the server is there, which spares the flash, and else stores them in batches.
func (m *monitor) deliver(ctx *actors.Context) {
	s := m.state
	if ctx.Ahead(s.GetQuietUntilNs()) && s.GetRunning() {
		return
	}
	if s.GetRetryAtNs() != 0 && !ctx.Ahead(s.GetRetryAtNs()) {
		s.RetryAtNs = 0
		m.sendBatches(ctx)
	}
	live := s.GetLoggedIn() && !m.inEmergency()
	if len(s.GetEvents()) > 0 {
		m.store(ctx, pb.Queue_QUEUE_EVENTS, s.GetEvents(), !live)
		s.Events = nil
	}
	due := s.GetFlushAtNs() != 0 && !ctx.Ahead(s.GetFlushAtNs())
	stopped := !s.GetRunning() && (!live || !m.in(pb.Mode_MODE_GARAGE)) // The point that tells of the garage still goes.
	if due || stopped || s.GetVehicle().GetPowerOff() && s.GetVehicle().GetBattery() != pb.Battery_BATTERY_GOOD {
		m.recall()
		due = true
	}
	if len(s.GetWaiting()) >= batchPoints || due && len(s.GetWaiting()) > 0 {
		m.store(ctx, pb.Queue_QUEUE_MONITORING, s.GetWaiting(), true)
		s.Waiting, s.Late = nil, 0
	}
	if live && s.GetSending() == nil && len(s.GetWaiting()) > 0 && s.GetRetryAtNs() == 0 {
		point := s.GetWaiting()[0]
		if s.GetLate() > 0 {
			point, s.Late = fromStorage(point, m.version()), s.GetLate()-1
		}
		s.LastId = ctx.NextID(s.GetLastId())
		s.Sending, s.Waiting = &pb.SendRecord{Id: s.GetLastId(), Record: point}, s.GetWaiting()[1:]
		ctx.Send(actors.Link, s.GetSending())
	} else if !live {
		s.Late = uint32(len(s.GetWaiting()))
	}
	if len(s.GetWaiting()) == 0 && s.GetSending() == nil {
		s.FlushAtNs = 0
	}
}

// recall takes back the point that the server has not confirmed. It may then arrive twice, but is not lost.
func (m *monitor) recall() {
	if s := m.state; s.GetSending() != nil {
		s.Waiting, s.Sending, s.Late = slices.Insert(s.GetWaiting(), 0, s.GetSending().GetRecord()), nil, s.GetLate()+1
	}
}

func (m *monitor) store(ctx *actors.Context, queue pb.Queue, points []*pb.EgtsRecord, late bool) {
	s := m.state
	s.LastId = ctx.NextID(s.GetLastId())
	batch := &pb.Upload{Id: s.GetLastId(), Queue: queue}
	for _, point := range points {
		if late {
			point = fromStorage(point, m.version())
		}
		batch.Records = append(batch.Records, point)
	}
	if len(s.GetStoring()) == maxBatches {
		ctx.Warnf("%d monitoring points dropped: the link cannot store them", len(s.GetStoring()[0].GetRecords()))
		s.Storing = s.GetStoring()[1:]
	}
	s.Storing = append(s.Storing, batch)
	ctx.Send(actors.Link, batch)
}

func (m *monitor) sendBatches(ctx *actors.Context) {
	for _, batch := range m.state.GetStoring() {
		ctx.Send(actors.Link, batch)
	}
}

// repeatToLink follows a restart of the link.
func (m *monitor) repeatToLink(ctx *actors.Context) {
	m.recall()
	m.state.LoggedIn = false
	m.sendBatches(ctx)
}

func (m *monitor) onRecordSent(ctx *actors.Context, sent *pb.RecordSent) {
	switch s := m.state; {
	case s.GetSending() == nil || sent.GetId() != s.GetSending().GetId():
	case sent.GetError() == "":
		s.Sending = nil
	default:
		m.recall()
		s.RetryAtNs = ctx.After(retryPause)
	}
}

func (m *monitor) onUploadStored(ctx *actors.Context, stored *pb.UploadStored) {
	if s := m.state; stored.GetError() != "" {
		s.RetryAtNs = ctx.After(retryPause)
	} else {
		s.Storing = slices.DeleteFunc(s.Storing, func(u *pb.Upload) bool { return u.GetId() == stored.GetId() })
	}
}

// demandLink wants the server while the vehicle drives or is tracked. Parked, it tries for a minute after each point.
func (m *monitor) demandLink(ctx *actors.Context) {
	s := m.state
	unsent := len(s.GetWaiting()) > 0 || s.GetSending() != nil
	on := s.GetRunning() && (!s.GetVehicle().GetIgnitionOff() || m.tracking(ctx) || unsent && ctx.Ahead(s.GetDemandUntilNs()))
	actors.DemandLink(ctx, &s.Demanded, on)
}
