package audio

import (
	"ivs/actors"
	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
	pb "ivs/proto/ivspb"
)

// onSIPFrame is onFrame for a line with no module in it. The port gives whole frames at 8 kHz, sends each of ours at
// once, and fills any long gap with silence. So there is no rate to find and no backlog to watch.
func (a *audio) onSIPFrame(ctx *actors.Context, data []byte) {
	if !a.overSIP || a.route == pb.RouteAudio_ROUTE_OFF || len(data) != frameBytes {
		return
	}
	var down, tones, speech inband.Frame
	for i := range down {
		down[i] = sampleAt(data, 2*i)
	}
	events := a.modem.Process(&down, &tones)
	a.microphone.Read(speech[:])
	if a.route == pb.RouteAudio_ROUTE_MODEM {
		sendOverSIP(ctx, &tones)
	} else {
		ctx.Send(actors.CabinPort, &pb.PortData{Data: data})
	}
	if a.route == pb.RouteAudio_ROUTE_VOICE && !a.voice.immediate {
		sendOverSIP(ctx, &speech)
	}
	tell(ctx, events)
}

func sendOverSIP(ctx *actors.Context, f *inband.Frame) {
	ctx.Send(actors.SIPPort, &pb.PortData{Data: pcm.Append(nil, f[:])})
}
