// Package msd is the MSD builder (Annex В).
//
// It takes Position, Health and BeltsChanged as they change, and answers BuildMsd with MsdBuilt at once. It always
// answers: what is unknown or invalid goes out as "unknown". Version 2 carries the ERA-GLONASS block with OID
// 1.4.2, version 1 the block with OID 1.4.1, and the European version 3 none.
//
// Until the first dated fix, the time stamp counts from the last SystemClock, if there has been one.
//
// The last position survives a restart, because the tracker sends it again. The last SystemClock is kept.
package msd

import (
	"math"
	"time"

	"ivs/actors"
	codec "ivs/internal/codecs/msd"
	pb "ivs/proto/ivspb"
)

// New returns an MSD builder.
func New() actors.Actor { return &builder{} }

type builder struct {
	settings *pb.Settings
	bootID   uint64
	health   *pb.Health
	belts    *pb.BeltsChanged
	position *pb.Position
	// clock is the last Position that had a date.
	clock       *pb.Position
	systemClock *pb.SystemClock
}

func (b *builder) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Started:
		b.settings, b.bootID = m.GetSettings(), m.GetBootId()
		if kept := new(pb.SystemClock); actors.Restore(m, kept) {
			b.systemClock = kept
		}
	case *pb.SystemClock:
		b.systemClock = m
		ctx.Keep(m)
	case *pb.SettingsChanged:
		b.settings = m.GetSettings()
	case *pb.Health:
		b.health = m
	case *pb.BeltsChanged:
		b.belts = m
	case *pb.Position:
		b.position = m
		if m.GetFixUnixMs() != 0 {
			b.clock = m
		}
	case *pb.BuildMsd:
		data := b.build(ctx, m)
		if e := m.GetEmergency(); m.GetBySms() {
			key := &pb.MsdKey{Emergency: e.GetId(), MessageId: m.GetMessageId()}
			ctx.Send(actors.Outbox, &pb.Enqueue{Message: &pb.StoredMsd{Key: key, Msd: data, Test: e.GetTest()}})
		} else {
			ctx.Send(ctx.From(), &pb.MsdBuilt{Request: m, Msd: data})
		}
	}
}

func (b *builder) build(ctx *actors.Context, request *pb.BuildMsd) []byte {
	e := request.GetEmergency()
	var m codec.Message
	// 7.5.3.28: a fresh MSD differs from the last only in its identifier, position and direction.
	if _, err := m.Unmarshal(e.GetMsd()); err != nil {
		m = b.describeIncident(ctx, e)
	}
	m.Identifier = uint8(request.GetMessageId())
	b.locate(&m, ctx.Now())
	b.nameDatum(ctx, &m)
	ctx.Hook("assistance", func() { b.askForAssistance(ctx, &m, e) })
	data, err := m.Append(nil)
	if err != nil {
		ctx.Warnf("the MSD goes without the vehicle's details: %v", err)
		m.Version, m.VehicleType, m.Propulsion = codec.Version2, codec.VehicleM1, 0
		data, _ = m.Append(nil) // Every other field is in range by construction.
	}
	return data
}

func (b *builder) describeIncident(ctx *actors.Context, e *pb.Emergency) codec.Message {
	s := b.settings
	m := codec.Message{
		Version:        codec.Version(s.GetMsdVersion()),
		Automatic:      e.GetAutomatic(),
		Test:           e.GetTest(),
		VehicleType:    codec.VehicleType(s.GetVehicleType()),
		Propulsion:     codec.Propulsion(s.GetVehiclePropulsionStorageType()),
		TimestampUnixS: b.timestamp(ctx.Now(), e.GetId()),
		Position:       codec.UnknownPosition,
		Direction:      codec.UnknownDirection,
	}
	if b.belts != nil && b.belts.Fastened != nil { // В.5
		m.Passengers = codec.Some(uint8(min(b.belts.GetFastened(), codec.UnknownPassengers-1)))
	}
	var err error
	m.VIN, err = codec.ParseVIN(s.GetVin())
	if err != nil {
		ctx.Warnf("the MSD goes with a VIN of zeros: %v", err)
	}
	era, layout := eraBlock(e.GetCrash()), codec.ERA1
	era.Diagnostics = diagnostics(b.health, true)
	if e.GetOrigin() == pb.Origin_ORIGIN_TEST_RESULTS { // 7.6.9
		era.Diagnostics = diagnostics(e.GetTestResults(), false)
	}
	switch m.Version {
	case codec.Version3:
		return m
	case codec.Version1:
		m.Propulsion &^= codec.OtherStorage
	default:
		layout, era.PZ90 = codec.ERA2, b.position.GetPz90()
	}
	if err := m.SetERA(layout, era); err != nil {
		ctx.Warnf("the MSD goes without its ERA-GLONASS block: %v", err)
	}
	return m
}

// timestamp is the UTC of the trigger, counted on the monotonic clock from the last known time; 0 is unknown.
func (b *builder) timestamp(now time.Duration, id *pb.EmergencyId) uint32 {
	clock := b.systemClock
	if b.clock != nil {
		clock = &pb.SystemClock{AtNs: b.clock.GetFixAtNs(), UnixMs: b.clock.GetFixUnixMs()}
	}
	if clock == nil {
		return 0
	}
	if id.GetBootId() == b.bootID {
		now = time.Duration(id.GetAtNs())
	}
	unixS := time.UnixMilli(clock.GetUnixMs()).Add(now - time.Duration(clock.GetAtNs())).Unix()
	if unixS < 0 || unixS > math.MaxUint32 {
		return 0
	}
	return uint32(unixS)
}

// locate fills in the last known position (6.3). With none, what the message had stays, but is no longer trusted.
func (b *builder) locate(m *codec.Message, now time.Duration) {
	p := b.position
	m.PositionTrusted = false
	if p != nil {
		m.Position, m.Direction = positionOf(p.GetPoint()), codec.UnknownDirection
		m.PositionTrusted = m.Position.Known() && now < time.Duration(p.GetTrustedUntilNs()) // 6.5
		if p.HeadingDeg != nil {
			m.Direction = codec.DirectionFromDegrees(p.GetHeadingDeg())
		}
		m.N1, m.N2 = recentDeltas(m.Position, p.GetRecent())
	}
	if m.Version == codec.Version3 { // It has no way to leave them out.
		m.N1.Present, m.N2.Present = true, true
	}
}

func recentDeltas(from codec.Position, recent []*pb.Point) (n1, n2 codec.Optional[codec.Delta]) {
	var deltas [2]codec.Optional[codec.Delta]
	for i := range min(len(recent), len(deltas)) {
		d, ok := codec.DeltaBetween(positionOf(recent[i]), from)
		if !ok {
			break
		}
		deltas[i] = codec.Some(d)
		from = from.Add(d) // N2 counts from N1 as the operator will see it, so the roundings do not add up.
	}
	return deltas[0], deltas[1]
}

func positionOf(p *pb.Point) codec.Position {
	return codec.PositionFromDegrees(p.GetLatitudeDeg(), p.GetLongitudeDeg())
}
