package gnsscmd

import (
	"strings"
	"testing"
)

func TestExpand(t *testing.T) {
	for template, want := range map[string]string{
		"$PMTK220,{period_ms}":                                     "$PMTK220,200*2C\r\n",
		"hex:0102 {elevation_deg}":                                 "\x01\x02\x0a",
		"hex:B5 62 06 08 06 00 {period_ms} 01 00 01 00 {fletcher}": "\xb5\x62\x06\x08\x06\x00\xc8\x00\x01\x00\x01\x00\xde\x6a",
	} {
		if got, err := Expand(template, Values{RateHz: 5, ElevationDeg: 10}); err != nil || string(got) != want {
			t.Errorf("%s gives %q, %v", template, got, err)
		}
	}
	for _, bad := range []string{"", "$", "PMTK", "$A*00", "$A\r\n$B", "$A,{rate}", "hex:", "hex:B", "hex:{x}", "$" + strings.Repeat("A", MaxTemplateBytes)} {
		if got, err := Expand(bad, Values{}); err == nil {
			t.Errorf("%q gives %q", bad, got)
		}
	}
}

func FuzzExpand(f *testing.F) {
	f.Add("$A,{rate_hz}")
	f.Add("hex:00 {fletcher}")
	f.Fuzz(func(t *testing.T, template string) {
		data, err := Expand(template, Values{})
		if err == nil && (len(data) == 0 || template[0] == '$' && strings.Count(string(data), "\n") != 1) {
			t.Errorf("%q gives %q", template, data)
		}
	})
}
