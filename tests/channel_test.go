package tests

import (
	"testing"
	"time"

	"ivs/internal/lab/bench"
	"ivs/internal/lab/channel"
	"ivs/internal/testkit/vectors"
)

func TestACallGetsThroughRealSpeechCodecs(t *testing.T) {
	vectors.Tool(t, "sox") // brings the codecs' libraries
	filter, err := channel.Build(vectors.Tool(t, "gcc"), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	for _, config := range []channel.Config{
		{Codec: channel.GSM, ALaw: true, Inverted: true, ClockPPM: 100},
		{Codec: channel.AMR74, ALaw: true, LossPercent: 5, NoiseDBFS: -50, SlipSamples: 40, SlipAt: 3 * time.Second},
	} {
		t.Run(string(config.Codec), func(t *testing.T) {
			open := func(seed uint64) *channel.Channel {
				c, err := channel.Open(filter, config, seed)
				if err != nil {
					t.Fatal(err)
				}
				t.Cleanup(func() {
					if err := c.Close(); err != nil {
						t.Error(err)
					}
				})
				return c
			}
			r := newRig(t, 1)
			r.Network.UplinkChannel, r.Network.DownlinkChannel = open(1).Pass, open(2).Pass
			r.boot()
			r.crash()
			r.wantHelped()
			if got := r.Operator.Received[0]; got.By != bench.ByInband || len(r.Network.Calls) != 1 {
				t.Errorf("the MSD came by %s, after %d calls", got.By, len(r.Network.Calls))
			}
		})
	}
}
