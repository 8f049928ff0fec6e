package inband

import (
	"slices"
	"testing"

	"ivs/internal/lab/channel"
)

// exchangeAudio is what each end hears in a clean pull.
func exchangeAudio(noiseDBFS float64) (downlink, uplink []int16) {
	c := newCall(seeded(1), line{noiseDBFS: noiseDBFS})
	msd := randomMSD(c.up.rng)
	if err := c.ivs.SetMSD(msd[:]); err != nil {
		panic(err)
	}
	for c.psap.Pull(); c.events["finished"] == 0; {
		downlink, uplink = append(downlink, c.atIVS[:]...), append(uplink, c.atPSAP[:]...)
		c.step()
	}
	return downlink, uplink
}

// ivsPlayer returns a function that plays audio to a fresh, armed IVS, and counts the HL-ACKs.
func ivsPlayer(audio []int16) func() int {
	m, msd := NewIVS(IVSConfig{}), []byte{1}
	var out Frame
	return func() (n int) {
		m.Stop()
		if err := m.SetMSD(msd); err != nil {
			panic(err)
		}
		for at := 0; at < len(audio); at += FrameSamples {
			if m.Process((*Frame)(audio[at:]), &out).HLAck {
				n++
			}
		}
		return n
	}
}

// psapPlayer returns a function that plays audio to a pulling PSAP, and counts the MSDs.
func psapPlayer(audio []int16) func() int {
	m := NewPSAP(PSAPConfig{})
	var out Frame
	return func() (n int) {
		m.Stop()
		m.Pull()
		for at := 0; at < len(audio); at += FrameSamples {
			if m.Process((*Frame)(audio[at:]), &out).MSD != nil {
				m.SendHLAck(0)
				n++
			}
		}
		return n
	}
}

func TestNothingAllocates(t *testing.T) {
	downlink, uplink := exchangeAudio(-14)
	for name, play := range map[string]func() int{"IVS": ivsPlayer(downlink), "PSAP": psapPlayer(uplink)} {
		var results int
		if n := testing.AllocsPerRun(2, func() { results = play() }); n != 0 || results != 1 {
			t.Errorf("%s: %v allocations and %d results in an exchange", name, n, results)
		}
	}
}

func reportSpeed(b *testing.B, samples int) {
	b.ReportMetric(float64(b.N)*float64(samples)/SampleRateHz/b.Elapsed().Seconds(), "x-realtime")
}

func BenchmarkSpeedTransmitter(b *testing.B) {
	var s attemptSender
	var out Frame
	s.start(&[MSDBytes]byte{1}, Fast, attemptDelaySamples)
	b.ReportAllocs()
	for b.Loop() {
		s.next(&out)
	}
	reportSpeed(b, FrameSamples)
}

func BenchmarkSpeed(b *testing.B) {
	downlink, uplink := exchangeAudio(0)
	_, noisy := exchangeAudio(-14)
	silence, speech := make([]int16, 20*SampleRateHz), channel.Sounds["speech"].Play(seeded(1), 20)
	for _, c := range []struct {
		name   string
		player func([]int16) func() int
		audio  []int16
	}{
		{"IVS/exchange", ivsPlayer, downlink},
		{"IVS/silence", ivsPlayer, silence},
		{"IVS/speech", ivsPlayer, speech},
		{"PSAP/exchange", psapPlayer, uplink},
		{"PSAP/noisy-exchange", psapPlayer, noisy},
		{"PSAP/silence", psapPlayer, silence},
		{"PSAP/speech", psapPlayer, speech},
		{"PSAP/undecodable", psapPlayer, undecodable()},
	} {
		b.Run(c.name, func(b *testing.B) {
			play := c.player(c.audio)
			b.ReportAllocs()
			for b.Loop() {
				play()
			}
			reportSpeed(b, len(c.audio))
		})
	}
}

// undecodable is the decoder's worst case: a whole cycle of clean symbols that belong to no one code word.
func undecodable() []int16 {
	var s attemptSender
	rng := seeded(1)
	for i := range s.code {
		s.code[i] = uint8(rng.IntN(2))
	}
	samples := make([]int16, (syncFrames+RedundancyVersions*formats[Fast].rvFrames)*FrameSamples)
	for frame := range slices.Chunk(samples, FrameSamples) {
		s.next((*Frame)(frame))
	}
	return samples
}
