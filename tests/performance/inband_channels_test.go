package performance_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"ivs/internal/codecs/inband"
	"ivs/internal/lab/channel"
	"ivs/internal/testkit/vectors"
)

var (
	inbandSeed  = flag.Uint64("inband-seed", 0, "repeat the in-band figures of this seed; 0 draws a fresh one")
	inbandPulls = flag.Int("inband-pulls", 20, "transfers through each speech channel")
)

func freshInbandRandom(t *testing.T) *rand.Rand {
	seed := *inbandSeed
	if seed == 0 {
		seed = rand.Uint64()
	}
	t.Logf("-inband-seed %d", seed)
	return rand.New(rand.NewPCG(seed, 0))
}

func randomInbandMSD(random *rand.Rand) (msd [inband.MSDBytes]byte) {
	for i := range msd {
		msd[i] = byte(random.Uint32())
	}
	return msd
}

// speechChannels come with the baseline modem's mean time from tone to MSD over 100 pulls; 0 is that it always fails.
var speechChannels = []struct {
	name      string
	config    channel.Config
	baselineS float64
}{
	{"A-law only", channel.Config{}, 1.45},
	{"", channel.Config{Codec: channel.GSM}, 1.89},
	{"", channel.Config{Codec: channel.AMR122}, 1.45},
	{"", channel.Config{Codec: channel.AMR102}, 1.45},
	{"", channel.Config{Codec: channel.AMR795}, 1.57},
	{"", channel.Config{Codec: channel.AMR74}, 1.52},
	{"", channel.Config{Codec: channel.AMR67}, 1.92},
	{"", channel.Config{Codec: channel.AMR59}, 2.26},
	{"", channel.Config{Codec: channel.AMR515}, 2.72},
	{"", channel.Config{Codec: channel.AMR475}, 2.88},
	{", DTX", channel.Config{Codec: channel.AMR122, DTX: true}, 1.45},
	{", DTX", channel.Config{Codec: channel.AMR475, DTX: true}, 2.87},
	{", 5 % lost", channel.Config{Codec: channel.GSM, LossPercent: 5}, 2.44},
	{", 5 % lost", channel.Config{Codec: channel.AMR122, LossPercent: 5}, 1.68},
	{", 10 % lost", channel.Config{Codec: channel.AMR122, LossPercent: 10}, 2.11},
	{", 20 % lost", channel.Config{Codec: channel.AMR122, LossPercent: 20}, 2.71},
	{", 10 % lost in bursts", channel.Config{Codec: channel.AMR122, LossPercent: 10, BurstFrames: 4}, 1.89},
	{", 10 % lost", channel.Config{Codec: channel.AMR59, LossPercent: 10}, 3.31},
	{", 10 % lost", channel.Config{Codec: channel.AMR475, LossPercent: 10}, 4.30},
	{", noise -20 dBFS", channel.Config{Codec: channel.AMR122, NoiseDBFS: -20}, 1.53},
	{", noise -14 dBFS", channel.Config{Codec: channel.AMR122, NoiseDBFS: -14}, 2.99},
	{", gain -20 dB", channel.Config{Codec: channel.AMR122, GainDB: -20}, 1.45},
	{", gain -30 dB", channel.Config{Codec: channel.AMR122, GainDB: -30}, 2.69},
	{", gain -36 dB", channel.Config{Codec: channel.AMR122, GainDB: -36}, 0},
	{", inverted", channel.Config{Codec: channel.AMR122, Inverted: true}, 1.45},
	{", clock 100 ppm off", channel.Config{Codec: channel.AMR122, ClockPPM: 100}, 1.48},
	{", a slip of 40 samples", channel.Config{Codec: channel.AMR74, SlipSamples: 40, SlipAt: 2 * time.Second}, 2.34},
}

// pulled is one transfer, in seconds to the valid CRC.
type pulled struct {
	fromToneS, fromStartS float64
	acknowledged          bool // the right MSD arrived, and the vehicle accepted the right HL-ACK
}

// pullMSD joins the two modems through a channel each way, for at most 40 s.
func pullMSD(t *testing.T, filter channel.Filter, config channel.Config, random *rand.Rand) (p pulled) {
	var lines [2]*channel.Channel
	for i := range lines {
		line, err := channel.Open(filter, config, random.Uint64())
		if err != nil {
			t.Fatal(err)
		}
		defer func() {
			if err := line.Close(); err != nil {
				t.Error(err)
			}
		}()
		lines[i] = line
	}
	msd, hlAck := randomInbandMSD(random), uint8(random.IntN(inband.MaxHLAckValue+1))
	ivs, psap := armedIVS(t, msd[:]), inband.NewPSAP(inband.PSAPConfig{})
	psap.Pull()
	var up, down inband.Frame
	var toneS float64
	for n := range 40 * inband.SampleRateHz / inband.FrameSamples {
		sent := n * inband.FrameSamples
		lines[1].Pass((*[inband.FrameSamples]int16)(&down))
		if ev := ivs.Process(&down, &up); ev.HLAck {
			p.acknowledged = p.fromStartS > 0 && ev.HLAckValue == hlAck
			break
		}
		if at := slices.IndexFunc(up[:], func(v int16) bool { return v != 0 }); at >= 0 && toneS == 0 {
			toneS = (float64(sent+at) + lines[0].DelaySamples()) / inband.SampleRateHz
		}
		lines[0].Pass((*[inband.FrameSamples]int16)(&up))
		if got := psap.Process(&up, &down).MSD; got != nil {
			if *got != msd {
				t.Fatalf("%+v: a wrong MSD", config)
			}
			p.fromStartS = float64(sent+inband.FrameSamples) / inband.SampleRateHz
			p.fromToneS = p.fromStartS - toneS
			psap.SendHLAck(hlAck)
		}
	}
	return p
}

func armedIVS(t *testing.T, msd []byte) *inband.IVS {
	ivs := inband.NewIVS(inband.IVSConfig{})
	if err := ivs.SetMSD(msd); err != nil {
		t.Fatal(err)
	}
	return ivs
}

func TestInbandSpeechChannels(t *testing.T) {
	figures(t)
	filter, err := channel.Build(vectors.Tool(t, "gcc"), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	random, pulls := freshInbandRandom(t), *inbandPulls
	var oursS, baselineS float64
	for _, c := range speechChannels {
		c.config.ALaw = true
		var meanS, worstS, fromStartS float64
		var arrived, acknowledged int
		for range pulls {
			p := pullMSD(t, filter, c.config, random)
			meanS, worstS, fromStartS = meanS+p.fromToneS, max(worstS, p.fromToneS), fromStartS+p.fromStartS
			if p.fromStartS > 0 {
				arrived++
			}
			if p.acknowledged {
				acknowledged++
			}
		}
		meanS, fromStartS = meanS/float64(arrived), fromStartS/float64(arrived)
		target, met := "all arrive, all acknowledged; the baseline fails", acknowledged == pulls
		if c.baselineS > 0 {
			target, met = fmt.Sprintf("all arrive, mean within 10 %% of the baseline's %.2f s or less", c.baselineS), arrived == pulls && meanS <= 1.1*c.baselineS
			oursS, baselineS = oursS+meanS, baselineS+c.baselineS
		}
		report(t, string(c.config.Codec)+c.name, fmt.Sprintf("mean %.2f s, worst %.2f s, from START %.2f s; of %d, %d arrived and %d HL-ACKs",
			meanS, worstS, fromStartS, pulls, arrived, acknowledged), target, met)
	}
	report(t, "tone to MSD over all speech channels", fmt.Sprintf("%.3f of the baseline", oursS/baselineS), "below 1", oursS < baselineS)
}
