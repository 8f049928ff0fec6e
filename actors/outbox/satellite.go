package outbox

import (
	"bytes"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/seal"
	pb "ivs/proto/ivspb"
)

// satelliteState is what the satellite actor was last offered.
type satelliteState struct {
	offered *pb.StoredMsd
	// stale says that the actor may believe something else.
	stale bool
}

// followSatellite runs after every message. It keeps the newest MSD of an emergency that had no network on offer,
// for as long as there is none (7.5.5).
func (o *outbox) followSatellite(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Started:
		o.satellite.stale = ctx.TakesOver() && o.settings.GetSatelliteFallback()
	case *pb.PeerRestarted:
		if ctx.Restarted(actors.SatelliteOfferRoute...) && o.settings.GetSatelliteFallback() {
			o.satellite.stale = true
		}
	case *pb.SatelliteConfirmed: // A further impact may have changed the MSD since it went.
		if e := o.find(m.GetMessage().GetKey()); e != nil && bytes.Equal(e.GetMsd(), m.GetMessage().GetMsd()) {
			o.remove(ctx, e.GetKey(), pb.Removal_REMOVAL_ACKNOWLEDGED) // 8.9.4
		}
	case *pb.StoreCancellation:
		o.onStoreCancellation(ctx, m.GetMessage())
	case *pb.SaveEmergency:
		o.dropCancellations(ctx, m.GetEmergency())
	case *pb.StoreLoaded:
		if id := o.state.GetActive(); id != nil {
			o.dropCancellations(ctx, &pb.Emergency{Id: id})
		}
	}
	next := o.nextBySatellite()
	if next != nil && o.waitsForSeal(ctx, next) {
		next = nil
	}
	o.offer(ctx, next)
}

// onStoreCancellation refuses one that a newer call for help has overtaken.
func (o *outbox) onStoreCancellation(ctx *actors.Context, m *pb.StoredMsd) {
	id, active := m.GetKey().GetEmergency(), o.state.GetActive()
	overtaken := active != nil && !proto.Equal(active, id) ||
		slices.ContainsFunc(o.entries, func(e *entry) bool { return proto.Equal(e.GetKey().GetEmergency(), id) })
	if !overtaken {
		o.putMSD(m)
		o.askForSeal(ctx, m.GetKey())
		o.makeRoom(ctx)
	}
}

// dropCancellations sees to it that no cancellation follows a crash or a newer call.
func (o *outbox) dropCancellations(ctx *actors.Context, now *pb.Emergency) {
	for _, e := range o.where((*entry).GetCancellation) {
		if now.GetAutomatic() || !proto.Equal(now.GetId(), e.GetKey().GetEmergency()) {
			o.remove(ctx, e.GetKey(), pb.Removal_REMOVAL_CANCELLED)
		}
	}
}

func (o *outbox) nextBySatellite() *entry {
	if !o.settings.GetSatelliteFallback() || o.mode == pb.Mode_MODE_OFF {
		return nil
	}
	for _, e := range slices.Backward(o.entries) {
		switch active := o.state.GetActive(); {
		case !isMSD(e) || !e.GetTest() && o.settings.GetCalls() != pb.Calls_CALLS_LIVE:
		case e.GetCancellation(): // 3.1.27: it has no other way.
			return e
		case o.sms.registered:
		case e.GetBySatellite():
			return e
		case active != nil && proto.Equal(active, e.GetKey().GetEmergency()):
			marked := proto.CloneOf(e.StoredMsd)
			marked.BySatellite = true
			o.put(marked)
			return e
		}
	}
	return nil
}

func (o *outbox) offer(ctx *actors.Context, e *entry) {
	offer := new(pb.SatelliteOffer)
	if e != nil {
		offer.Message = e.StoredMsd
	}
	if offer.GetMessage() == o.satellite.offered && !o.satellite.stale {
		return
	}
	o.satellite = satelliteState{offered: offer.GetMessage()}
	if e != nil {
		// The identifier comes from the content, so that a confirmation that has waited at the gateway over a restart
		// still fits its own MSD, and not the next one.
		emergency := e.GetKey().GetEmergency()
		id := egts.CRC16(fmt.Appendf(nil, "%d %d %x", emergency.GetBootId(), emergency.GetAtNs(), e.GetMsd()))
		packet, err := seal.AppendPacket(nil, id, e.GetMsd(), e.GetSeal()) // 7.5.5.2
		offer.Packet, offer.PacketId = packet, uint32(id)
		if err != nil {
			ctx.Warnf("MSD not sent by satellite: %v", err)
			offer = new(pb.SatelliteOffer)
		}
	}
	actors.SatelliteOfferRoute.Publish(ctx, offer)
}
