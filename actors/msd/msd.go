// Package msd is the MSD builder (Annex В).
//
// It takes Position, Health and BeltsChanged as they change, and answers BuildMsd with MsdBuilt at once. It always
// answers: what is unknown or invalid goes out as "unknown". Version 2 carries the ERA-GLONASS block with OID
// 1.4.2, version 1 the block with OID 1.4.1, and the European version 3 none.
//
// Until the first dated fix, the time stamp counts from the last SystemClock, if there has been one.
//
// After an MSD with no position of this run, it tells the call manager FixFound at the first trusted fix. It answers
// AwaitFix and AwaitClock. While calls are to be erased, it passes on each reading of either clock.
//
// All its state survives a restart. The last position survives the process too, as untrusted.
package msd

import (
	"cmp"
	"math"
	"time"

	"ivs/actors"
	codec "ivs/internal/codecs/msd"
	pb "ivs/proto/ivspb"
)

// New returns an MSD builder.
func New() actors.Actor {
	return &builder{state: &pb.BuilderState{}, keeper: keeper{record: actors.Record{Name: actors.PositionRecord}}}
}

type builder struct {
	settings *pb.Settings
	bootID   uint64
	state    *pb.BuilderState
	kept     actors.Kept[*pb.BuilderState]
	keeper   keeper
}

func (b *builder) Receive(ctx *actors.Context, msg actors.Message) {
	if stored := b.keeper.read(ctx, msg); stored != nil {
		b.state.Inherited = stored
	}
	switch m := msg.(type) {
	case *pb.Started:
		b.settings, b.bootID = m.GetSettings(), m.GetBootId()
		actors.Restore(m, b.state)
		b.keeper.record.Expect()
	case *pb.SystemClock:
		b.state.SystemClock = m
		b.kept.Touch()
		b.shareClock(ctx, m)
	case *pb.SettingsChanged:
		b.settings = m.GetSettings()
	case *pb.Health:
		b.state.Health = m
	case *pb.BeltsChanged:
		b.state.BeltsFastened = m.Fastened
	case *pb.Position:
		b.state.Position = m
		b.state.ReceiverClock = cmp.Or(m.Clock(), b.state.GetReceiverClock())
		b.shareClock(ctx, m.Clock())
	case *pb.ClearStored: // The next is stored once the vehicle has moved.
		b.state.Inherited = nil
		b.keeper.record.Save(ctx, nil)
	case *pb.AwaitFix:
		b.state.FixOwedTo = string(ctx.From())
	case *pb.AwaitClock:
		b.state.ClockOwedTo = string(ctx.From())
	case *pb.BuildMsd:
		data := b.build(ctx, m)
		if e := m.GetEmergency(); m.GetBySms() {
			key := &pb.MsdKey{Emergency: e.GetId(), MessageId: m.GetMessageId()}
			ctx.Send(actors.Outbox, &pb.Enqueue{Message: &pb.StoredMsd{Key: key, Msd: data, Test: e.GetTest()}})
		} else {
			ctx.Send(ctx.From(), &pb.MsdBuilt{Request: m, Msd: data})
		}
	}
	b.payDebts(ctx)
	b.keeper.follow(ctx, b.state.GetPosition())
	b.kept.Keep(ctx, b.state)
}

func (b *builder) shareClock(ctx *actors.Context, reading *pb.SystemClock) {
	if reading != nil && b.settings.ErasesCalls() {
		actors.ClockReadingRoute.Publish(ctx, reading)
	}
}

func (b *builder) payDebts(ctx *actors.Context) {
	const trustMargin = time.Second // It must last until the next MSD is built.
	s := b.state
	if s.GetFixOwedTo() != "" && ctx.Ahead(s.GetPosition().GetTrustedUntilNs()-int64(trustMargin)) {
		ctx.Send(actors.Address(s.GetFixOwedTo()), &pb.FixFound{})
		s.FixOwedTo = ""
	}
	if s.GetClockOwedTo() != "" && b.clock() != nil {
		ctx.Send(actors.Address(s.GetClockOwedTo()), b.clock())
		s.ClockOwedTo = ""
	}
}

func (b *builder) position() *pb.Position {
	return cmp.Or(b.state.GetPosition(), b.state.GetInherited())
}

func (b *builder) clock() *pb.SystemClock {
	return cmp.Or(b.state.GetReceiverClock(), b.state.GetSystemClock())
}

func (b *builder) build(ctx *actors.Context, request *pb.BuildMsd) []byte {
	e := request.GetEmergency()
	var m codec.Message
	// 7.5.3.28: a fresh MSD differs from the last only in its identifier, position and direction.
	if _, err := m.Unmarshal(e.GetMsd()); err != nil {
		m = b.describeIncident(ctx, e)
	}
	if request.GetNewAccident() {
		m.TimestampUnixS = b.timestamp(ctx.Now(), nil)
	}
	m.Automatic = m.Automatic || e.GetAutomatic()
	shown := ctx.From() == actors.ControlPort // It goes to an inspector, and has no consequence.
	if b.state.GetPosition() == nil && e.GetOrigin() != pb.Origin_ORIGIN_TEST_RESULTS && !shown {
		b.state.FixOwedTo = string(actors.Call)
	}
	m.Identifier = uint8(request.GetMessageId())
	b.locate(&m, ctx.Now())
	b.nameDatum(ctx, &m)
	if !shown {
		ctx.Hook("assistance", func() { b.askForAssistance(ctx, &m, e) })
	}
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
	if b.state.BeltsFastened != nil { // В.5
		m.Passengers = codec.Some(uint8(min(b.state.GetBeltsFastened(), codec.UnknownPassengers-1)))
	}
	var err error
	m.VIN, err = codec.ParseVIN(s.GetVin())
	if err != nil {
		ctx.Warnf("the MSD goes with a VIN of zeros: %v", err)
	}
	era, layout := eraBlock(e.GetCrash()), codec.ERA1
	era.Diagnostics = diagnostics(b.state.GetHealth(), true)
	if e.GetOrigin() == pb.Origin_ORIGIN_TEST_RESULTS { // 7.6.9
		era.Diagnostics = diagnostics(e.GetTestResults(), false)
	}
	switch m.Version {
	case codec.Version3:
		return m
	case codec.Version1:
		m.Propulsion &^= codec.OtherStorage
	default:
		layout, era.PZ90 = codec.ERA2, b.position().GetPz90()
	}
	if err := m.SetERA(layout, era); err != nil {
		ctx.Warnf("the MSD goes without its ERA-GLONASS block: %v", err)
	}
	return m
}

// timestamp is the UTC of the trigger, counted on the monotonic clock from the last known time; 0 is unknown.
func (b *builder) timestamp(now time.Duration, id *pb.EmergencyId) uint32 {
	clock := b.clock()
	if clock == nil {
		return 0
	}
	if id != nil && id.GetBootId() == b.bootID {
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
	p := b.state.GetPosition()
	if !m.Position.Known() { // That of an earlier MSD is newer than the stored one.
		p = b.position()
	}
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
