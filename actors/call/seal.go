package call

import (
	"bytes"

	"ivs/actors"
	"ivs/internal/codecs/seal"
	pb "ivs/proto/ivspb"
)

// sealedMSD is the MSD as it goes on the air (12.3.1).
func (c *core) sealedMSD() []byte {
	return seal.Attach(c.state.GetEmergency().GetMsd(), c.state.GetEmergency().GetSeal())
}

// sealNewMSD has a new MSD signed, unless the dial is yet to go. Only one that the operator has pulled waits for that.
func (t transfer) sealNewMSD(ctx *actors.Context) {
	t.state.Unsigned = t.settings.GetMsdSigningAid() != ""
	if !t.in(preparing) {
		t.askForSeal(ctx)
	}
	if t.state.GetUnsigned() && t.in(sendingMSD) && !t.running(sendMsgTimer) {
		t.startTimer(ctx, sealTimer)
	}
}

// askForSeal never offers the applet an MSD that was read from the disk, where it may have been altered (12.2.3).
func (c *core) askForSeal(ctx *actors.Context) {
	if c.state.GetUnsigned() {
		ctx.Send(actors.Modem, &pb.SignMsd{Msd: c.state.GetEmergency().GetMsd()})
	}
}

func (t transfer) onSigned(ctx *actors.Context, m *pb.MsdSigned) {
	if !t.state.GetUnsigned() || !bytes.Equal(m.GetMsd(), t.state.GetEmergency().GetMsd()) {
		return
	}
	if len(m.GetSeal()) > 0 { // Otherwise a redial asks again.
		t.state.Emergency.Seal, t.state.Unsigned = m.GetSeal(), false
		t.save(ctx, false) // 12.3.2
	}
	// A transfer that has begun is left alone.
	if t.in(sendingMSD) && (t.running(sealTimer) || t.running(sendMsgTimer)) {
		t.stopTimers(ctx, sealTimer)
		t.routeAudio(ctx, false)
	}
}

// holdProfile tells the modem actor whether there is an emergency, for which it switches the eUICC (8.5.9).
func (c *core) holdProfile(ctx *actors.Context) {
	if c.settings.GetEuiccProfileSwitch() {
		ctx.Send(actors.Modem, c.progress())
	}
}
