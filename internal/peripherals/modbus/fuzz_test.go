package modbus

import (
	"testing"
)

func FuzzInput(f *testing.F) {
	f.Add("sos_button unit=3 discrete=0")
	f.Add("ignition unit=1 holding=0x10 bit=15 active-low")
	f.Fuzz(func(t *testing.T, text string) {
		in, err := parseInput(text)
		if err != nil {
			return
		}
		if r := in.request; r.GetUnit() < 1 || r.GetUnit() > maxUnit || r.GetFunction() < 1 || r.GetFunction() > 4 || in.bit > 15 {
			t.Errorf("accepted %v, bit %d", r, in.bit)
		}
	})
}
