package cabin

import (
	"math/rand/v2"
	"testing"
)

func TestEchoIsCancelledOnlyInAConversationAndIfWanted(t *testing.T) {
	for _, c := range []struct{ enabled, inCall bool }{{true, true}, {true, false}, {false, true}} {
		v, dice, speaker, microphone := voice{enabled: c.enabled}, rand.New(rand.NewPCG(1, 2)), new(child), new(child)
		played, sent := make([]frame, 121), frame{}
		for n := range played {
			v.tend(c.inCall, speaker, microphone)
			for i := range played[n] {
				played[n][i] = int16(dice.IntN(8000) - 4000)
			}
			v.notePlayed(&played[n])
			if n < 10 || n%3 != 0 { // The recorder starts late, and is read in bursts.
				continue
			}
			for _, sent = range played[n-6 : n-3] {
				v.send(&sent)
			}
		}
		if !c.enabled || !c.inCall {
			if sent != played[116] {
				t.Errorf("%+v: the sound was changed", c)
			}
			continue
		}
		if level := loudestDBFS(sent[:]); level > -70 {
			t.Errorf("echo at %.0f dBFS", level)
		}
		for i := range sent {
			sent[i] = played[117][i] + int16(i%2*1000-500)
		}
		v.notePlayed(&frame{})
		if v.send(&sent); loudestDBFS(sent[:]) < -39 || loudestDBFS(sent[:]) > -33 {
			t.Errorf("an occupant at -36 dBFS is sent at %.0f", loudestDBFS(sent[:]))
		}
	}
}
