package rtp

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"
)

const frameSamples, frameTime = 160, 20 * time.Millisecond

func TestSourcesExtensionAndPaddingArePassedOver(t *testing.T) {
	data, _ := hex.DecodeString("B188123400000140DEADBEEF" + "01020304" + "BEDE0001AABBCCDD" + "D5D555" + "000003")
	var p Packet
	want := Packet{Marker: true, PayloadType: 8, Sequence: 0x1234, Timestamp: 320, Source: 0xDEADBEEF, Payload: []byte{0xD5, 0xD5, 0x55}}
	if err := p.Unmarshal(data); err != nil || !reflect.DeepEqual(p, want) {
		t.Errorf("%+v, %v", p, err)
	}
	for n := range 24 {
		if p.Unmarshal(data[:n]) == nil {
			t.Errorf("%d bytes were taken", n)
		}
	}
}

type sent struct {
	at                time.Duration
	source, timestamp uint32
	samples           []int16
}

// stream cuts sound in which each sample is its own number into packets, sent at a pace.
func stream(samples, perPacket int, pace float64) (packets []sent, sound []int16) {
	for i := range samples {
		sound = append(sound, int16(i+1))
	}
	for i := 0; i < samples; i += perPacket {
		at := time.Duration(float64(i) * pace * float64(sampleTime))
		packets = append(packets, sent{at, 7, math.MaxUint32 - 999 + uint32(i), slices.Clone(sound[i : i+perPacket])})
	}
	return packets, sound
}

func play(packets []sent, samples int) (heard []int16) {
	var b JitterBuffer
	slices.SortStableFunc(packets, func(x, y sent) int { return cmp.Compare(x.at, y.at) })
	frame := make([]int16, frameSamples)
	for now := time.Duration(0); now < time.Minute && len(heard) < samples; now += frameTime {
		for ; len(packets) > 0 && packets[0].at <= now; packets = packets[1:] {
			b.Add(now, packets[0].source, packets[0].timestamp, packets[0].samples)
		}
		for b.Read(now, frame) {
			heard = append(heard, frame...)
		}
	}
	return heard[:min(samples, len(heard))]
}

func TestSoundIsNeverStretched(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	from := func(first int, change func(*sent)) func([]sent, []int16) []sent {
		return func(all []sent, _ []int16) []sent {
			for i := range all[first:] {
				change(&all[first+i])
			}
			return all
		}
	}
	for name, spoil := range map[string]func([]sent, []int16) []sent{
		"clean":               from(0, func(*sent) {}),
		"jitter and disorder": from(1, func(p *sent) { p.at += time.Duration(random.IntN(150)) * time.Millisecond }),
		"a stall":             from(20, func(p *sent) { p.at += 900 * time.Millisecond }),
		"a new source":        from(20, func(p *sent) { p.source, p.timestamp = 8, p.timestamp+1e6 }),
		"a jump of time":      from(20, func(p *sent) { p.timestamp -= 1e6 }),
		"repeats":             func(all []sent, _ []int16) []sent { return append(all, all...) },
		"strays": func(all []sent, _ []int16) []sent {
			return append(all, sent{all[9].at, 9, 5, make([]int16, 160)}, sent{all[30].at, 7, 1 << 30, make([]int16, 160)})
		},
		"losses": func(all []sent, sound []int16) []sent {
			clear(sound[5*len(all[0].samples) : 8*len(all[0].samples)])
			return slices.Delete(all, 5, 8)
		},
	} {
		for _, perPacket := range []int{80, 160, 240, 480} {
			for _, pace := range []float64{0, 0.9, 1, 1.3} {
				packets, sound := stream(28800, perPacket, pace)
				if pace == 0 && name == "jitter and disorder" {
					continue // Packets 3 s apart are not of one stream.
				}
				if heard := play(spoil(packets, sound), len(sound)); !slices.Equal(heard, sound) {
					t.Errorf("%s, %d samples a packet, pace %v: the sound has changed", name, perPacket, pace)
				}
			}
		}
	}
}

func TestASuppressedSilenceKeepsItsLength(t *testing.T) {
	packets, sound := stream(32000, frameSamples, 1)
	clear(sound[10*frameSamples : 140*frameSamples])
	if heard := play(slices.Delete(packets, 10, 140), len(sound)); !slices.Equal(heard, sound) {
		t.Error("the sound has changed")
	}
}

func TestALongStallLosesNothing(t *testing.T) {
	packets, sound := stream(3200, frameSamples, 1)
	for i := range packets[10:] {
		packets[10+i].at += 6 * time.Second
	}
	if heard := slices.DeleteFunc(play(packets, 80000), func(s int16) bool { return s == 0 }); !slices.Equal(heard, sound) {
		t.Errorf("%d of %d samples", len(heard), len(sound))
	}
}

func FuzzPacket(f *testing.F) {
	f.Add((&Packet{PayloadType: 8, Payload: []byte{1, 2}}).Append(nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		var p, again Packet
		if p.Unmarshal(data) != nil {
			return
		}
		if err := again.Unmarshal(p.Append(nil)); err != nil || !bytes.Equal(again.Append(nil), p.Append(nil)) {
			t.Errorf("%+v became %+v; %v", p, again, err)
		}
	})
}

func FuzzJitterBuffer(f *testing.F) {
	f.Add([]byte{0, 0, 160, 1, 0, 1, 160, 1, 1, 200, 80, 255})
	f.Fuzz(func(t *testing.T, script []byte) {
		var b JitterBuffer
		now, frame := time.Duration(0), make([]int16, frameSamples)
		for ; len(script) >= 4; script = script[4:] {
			b.Add(now, uint32(script[0]&1), uint32(script[1])<<(script[0]>>3), make([]int16, script[2]))
			now += time.Duration(script[3]) * 10 * time.Millisecond
			b.Read(now, frame)
			if waiting := time.Duration(b.end-b.next) * sampleTime; waiting > MaxBuffered || len(b.pieces) > maxPieces {
				t.Fatalf("%v wait in %d pieces", waiting, len(b.pieces))
			}
		}
	})
}
