package audio_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/audio"
	pb "ivs/proto/ivspb"
)

func TestQuectelUplinkComesInBlocksAndPauses(t *testing.T) {
	k := actortest.Start(audio.New, &pb.Settings{ModemDialect: "quectel"})
	k.Send(actors.Call, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_VOICE})
	wantBlocks := func(frames, blocks int) {
		t.Helper()
		for range frames {
			k.Send(actors.CallAudioPort, frameOf(1))
		}
		got := actortest.Take[*pb.PortData](k, actors.CallAudioPort)
		if len(got) != blocks || blocks > 0 && len(got[0].GetData()) != 1600 {
			t.Fatalf("%d writes, want %d of 1600 bytes", len(got), blocks)
		}
	}
	wantBlocks(4, 0)
	wantBlocks(1, 1)
	k.Send(actors.Modem, &pb.PauseUplink{Paused: true})
	wantBlocks(40, 0)
	k.Advance(time.Second) // The report of the pause's end is lost.
	wantBlocks(0, 3)
}

func TestPathIsReported(t *testing.T) {
	k := actortest.Start(audio.New, nil)
	want := func(state pb.AudioPath_State) {
		t.Helper()
		actortest.Expect(t, k, actors.Modem, &pb.AudioPath{State: state})
	}
	k.Send(actors.CallAudioPort, &pb.PortState{})
	want(pb.AudioPath_STATE_ABSENT)
	k.Restart()
	want(pb.AudioPath_STATE_ABSENT)
	k.Send(actors.CallAudioPort, &pb.PortState{Open: true})
	want(pb.AudioPath_STATE_UNKNOWN)
	k.Send(actors.Call, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_VOICE})
	for range 100 {
		k.Send(actors.CallAudioPort, frameOf(1))
	}
	k.Advance(2 * time.Second)
	want(pb.AudioPath_STATE_FLOWING)
	k.Advance(2 * time.Second)
	want(pb.AudioPath_STATE_STALLED)
}
