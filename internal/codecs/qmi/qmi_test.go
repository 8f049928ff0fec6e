package qmi

import (
	"bytes"
	"fmt"
	"testing"
)

// libqmi reads these bytes as that dial: see tests/modems.
func TestTheDial(t *testing.T) {
	const want = "011A00000901004D0020000E00" + "010300313132" + "10010009" + "14010040"
	if got := fmt.Sprintf("%X", EmergencyDial(77, 1, "112", 0x40).Append(nil)); got != want {
		t.Error(got)
	}
}

func TestOnlyASuccessForTheServiceGivesAClient(t *testing.T) {
	ok, failed := TLV{tlvResult, []byte{0, 0, 0, 0}}, TLV{tlvResult, []byte{1, 0, 5, 0}}
	for want, values := range map[string][]TLV{
		"7 <nil>":        {ok, {tlvSubject, []byte{9, 7}}},
		"0 qmi: error 5": {failed, {tlvSubject, []byte{9, 7}}},
		"0 qmi: the response names no client of service 9": {ok, {tlvSubject, []byte{2, 7}}},
		"0 qmi: the response has no result":                nil,
	} {
		if client, err := (Message{TLVs: values}).Allocated(Voice); fmt.Sprintf("%d %v", client, err) != want {
			t.Errorf("%d, %v; want %s", client, err, want)
		}
	}
}

func FuzzSplit(f *testing.F) {
	two := Release(2, Voice, 1).Append(EmergencyDial(1, 1, "112", 0x20).Append(nil))
	for size := range len(two) + 1 {
		f.Add(two[:size])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, m := range Split(data) {
			frame := m.Append(nil)
			if again := Split(frame); len(again) != 1 || !bytes.Equal(again[0].Append(nil), frame) {
				t.Errorf("%X does not come back", frame)
			}
		}
	})
}
