package msd

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// wakeTimer runs until the position counts as lost, or may be written.
const wakeTimer actors.Timer = "wake"

const (
	positionVersion = 1
	// leastMoveM is above what a standing receiver wanders, and within the 150 m of 6.5.
	leastMoveM = 100
	stoppedMps = 1
	lostAfter  = 2 * time.Second
	// There is one write in writePeriod on average. Up to spareWrites are saved up for a stop, or the loss of the fix.
	writePeriod = time.Minute
	spareWrites = 3
)

// keeper stores the last position (6.3), and spares the flash: it writes nothing while the vehicle stands.
type keeper struct {
	record actors.Record
	stored *pb.Point
	// paidUntil is when the writes so far are within the average.
	paidUntil time.Duration
	wake      actors.Alarm
}

// read returns the stored position when a message brings it.
func (k *keeper) read(ctx *actors.Context, msg actors.Message) *pb.Position {
	last := new(pb.LastPosition)
	if !k.record.Handle(ctx, msg, last) || last.GetPoint() == nil {
		return nil
	}
	k.stored = last.GetPoint()
	return &pb.Position{Point: last.GetPoint(), HeadingDeg: last.HeadingDeg, Pz90: last.GetPz90()}
}

// follow runs after every message.
func (k *keeper) follow(ctx *actors.Context, p *pb.Position) {
	k.wake.Running(ctx, wakeTimer) // It may have fired with nothing left to do.
	if k.record.Loading() || p == nil || k.stored != nil && k.stored.DistanceM(p.GetPoint()) < leastMoveM {
		return
	}
	lostAt, dueAt := time.Duration(p.GetFixAtNs())+lostAfter, k.paidUntil
	if stopped := p.SpeedMps != nil && p.GetSpeedMps() < stoppedMps; stopped || ctx.Now() >= lostAt {
		dueAt -= spareWrites * writePeriod
	}
	if ctx.Now() < dueAt {
		k.wake.Hasten(ctx, wakeTimer, int64(lostAt), int64(dueAt))
		return
	}
	k.stored = p.GetPoint()
	k.paidUntil = max(k.paidUntil, ctx.Now()) + writePeriod
	k.record.Save(ctx, &pb.LastPosition{Version: positionVersion, Point: p.GetPoint(), HeadingDeg: p.HeadingDeg, Pz90: p.GetPz90()})
}
