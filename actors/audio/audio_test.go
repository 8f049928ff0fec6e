package audio_test

import (
	"bytes"
	"slices"
	"testing"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/audio"
	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
	pb "ivs/proto/ivspb"
)

func frameOf(value int16) *pb.PortData {
	return &pb.PortData{Data: pcm.Append(nil, slices.Repeat([]int16{value}, inband.FrameSamples))}
}

func TestCabinIsOnTheLineOnlyInVoice(t *testing.T) {
	k := actortest.Start(audio.New, nil)
	k.Send(actors.CabinPort, frameOf(1))
	k.Send(actors.CallAudioPort, frameOf(2))
	if sent := k.Drain(); len(sent) > 0 {
		t.Fatalf("with no call: %v", sent)
	}
	k.Send(actors.Call, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_VOICE})
	for _, want := range []int16{0, 3} { // Nothing from before the call goes up.
		k.Send(actors.CallAudioPort, frameOf(2))
		actortest.Expect(t, k, actors.CallAudioPort, frameOf(want))
		actortest.Expect(t, k, actors.CabinPort, frameOf(2))
		k.Send(actors.CabinPort, frameOf(3))
	}
	k.Send(actors.Call, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_MODEM})
	k.Send(actors.CallAudioPort, frameOf(2))
	actortest.Expect(t, k, actors.CallAudioPort, frameOf(0))
	actortest.None[*pb.PortData](t, k, actors.CabinPort)
}

func TestTransferOverAPortThatCutsFrames(t *testing.T) {
	k := actortest.Start(audio.New, nil)
	k.Send(actors.Call, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_MODEM, Msd: []byte("help"), Push: true})
	operator := inband.NewPSAP(inband.PSAPConfig{})
	var uplink pcm.Queue
	var received []byte
	for range 500 {
		var up, down inband.Frame
		uplink.Read(up[:])
		if events := operator.Process(&up, &down); events.MSD != nil {
			received = bytes.TrimRight(events.MSD[:], "\x00")
			operator.SendHLAck(2)
		}
		for piece := range slices.Chunk(pcm.Append(nil, down[:]), 77) {
			k.Send(actors.CallAudioPort, &pb.PortData{Data: piece})
		}
		uplink.Write(actortest.One[*pb.PortData](t, k, actors.CallAudioPort).GetData())
	}
	var kinds []pb.InbandEvent_Kind
	events := actortest.Take[*pb.InbandEvent](k, actors.Call)
	for _, e := range events {
		kinds = append(kinds, e.GetKind())
	}
	want := []pb.InbandEvent_Kind{pb.InbandEvent_KIND_REQUESTED, pb.InbandEvent_KIND_ATTEMPT_STARTED, pb.InbandEvent_KIND_LINK_ACK, pb.InbandEvent_KIND_AL_ACK}
	if string(received) != "help" || !slices.Equal(kinds, want) || events[3].GetValue() != 2 {
		t.Errorf("received %q; events %v", received, events)
	}
}
