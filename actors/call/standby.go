package call

import (
	"bytes"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	// standbyTimer has the waiting MSD made again, since the vehicle may move.
	standbyTimer  actors.Timer = "standby"
	standbyPeriod              = 30 * time.Second
)

// standby keeps the next MSD loaded in a module that answers a pull by itself (7.5.3.28). It is not kept over a restart,
// and no MSD waits for a signature there: a pull then gets the module's old MSD, and a fresh one by SMS.
type standby struct {
	callID  uint64
	asked   *pb.BuildMsd
	askedAt time.Duration
	msd     []byte // given to the module
	// The identifiers of the MSD that the module holds, and of the one that it is sending; or 0.
	loadedID, pulledID uint32
	refresh            actors.Alarm
}

// keepStandby runs after every message.
func (t transfer) keepStandby(ctx *actors.Context) {
	s, e := &t.standby, t.state.GetEmergency()
	if s.callID != t.state.GetCallId() {
		*s = standby{callID: t.state.GetCallId(), refresh: s.refresh}
	}
	if s.pulledID != 0 && s.pulledID == e.GetMessageId() { // It differs from the one on the air by its position at most.
		t.state.DialledMsd, s.pulledID = t.sealedMSD(), 0
	}
	if !t.wantsStandby() {
		s.refresh.Set(ctx, standbyTimer, 0)
		return
	}
	if s.asked.GetMessageId() != e.NextMessageID() || ctx.Now() >= s.askedAt+standbyPeriod {
		s.asked = &pb.BuildMsd{Emergency: t.emergency(), MessageId: e.NextMessageID(), Standby: true}
		s.askedAt, s.msd = ctx.Now(), nil
		ctx.Send(actors.MSD, s.asked)
	}
	s.refresh.Set(ctx, standbyTimer, int64(s.askedAt+standbyPeriod))
}

func (t transfer) wantsStandby() bool {
	return t.in(voice) && t.bearer().takesMSDAtDial && t.hasMSD() && t.state.GetBuilding() == nil &&
		t.settings.GetMsdSigningAid() == "" && t.settings.Modem().MSD.Reloads
}

func (t transfer) onStandbyBuilt(ctx *actors.Context, m *pb.MsdBuilt) {
	if proto.Equal(m.GetRequest(), t.standby.asked) && t.in(voice) {
		t.standby.msd = m.GetMsd()
		ctx.Send(t.bearer().signalling, &pb.LoadMsd{CallId: t.state.GetCallId(), Msd: m.GetMsd()})
	}
}

func (t transfer) onStandbyLoaded(m *pb.MsdLoaded) {
	if bytes.Equal(m.GetMsd(), t.standby.msd) {
		t.standby.loadedID = t.standby.asked.GetMessageId()
	}
}

// standbyIsNext reports that what the module sends on a pull is the MSD that is due.
func (t transfer) standbyIsNext() bool {
	return t.state.GetBuilding() == nil && t.standby.loadedID == t.state.GetEmergency().NextMessageID()
}
