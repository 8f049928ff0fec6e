package spelling

import "testing"

func TestNearest(t *testing.T) {
	choices := []string{"vin", "live", "test", "sos_button_time_ms", "unit_id"}
	for word, want := range map[string]string{"LVIE": "live", "tets": "test", "button": "sos_button_time_ms", "vin_code": "vin", "": "vin"} {
		if got := Nearest(word, choices); got != want {
			t.Errorf("%q: %q, want %q", word, got, want)
		}
	}
}
