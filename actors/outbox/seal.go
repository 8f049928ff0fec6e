package outbox

import (
	"bytes"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// putMSD is put for a message that may be a new MSD, whose seal is then on its way. An MSD that is saved again keeps
// the seal that it has.
func (o *outbox) putMSD(m *pb.StoredMsd) {
	if e := o.find(m.GetKey()); e != nil && len(e.GetSeal()) > 0 && bytes.Equal(e.GetMsd(), m.GetMsd()) {
		m = proto.CloneOf(m)
		m.Seal = e.GetSeal()
	}
	o.put(m)
	e := o.find(m.GetKey())
	e.awaitsSeal = isMSD(e) && len(e.GetSeal()) == 0 && o.settings.GetMsdSigningAid() != ""
}

// askForSeal is for an MSD that is no part of a call. The call manager asks for its own, after the dial.
func (o *outbox) askForSeal(ctx *actors.Context, key *pb.MsdKey) {
	if e := o.find(key); e.awaitsSeal {
		ctx.Send(actors.Modem, &pb.SignMsd{Msd: e.GetMsd()})
	}
}

// onSigned stores the seal with its MSD (12.3.2).
func (o *outbox) onSigned(m *pb.MsdSigned) {
	for _, e := range o.where(func(e *entry) bool { return isMSD(e) && bytes.Equal(e.GetMsd(), m.GetMsd()) }) {
		e.awaitsSeal = false
		if len(m.GetSeal()) > 0 {
			sealed := proto.CloneOf(e.StoredMsd)
			sealed.Seal = m.GetSeal()
			o.put(sealed)
		}
	}
}

// waitsForSeal holds an MSD back for sealWait at most.
func (o *outbox) waitsForSeal(ctx *actors.Context, e *entry) bool {
	if e.awaitsSeal && e.sealBy == 0 {
		e.sealBy = ctx.Now() + sealWait
	}
	if !e.awaitsSeal || ctx.Now() >= e.sealBy {
		return false
	}
	ctx.StartTimer(sealTimer, e.sealBy-ctx.Now())
	return true
}
