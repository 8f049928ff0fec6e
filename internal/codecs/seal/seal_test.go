package seal

import (
	"bytes"
	"errors"
	"testing"

	"ivs/internal/codecs/egts"
)

// sample is version 1 of the format: key 0x0107, and a code of four bytes.
var sample = []byte{0xA1, 0x01, 0x07, 4, 0xDE, 0xAD, 0xBE, 0xEF}

func TestAnAnswerBecomesTheSample(t *testing.T) {
	encoded, err := FromResponse([]byte{2}, []byte{1, 7, 0xDE, 0xAD, 0xBE, 0xEF})
	if err != nil || !bytes.Equal(encoded, sample) {
		t.Fatalf("%X, %v", encoded, err)
	}
	var s Seal
	if err := s.Unmarshal(append(encoded, 0, 0)); err != nil || s.KeyNumber != 0x0107 || !bytes.Equal(s.Code, sample[4:]) {
		t.Errorf("%+v, %v", s, err)
	}
	if err := s.Unmarshal(make([]byte, 40)); !errors.Is(err, ErrAbsent) {
		t.Errorf("fill gave %v", err)
	}
}

func TestBadAnswersAreRefused(t *testing.T) {
	for _, c := range []struct{ msd, answer int }{{40, 1}, {40, 2 + MinCodeBytes - 1}, {40, 2 + MaxCodeBytes + 1}, {81, 2 + MaxCodeBytes}} {
		if encoded, err := FromResponse(make([]byte, c.msd), make([]byte, c.answer)); err == nil || encoded != nil {
			t.Errorf("%+v gave %X, %v", c, encoded, err)
		}
	}
}

func TestASealNeverCostsTheMSDItsPacket(t *testing.T) {
	for length, want := range map[int]int{108: egts.MaxMSDBytes, 109: 109} {
		packet, err := AppendPacket(nil, 1, make([]byte, length), sample)
		if err != nil {
			t.Fatal(err)
		}
		if msds, err := egts.ExtractMSDs(packet); err != nil || len(msds) != 1 || len(msds[0]) != want {
			t.Errorf("%d bytes gave %X, %v", length, msds, err)
		}
	}
}

func FuzzUnmarshal(f *testing.F) {
	for n := range len(sample) + 1 {
		f.Add(sample[:n])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var s Seal
		if encoded, err := FromResponse(nil, data); err == nil && s.Unmarshal(encoded) != nil {
			t.Errorf("the answer %X gave the unreadable %X", data, encoded)
		}
		if s.Unmarshal(data) != nil {
			return
		}
		if again, err := s.Append(nil); err != nil || !bytes.HasPrefix(data, again) {
			t.Errorf("%X came back as %X, %v", data, again, err)
		}
	})
}
