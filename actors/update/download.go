package update

import (
	"fmt"
	"math"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

const (
	// maxImageBytes is the port's limit too.
	maxImageBytes = 32 << 20
	// maxWaiters bounds the records whose result is not yet known.
	maxWaiters = 256
	// fullObjectID stands for a SERVICE_FULL_DATA, which has no identifier.
	fullObjectID = math.MaxUint16 + 1
)

// part is a SERVICE_PART_DATA, or a SERVICE_FULL_DATA as the only part of its object.
type part struct {
	id, number, total uint32
	objectID          uint64
	header            egts.ObjectHeader
	data              []byte
}

func (p *part) belongsTo(t *pb.UpdateState_Transfer) bool {
	return t != nil && t.GetId() == p.id && t.GetObjectId() == p.objectID &&
		(p.number > 1 || t.GetParts() == p.total && t.GetChecksum() == uint32(p.header.Checksum))
}

// readParts returns the parts of a record, or the code with which to refuse it.
func readParts(record *pb.EgtsRecord) ([]part, egts.ResultCode) {
	subs, err := egts.SplitSubrecords(nil, record.GetSubrecords())
	if err != nil || len(subs) == 0 {
		return nil, egts.ResultBadDataForm
	}
	var parts []part
	for _, sub := range subs {
		var p part
		switch sub.Type {
		case egts.SubrecordPartData:
			var d egts.PartData
			err = d.Unmarshal(sub.Data)
			p = part{id: uint32(d.ID), number: uint32(d.Number), total: uint32(d.Total), header: d.Header, data: d.Data}
		case egts.SubrecordFullData:
			var d egts.FullData
			err = d.Unmarshal(sub.Data)
			p = part{id: fullObjectID, number: 1, total: 1, header: d.Header, data: d.Data}
		default:
			return nil, egts.ResultUnsupportedType
		}
		switch {
		case err != nil || p.number == 0 || p.number > p.total:
			return nil, egts.ResultBadDataForm
		case p.number == 1 && (p.header.Type != egts.ObjectFirmware || p.header.Target != egts.TargetUnit):
			return nil, egts.ResultUnsupportedType
		}
		p.objectID = record.GetObjectId()
		parts = append(parts, p)
	}
	return parts, egts.ResultOK
}

func (u *updater) onRecord(ctx *actors.Context, m *pb.RecordReceived) {
	result := u.takeRecord(ctx, m)
	switch {
	case result != egts.ResultOK:
		ctx.Warnf("software refused: %v", result)
	case u.phase() == entering || u.phase() == loading && u.complete() || u.phase() == checking:
		u.state.Waiters = append(u.state.Waiters, &pb.UpdateState_Waiter{Address: string(ctx.From()), Id: m.GetId()})
		if u.phase() == loading {
			u.check(ctx)
		}
		return
	case u.phase() == loading:
		result = egts.ResultInProgress
	}
	ctx.Send(ctx.From(), &pb.RecordHandled{Id: m.GetId(), Result: uint32(result)})
}

func (u *updater) takeRecord(ctx *actors.Context, m *pb.RecordReceived) egts.ResultCode {
	switch {
	case !m.GetTrusted():
		return egts.ResultSourceDenied
	case u.state.GetStatus() == nil:
		return egts.ResultServiceDenied
	case len(u.state.GetWaiters()) >= maxWaiters:
		return egts.ResultNoResources
	}
	parts, result := readParts(m.GetRecord())
	for i := 0; i < len(parts) && result == egts.ResultOK; i++ {
		result = u.takePart(ctx, &parts[i])
	}
	return result
}

// takePart takes the parts after the first in any order, and each any number of times.
func (u *updater) takePart(ctx *actors.Context, p *part) egts.ResultCode {
	switch {
	case p.belongsTo(u.state.GetTransfer()):
	case p.number > 1: // What is left of an aborted download must not begin another.
		return egts.ResultObjectNotFound
	case u.phase() > ready, u.phase() > entering && u.state.GetConditions().GetPowerOff(): // 7.8.5
		return egts.ResultProcessingDenied
	default:
		u.begin(ctx, p)
	}
	t := u.state.GetTransfer()
	if p.total != t.GetParts() {
		return egts.ResultBadDataForm
	}
	at, bit := (p.number-1)/8, byte(1)<<((p.number-1)%8)
	if t.GetHave()[at]&bit != 0 {
		return egts.ResultOK
	}
	t.Have[at] |= bit
	t.Count++
	t.SizeBytes += uint32(len(p.data))
	if t.GetSizeBytes() > maxImageBytes {
		u.abort(ctx, egts.ResultNoResources, fmt.Sprintf("the image is larger than %d MiB", maxImageBytes>>20))
		return egts.ResultNoResources
	}
	ctx.Send(actors.FirmwarePort, &pb.FirmwareRequest{Step: pb.FirmwareRequest_STEP_PART, Part: p.number, Data: p.data})
	u.armStep(ctx)
	return egts.ResultOK
}

// onOrder answers once the mode has begun, and the link is asked for.
func (u *updater) onOrder(ctx *actors.Context, m *pb.SoftwareOrder) {
	answer := &pb.RequestAnswered{Id: m.GetId()}
	switch {
	case u.state.GetStatus() == nil:
		answer.Refusal = "the unit has no key for software"
	case u.phase() > ready || len(u.state.GetWaiters()) >= maxWaiters:
		answer.Refusal = "an install is under way"
	case !m.GetOn() && u.phase() != idle:
		u.leave(ctx, egts.ResultObjectNotFound)
	case m.GetOn() && u.phase() <= entering:
		u.state.Waiters = append(u.state.Waiters, &pb.UpdateState_Waiter{Address: string(ctx.From()), Id: m.GetId(), Order: true})
		ctx.Send(actors.Mode, &pb.SoftwareLoad{On: true})
		u.enter(ctx, entering)
		return
	case m.GetOn():
		u.demandLink(ctx, true)
		if u.phase() == ready {
			u.releaseLink(ctx)
		}
	}
	ctx.Send(ctx.From(), answer)
}

// begin takes a first part as the command of 7.8.4 too. The unit holds one object, so it replaces any other.
func (u *updater) begin(ctx *actors.Context, p *part) {
	u.answerWaiters(ctx, egts.ResultObjectNotFound, 0)
	tell(ctx, pb.FirmwareRequest_STEP_DISCARD)
	u.state.Transfer = &pb.UpdateState_Transfer{
		Id: p.id, ObjectId: p.objectID, Parts: p.total, Checksum: uint32(p.header.Checksum), Have: make([]byte, (p.total+7)/8),
	}
	ctx.Send(actors.Mode, &pb.SoftwareLoad{On: true})
	u.enter(ctx, entering)
}

func (u *updater) onConditions(ctx *actors.Context, c *pb.LoadConditions) {
	wasParked := u.parked()
	u.state.Conditions = c
	switch {
	case u.phase() == entering && (!c.GetAtRest() || c.GetPowerOff()): // 7.8.5
		ctx.Warnf("software refused: it needs ERA or Garage mode, and external power")
		u.leave(ctx, egts.ResultProcessingDenied)
	case u.phase() == entering && c.GetLoading():
		u.onEntered(ctx)
	case u.phase() == entering || !u.inLoadMode(): // The answer is yet to come, or nothing depends on it.
	case c.GetEmergency(): // 7.8.11
		u.abort(ctx, egts.ResultProcessingDenied, "an emergency call")
	case !c.GetLoading():
		u.abort(ctx, egts.ResultProcessingDenied, "the mode has changed")
	case wasParked != u.parked() && (u.phase() == ready || u.phase() == installed):
		u.armStep(ctx)
	}
}

func (u *updater) onEntered(ctx *actors.Context) {
	u.demandLink(ctx, true) // 7.8.4
	if u.complete() {
		u.answerWaiters(ctx, egts.ResultInProgress, 1)
		u.check(ctx)
		return
	}
	u.answerWaiters(ctx, egts.ResultInProgress, 0)
	u.enter(ctx, loading)
}

func (u *updater) complete() bool {
	t := u.state.GetTransfer()
	return t != nil && t.GetCount() == t.GetParts()
}

func (u *updater) check(ctx *actors.Context) {
	t := u.state.GetTransfer()
	u.ask(ctx, checking, &pb.FirmwareRequest{Step: pb.FirmwareRequest_STEP_CHECK, Part: t.GetParts(), Checksum: t.GetChecksum()})
}

func (u *updater) onChecked(ctx *actors.Context, a *pb.FirmwareAnswer) {
	if a.GetError() != "" {
		u.abort(ctx, egts.ResultCode(a.GetResult()), a.GetError())
		return
	}
	u.answerWaiters(ctx, egts.ResultOK, 0)
	u.enter(ctx, ready)
	u.releaseLink(ctx)
}

// answerWaiters answers all but the last few.
func (u *updater) answerWaiters(ctx *actors.Context, result egts.ResultCode, except int) {
	for len(u.state.GetWaiters()) > except {
		w := u.state.GetWaiters()[0]
		u.state.Waiters = u.state.GetWaiters()[1:]
		switch to := actors.Address(w.GetAddress()); {
		case !w.GetOrder():
			ctx.Send(to, &pb.RecordHandled{Id: w.GetId(), Result: uint32(result)})
		case result == egts.ResultProcessingDenied:
			ctx.Send(to, &pb.RequestAnswered{Id: w.GetId(), Refusal: "it needs ERA or Garage mode, and external power"})
		default:
			ctx.Send(to, &pb.RequestAnswered{Id: w.GetId()})
		}
	}
}

// abort is leave, and tells the operator why.
func (u *updater) abort(ctx *actors.Context, result egts.ResultCode, why string) {
	u.leave(ctx, result)
	u.report(ctx, "load aborted: "+why)
}

// leave discards the data and ends Software load mode.
func (u *updater) leave(ctx *actors.Context, result egts.ResultCode) {
	u.answerWaiters(ctx, result, 0)
	u.state.Transfer = nil
	tell(ctx, pb.FirmwareRequest_STEP_DISCARD)
	ctx.Send(actors.Mode, &pb.SoftwareLoad{})
	u.enter(ctx, idle)
	u.releaseLink(ctx)
}

func (u *updater) demandLink(ctx *actors.Context, on bool) {
	ctx.StopTimer(lingerTimer)
	actors.DemandLink(ctx, &u.state.LinkDemanded, on)
}
