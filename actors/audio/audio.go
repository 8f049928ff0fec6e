// Package audio owns the call's sound: it runs the in-band modem, and joins the cabin to the line.
//
// It takes RouteAudio from the call manager, and PortData from the call audio port and the cabin's microphone.
// The line sets the pace: each 20 ms frame that comes down is answered with one that goes up. It sends InbandEvent
// to the call manager.
//
// Nothing survives a restart; the call manager then sets the route again.
package audio

import (
	"ivs/actors"
	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/pcm"
	pb "ivs/proto/ivspb"
)

// maxMicrophoneSamples bounds the delay that a microphone running faster than the line can build up.
const maxMicrophoneSamples = 6 * inband.FrameSamples

// New returns an audio actor.
func New() actors.Actor { return &audio{modem: inband.NewIVS(inband.IVSConfig{})} }

type audio struct {
	route                pb.RouteAudio_Route
	modem                *inband.IVS
	downlink, microphone pcm.Queue
}

func (a *audio) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.RouteAudio:
		a.onRoute(ctx, m)
	case *pb.PortData:
		if ctx.From() == actors.CabinPort {
			a.microphone.Write(m.GetData())
			a.microphone.Trim(maxMicrophoneSamples)
			return
		}
		a.downlink.Write(m.GetData())
		for frame := new(inband.Frame); a.downlink.Read(frame[:]); {
			a.onFrame(ctx, frame)
		}
	}
}

func (a *audio) onRoute(ctx *actors.Context, m *pb.RouteAudio) {
	if a.route == pb.RouteAudio_ROUTE_OFF {
		a.microphone.Trim(0) // What was said before the call stays in the cabin.
	}
	a.route = m.GetRoute()
	switch {
	case a.route == pb.RouteAudio_ROUTE_OFF: // The next call may take another path, with another polarity.
		a.modem = inband.NewIVS(inband.IVSConfig{})
	case a.route == pb.RouteAudio_ROUTE_VOICE:
		a.modem.Stop()
	case len(m.GetMsd()) > 0:
		if err := a.modem.SetMSD(m.GetMsd()); err != nil {
			ctx.Warnf("in-band modem: %v", err)
		} else if m.GetPush() {
			a.modem.Push()
		}
	}
}

func (a *audio) onFrame(ctx *actors.Context, down *inband.Frame) {
	if a.route == pb.RouteAudio_ROUTE_OFF {
		return
	}
	var tones, speech inband.Frame
	events := a.modem.Process(down, &tones)
	a.microphone.Read(speech[:])
	up := &tones
	if a.route == pb.RouteAudio_ROUTE_VOICE {
		up = &speech
		ctx.Send(actors.CabinPort, &pb.PortData{Data: pcm.Append(nil, down[:])})
	}
	ctx.Send(actors.CallAudioPort, &pb.PortData{Data: pcm.Append(nil, up[:])})

	if events.Requested {
		ctx.Send(actors.Call, &pb.InbandEvent{Kind: pb.InbandEvent_KIND_REQUESTED})
	}
	if events.AttemptStarted {
		ctx.Send(actors.Call, &pb.InbandEvent{Kind: pb.InbandEvent_KIND_ATTEMPT_STARTED, Robust: events.Mode == inband.Robust})
	}
	if events.LinkAck {
		ctx.Send(actors.Call, &pb.InbandEvent{Kind: pb.InbandEvent_KIND_LINK_ACK})
	}
	if events.HLAck {
		ctx.Send(actors.Call, &pb.InbandEvent{Kind: pb.InbandEvent_KIND_AL_ACK, Value: uint32(events.HLAckValue)})
	}
}
