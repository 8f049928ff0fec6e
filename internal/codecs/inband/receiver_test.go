package inband

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"ivs/internal/lab/channel"
)

func TestEveryEvenVersionDecodesAlone(t *testing.T) {
	for rv := 0; rv < RedundancyVersions; rv += 2 {
		msd := randomMSD(seeded(rv))
		signal := must(Transmit(msd[:], Fast, rv+1))
		for earlier := range rv {
			for _, f := range formats[Fast].fields {
				clear(signal[(syncFrames+earlier*formats[Fast].rvFrames+f.startFrame)*FrameSamples:][:f.symbols*formats[Fast].samples])
			}
		}
		if got, err := FindMSD(signal); err != nil || got.MSD != msd || got.Versions != rv+1 {
			t.Errorf("RV%d: decoded in version %d, %v", rv, got.Versions, err)
		}
	}
}

func TestVersionsWrapAround(t *testing.T) {
	signal := must(Transmit([]byte{1}, Fast, RedundancyVersions+1))
	n := formats[Fast].rvFrames * FrameSamples
	wantSamples(t, "the ninth version", signal[len(signal)-n:], signal[syncSamples:][:n])
}

func TestEverySampleOffset(t *testing.T) {
	skipIfShort(t)
	for offset := range FrameSamples {
		msd := randomMSD(seeded(offset))
		signal := append(make([]int16, offset), must(Transmit(msd[:], Mode(offset%2), 1))...)
		if got, err := FindMSD(signal); err != nil || got.MSD != msd {
			t.Errorf("offset %d: %v", offset, err)
		}
		value := uint8(offset % 16)
		signal = append(make([]int16, offset), feedbackSignal(offset%3 == 0, script("START*3 HLACK:"+strconv.Itoa(int(value))+"*2")...)...)
		if got, err := FindHLAck(signal); err != nil || got.Value != value {
			t.Errorf("offset %d: HL-ACK %d, %v", offset, got.Value, err)
		}
	}
}

// Answering NACK to an attempt that cannot be decoded would keep the IVS from restarting for a whole cycle.
func TestFragmentsAloneDoNotSynchronise(t *testing.T) {
	skipIfShort(t)
	for seed := range 20 {
		msd := randomMSD(seeded(seed))
		_, err := FindMSD(must(Transmit(msd[:], Mode(seed%2), 4))[syncSamples+seed:])
		if err == nil || !strings.Contains(err.Error(), "no sync frame") {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

// Some MSDs give data that resembles a feedback field, and do so in every attempt. If that kept the PSAP from
// answering before the IVS restarts, such an MSD would never arrive.
func TestDataThatResemblesFeedbackSynchronisesBeforeARestart(t *testing.T) {
	for _, mode := range []Mode{Fast, Robust} {
		signal := must(Transmit([]byte{1}, mode, 1))[:2*messageSamples]
		const field = linkFieldFrame * FrameSamples
		copy(signal[field:], feedbackSignal(false, "START")[field:][:feedbackFieldSamples])
		if _, err := FindMSD(signal); err == nil || !strings.Contains(err.Error(), mode.String()+"-mode sync frame was found") {
			t.Errorf("%v: %v", mode, err)
		}
	}
}

func TestWrongCRCIsNeverDelivered(t *testing.T) {
	msd := randomMSD(seeded(1))
	var code codeWord
	code.encode(&msd)
	block := [blockBits]uint8(code[:blockBits])
	var got [MSDBytes]byte
	if !unpackBlock(&block, &got) || got != msd {
		t.Fatal("the intact block was refused")
	}
	for i := range block {
		block[i] ^= 1
		if unpackBlock(&block, &got) {
			t.Fatalf("accepted with bit %d wrong", i)
		}
		block[i] ^= 1
	}
}

func TestSpeechCodecs(t *testing.T) {
	skipIfShort(t)
	for i, c := range speechChannels {
		rng := seeded(i)
		msd := randomMSD(rng)
		if got, err := FindMSD(c.pass(t, rng, rng.IntN(FrameSamples), must(Transmit(msd[:], Fast, 5)))); err != nil || got.MSD != msd {
			t.Errorf("%s: %v", c.name, err)
		}
		downlink := c.pass(t, rng, rng.IntN(FrameSamples), feedbackSignal(false, script("START*5 ACK*5 HLACK:13*5 -")...))
		if got, err := FindHLAck(downlink); err != nil || got.Value != 13 {
			t.Errorf("%s: HL-ACK %d, %v", c.name, got.Value, err)
		}
	}
}

func TestFailuresAreExplained(t *testing.T) {
	for want, err := range map[string]error{
		"no sync frame in 0.00 s":      errorOf(FindMSD(nil)),
		"too short or too damaged":     errorOf(FindMSD(must(Transmit([]byte{1}, Fast, 1))[:8000])),
		"push messages":                errorOf(FindMSD(feedbackSignal(false, script("PUSH*5")...))),
		"operator's feedback":          errorOf(FindMSD(feedbackSignal(false, script("START*5")...))),
		"only START, NACK or ACK":      errorOf(FindHLAck(feedbackSignal(false, script("START*5")...))),
		"1 heard":                      errorOf(FindHLAck(feedbackSignal(false, script("START*5 HLACK:1")...))),
		"no feedback message in 1.58 ": errorOf(FindHLAck(must(Transmit([]byte{1}, Fast, 1)))),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// falseEvents plays audio to an armed IVS, an idle PSAP and a pulling one, and counts the frames in which any reacts.
func falseEvents(tb testing.TB, audio []int16) (n int) {
	tb.Helper()
	ivs, idle, pulling := NewIVS(IVSConfig{}), NewPSAP(PSAPConfig{}), NewPSAP(PSAPConfig{MaxStarts: math.MaxInt32})
	if err := ivs.SetMSD([]byte{1}); err != nil {
		tb.Fatal(err)
	}
	pulling.Pull()
	var out Frame
	for done, frame := range framesOf(audio) {
		a, b, c := ivs.Process(frame, &out), idle.Process(frame, &out), pulling.Process(frame, &out)
		if a != (IVSEvents{}) || ivs.listener.state != unlocked || b != (PSAPEvents{}) || c.Synced || c.MSD != nil {
			tb.Logf("at %v: IVS lock %d, push %t, synced %t", done, ivs.listener.state, b.PushHeard, c.Synced)
			n++
		}
	}
	return n
}

func TestOtherSoundsAreIgnored(t *testing.T) {
	skipIfShort(t)
	for name, s := range channel.Sounds {
		if n := falseEvents(t, s.Play(seeded(len(name)), 120)); n > 0 {
			t.Errorf("%s: %d false events", name, n)
		}
	}
}

// A lock is the most exposed state: the receiver looks for a field at the expected time even without a preamble.
func TestOtherSoundsAfterALockAcknowledgeNothing(t *testing.T) {
	skipIfShort(t)
	start := feedbackSignal(false, script("START*3")...)
	for name, s := range channel.Sounds {
		for seed := range 20 {
			if got, _ := playToIVS(t, slices.Concat(start, s.Play(seeded(seed), 4))); got != "3:fast 10:lost" {
				t.Errorf("%s, seed %d: %s", name, seed, got)
			}
		}
	}
}

func FuzzReceivers(f *testing.F) {
	attempt := must(Transmit([]byte{1}, Fast, 1))
	f.Add(bytesOf(attempt[syncSamples:][:4000]), uint16(syncSamples))
	f.Add(bytesOf(feedbackSignal(false, "START")), uint16(0))
	f.Add([]byte{0, 0x80, 0xFF, 0x7F}, uint16(7000))
	f.Fuzz(func(t *testing.T, data []byte, keep uint16) {
		// A real attempt, cut off anywhere, leads the receivers deep before the fuzzed audio takes over.
		audio := slices.Clone(attempt[:int(keep)%len(attempt)])
		for tail := samplesOf(data); len(tail) > 0 && len(audio) < 3*SampleRateHz; {
			audio = append(audio, tail...)
		}
		if got, err := FindMSD(audio); err == nil && got.MSD != [MSDBytes]byte{1} {
			t.Errorf("a false MSD: %x", got.MSD)
		}
		if got, err := FindHLAck(audio); err == nil && got.Value > MaxHLAckValue {
			t.Errorf("HL-ACK %d", got.Value)
		}
	})
}
