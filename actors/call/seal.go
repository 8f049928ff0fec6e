package call

import (
	"bytes"

	"ivs/actors"
	"ivs/internal/codecs/seal"
	pb "ivs/proto/ivspb"
)

// sealedMSD is the MSD as it goes on the air (12.3.1).
func (c *manager) sealedMSD() []byte {
	return seal.Attach(c.state.GetEmergency().GetMsd(), c.state.GetEmergency().GetSeal())
}

// sealNewMSD has a new MSD signed, unless the dial is yet to go. Only one that the operator has pulled waits for that.
func (c *manager) sealNewMSD(ctx *actors.Context) {
	c.state.Emergency.Seal, c.state.Unsigned = nil, c.settings.GetMsdSigningAid() != ""
	if !c.in(preparing) {
		c.askForSeal(ctx)
	}
	if c.state.GetUnsigned() && c.in(sendingMSD) && !c.running(sendMsgTimer) {
		c.startTimer(ctx, sealTimer)
	}
}

// askForSeal never offers the applet an MSD that was read from the disk, where it may have been altered (12.2.3).
func (c *manager) askForSeal(ctx *actors.Context) {
	if c.state.GetUnsigned() {
		ctx.Send(actors.Modem, &pb.SignMsd{Msd: c.state.GetEmergency().GetMsd()})
	}
}

func (c *manager) onMSDSigned(ctx *actors.Context, m *pb.MsdSigned) {
	if !c.state.GetUnsigned() || !bytes.Equal(m.GetMsd(), c.state.GetEmergency().GetMsd()) {
		return
	}
	if len(m.GetSeal()) > 0 { // Otherwise a redial asks again.
		c.state.Emergency.Seal, c.state.Unsigned = m.GetSeal(), false
		c.save(ctx, false) // 12.3.2
	}
	// A transfer that has begun is left alone.
	if c.in(sendingMSD) && (c.running(sealTimer) || c.running(sendMsgTimer)) {
		c.stopTimers(ctx, sealTimer)
		c.routeAudio(ctx, false)
	}
}

// holdProfile tells the modem actor whether there is an emergency, for which it switches the eUICC (8.5.9).
func (c *manager) holdProfile(ctx *actors.Context) {
	if c.settings.GetEuiccProfileSwitch() {
		ctx.Send(actors.Modem, &pb.CallProgress{Phase: c.state.GetPhase()})
	}
}
