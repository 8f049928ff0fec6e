package call

import (
	"bytes"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// core is the emergency in hand, which the manager and its parts share.
type core struct {
	settings *pb.Settings
	state    *pb.CallState
	// soundFromNs is since when the bearer's sound has been working.
	soundFromNs int64
	// muteCallID is a call whose sound has stalled, so that its voice serves no trigger.
	muteCallID uint64
	standby    standby
}

// kind is what sets one kind of call apart.
type kind struct {
	dial     pb.Dial_Kind
	number   string
	attempts uint32 // 7.5.3.24
	// callBack is the operator's call. If it fails, it is the operator who calls again.
	callBack bool
	// resultsOnly is the call of Test mode, which is not stored and has no voice and no SMS (7.6.4).
	resultsOnly bool
}

const testCallAttempts = 3

func (c *core) kind() kind {
	e := c.state.GetEmergency()
	if e.GetOrigin() == pb.Origin_ORIGIN_CALL_BACK {
		return kind{dial: pb.Dial_KIND_ANSWER, callBack: true}
	}
	k := kind{dial: pb.Dial_KIND_MANUAL, attempts: c.settings.GetEcallManualDialAttempts()}
	if e.GetAutomatic() { // 7.5.3.22
		k = kind{dial: pb.Dial_KIND_AUTOMATIC, attempts: c.settings.GetEcallAutoDialAttempts()}
	}
	if e.GetTest() {
		k.dial, k.number = pb.Dial_KIND_NUMBER, c.settings.GetEcallTestNumber()
	}
	if e.GetOrigin() == pb.Origin_ORIGIN_TEST_RESULTS {
		k.attempts, k.resultsOnly = testCallAttempts, true
	}
	return k
}

// emergency returns a copy that may be sent.
func (c *core) emergency() *pb.Emergency { return proto.CloneOf(c.state.GetEmergency()) }

func (c *core) hasMSD() bool { return len(c.state.GetEmergency().GetMsd()) > 0 }

func (c *core) msdKey() *pb.MsdKey {
	e := c.emergency()
	return &pb.MsdKey{Emergency: e.GetId(), MessageId: e.GetMessageId()}
}

func (c *core) announce(ctx *actors.Context, news pb.CallNews_Kind) {
	if !c.kind().resultsOnly {
		ctx.Send(actors.Panel, &pb.CallNews{Kind: news})
	}
}

func (c *core) save(ctx *actors.Context, withMSD bool) {
	if !c.kind().resultsOnly {
		ctx.Send(actors.Outbox, &pb.SaveEmergency{Emergency: c.emergency(), WithMsd: withMSD})
	}
}

// routeAudio gives the line to what the phase calls for.
func (c *core) routeAudio(ctx *actors.Context, push bool) {
	switch b := c.bearer(); {
	case c.in(voice) || c.state.GetDispatcher() == voice:
		b.connectVoice(ctx)
	case !c.in(sendingMSD):
		b.silence(ctx)
	case c.msdIsReady():
		b.offer(ctx, c.sealedMSD(), push)
	default:
		b.offer(ctx, nil, false)
	}
}

// msdIsReady is false while a fresh one is being built or sealed.
func (c *core) msdIsReady() bool { return c.state.GetBuilding() == nil && !c.running(sealTimer) }

// bearerHasLatestMSD is false if a further impact has changed it since a bearer that takes no later one was given it.
func (c *core) bearerHasLatestMSD() bool {
	return !c.bearer().takesMSDAtDial || bytes.HasPrefix(c.state.GetDialledMsd(), c.state.GetEmergency().GetMsd())
}
