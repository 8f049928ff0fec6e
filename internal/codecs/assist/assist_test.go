package assist

import (
	"bytes"
	"testing"

	"ivs/internal/codecs/egts"
)

const sampleRequest, sampleAnswer = "\x01\x07\x00001010000000008\x02\x01\x00\x00\x05\x04\x03\x0000101", "\x01\x07\x00data"

func TestVersion1(t *testing.T) {
	var r Request
	if err := r.Unmarshal([]byte(sampleRequest)); err != nil || r != (Request{7, "001010000000008", "00101", 0x102, 0x30405}) {
		t.Errorf("%+v, %v", r, err)
	}
	var a Answer
	if err := a.Unmarshal([]byte(sampleAnswer)); err != nil || a.Number != 7 || string(a.Data) != "data" {
		t.Errorf("%+v, %v", a, err)
	}
	for _, bad := range [][]byte{nil, {1, 0}, {2, 0, 0}, append([]byte{1, 0, 0}, make([]byte, MaxDataBytes+1)...)} {
		if a.Unmarshal(bad) == nil || r.Unmarshal(bad) == nil {
			t.Errorf("%.8x is accepted", bad)
		}
	}
}

func FuzzUnmarshal(f *testing.F) {
	f.Add([]byte(sampleRequest))
	f.Add([]byte(sampleAnswer))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, v := range []egts.Value{new(Request), new(Answer)} {
			if v.Unmarshal(data) != nil {
				continue
			}
			if again, err := v.Append(nil); err != nil || !bytes.Equal(again, data) {
				t.Errorf("%x comes back as %x, %v", data, again, err)
			}
		}
	})
}
