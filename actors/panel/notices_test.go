package panel_test

import (
	"testing"

	"ivs/actors"
	"ivs/actors/actortest"
	pb "ivs/proto/ivspb"
)

func TestAPressIsConsentOrSOSAndNeverBoth(t *testing.T) {
	for held := ms; held < 300*ms; held += ms {
		for _, bounces := range []bool{false, true} {
			r := start(t, &pb.Settings{SosButtonTimeMs: 200, NoticesOn: true})
			r.mode(pb.Mode_MODE_ERA)
			if r.input(sos, true, held/2); bounces {
				r.input(sos, false, 29*ms)
				r.Restart()
			}
			r.input(sos, true, held-held/2)
			r.input(sos, false, 30*ms)
			calls, taps := len(actortest.Take[*pb.ButtonPressed](r.Kit, actors.Mode)), len(actortest.Take[*pb.SosTapped](r.Kit, actors.Notices))
			if (calls == 1) != (held >= 200*ms) || (taps == 1) != (held >= 30*ms && held < 200*ms) || calls+taps > 1 {
				t.Fatalf("held %v, bounces %v: %d calls and %d taps", held, bounces, calls, taps)
			}
		}
	}
}

func TestNoNoticeIsPlayedInAnEmergency(t *testing.T) {
	r := start(t, &pb.Settings{NoticesOn: true})
	r.mode(pb.Mode_MODE_EMERGENCY_CALL)
	r.Send(actors.Notices, &pb.Say{Prompt: pb.Prompt_PROMPT_NOTICE_001})
	actortest.None[*pb.PlayPrompt](t, r.Kit, actors.PromptPort)
	actortest.One[*pb.NoticeCut](t, r.Kit, actors.Notices)
}
