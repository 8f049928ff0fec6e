// Package audio owns the call's sound: it runs the in-band modem, and joins the cabin to the line.
//
// It takes RouteAudio from the call manager, and PortData from the call audio port and the cabin's microphone.
// The line sets the pace: each 20 ms frame that comes down is answered with one that goes up. But in voice, frames that
// the microphone marks as immediate go up as they come, less any that would stand in the module as delay. It sends
// InbandEvent to the call manager. A module with an in-band modem of its own is left to run it.
//
// It takes PortState from the call audio port, and tells the modem actor in AudioPath whether sound is coming. It
// writes in the blocks and at the rate that the module's profile asks for, and obeys the modem actor's PauseUplink. It
// finds the samples in a stream that begins on an odd byte, and follows a module that turns out to use the other rate.
//
// If the route says so, the line is the SIP port in place of the modem's: see sip.go.
//
// The state of the port survives a restart; the call manager then sets the route again.
package audio

import (
	"fmt"

	"ivs/actors"
	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
	pb "ivs/proto/ivspb"
)

// New returns an audio actor.
func New() actors.Actor { return &audio{modem: inband.NewIVS(inband.IVSConfig{})} }

type audio struct {
	route           pb.RouteAudio_Route
	modem           *inband.IVS
	downlink        downlink
	microphone      pcm.Queue
	rate            rate
	moduleHasInband bool
	path            pathState
	uplink          uplinkState
	backlog         backlog
	voice           voiceState
	overSIP         bool
}

func (a *audio) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Started:
		a.onSettings(m.GetSettings())
		if port := new(pb.PortState); actors.Restore(m, port) {
			a.onPortState(ctx, port)
		}
	case *pb.SettingsChanged:
		a.onSettings(m.GetSettings())
	case *pb.PeerRestarted:
		if ctx.Restarted(actors.Modem) {
			a.reportPath(ctx)
		}
	case *pb.PortState:
		if ctx.From() == actors.CallAudioPort {
			a.onPortState(ctx, m)
		}
	case *pb.PauseUplink:
		a.onPause(ctx, m.GetPaused())
	case *pb.TimerFired:
		a.onTimer(ctx, actors.Timer(m.GetName()))
	case *pb.RouteAudio:
		a.onRoute(ctx, m)
	case *pb.PortData:
		switch from := ctx.From(); {
		case from == actors.CabinPort:
			a.onMicrophone(ctx, m)
		case from == actors.SIPPort:
			a.onSIPFrame(ctx, m.GetData())
		case !a.overSIP:
			a.onDownlink(ctx, m.GetData())
		}
	}
}

func (a *audio) onSettings(s *pb.Settings) {
	p := s.Modem()
	a.moduleHasInband = p.HasInband()
	a.uplink.blockFrames = max(int(p.Audio.UplinkBlock/frameTime), 1)
	a.rate.configure(p.Audio.RateHz)
}

func (a *audio) onDownlink(ctx *actors.Context, data []byte) {
	wasWide := a.rate.wide
	if a.route != pb.RouteAudio_ROUTE_OFF {
		a.rate.measure(ctx.Now(), len(data))
	}
	if a.rate.wide != wasWide {
		a.uplink.waiting, a.backlog = nil, backlog{}
		cause := fmt.Sprintf("the call's sound comes at %d Hz", a.rate.factor()*inband.SampleRateHz)
		ctx.Send(actors.Modem, &pb.AudioPath{State: pb.AudioPath_STATE_WRONG_RATE, Cause: cause})
	}
	a.downlink.write(data)
	var samples [2 * inband.FrameSamples]int16
	for frame := new(inband.Frame); a.downlink.read(samples[:a.rate.factor()*inband.FrameSamples]); {
		a.rate.fromLine(samples[:a.rate.factor()*inband.FrameSamples], frame)
		a.onFrame(ctx, frame)
	}
}

func (a *audio) onRoute(ctx *actors.Context, m *pb.RouteAudio) {
	if m.GetOverSip() != a.overSIP && a.route != pb.RouteAudio_ROUTE_OFF && m.GetRoute() != pb.RouteAudio_ROUTE_OFF {
		a.onRoute(ctx, &pb.RouteAudio{}) // It is another call.
	}
	a.overSIP = m.GetOverSip()
	if a.route == pb.RouteAudio_ROUTE_OFF {
		a.microphone.Trim(0) // What was said before the call stays in the cabin.
	}
	if a.route != pb.RouteAudio_ROUTE_VOICE {
		a.voice = voiceState{}
	}
	wasOff := a.route == pb.RouteAudio_ROUTE_OFF
	a.route = m.GetRoute()
	if wasOff != (a.route == pb.RouteAudio_ROUTE_OFF) {
		a.uplink.waiting, a.backlog = nil, backlog{}
		a.rate.beginCall()
		a.watchAfresh(ctx)
	}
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
	var events inband.IVSEvents
	if !a.moduleHasInband {
		a.countFrame(ctx)
		events = a.modem.Process(down, &tones)
	}
	fed, up := a.backlog.noteDown(ctx.Now()), &tones
	a.microphone.Read(speech[:])
	if a.route == pb.RouteAudio_ROUTE_VOICE {
		up = &speech
		ctx.Send(actors.CabinPort, &pb.PortData{Data: pcm.Append(nil, down[:])})
	}
	if a.route == pb.RouteAudio_ROUTE_VOICE && a.voice.immediate {
		a.fillIn(ctx, fed)
	} else {
		a.sendUp(ctx, up)
	}
	tell(ctx, events)
}

func tell(ctx *actors.Context, events inband.IVSEvents) {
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
