package at_test

import (
	"testing"

	"ivs/internal/codecs/at"
)

func TestCheckSetting(t *testing.T) {
	for text, allowed := range map[string]bool{
		"AT&D0": true, `AT+CGDCONT=1,"IP","a;d"`: true, "ATE0+CMEE=1": true, "AT+CFUN=1": true, "AT+CECALL=?": true, "AT+CPIN?": true,
		"ATD112;": false, "at e0 d 112;": false, "AT+CSQ;D112;": false, "ATA": false, "AT+CMEE=1;+CECALL=3": false,
		"AT+CMGS=5": false, `AT+CPIN="1234"`: false, "AT+CFUN=1,1": false, "AT+CRESET": false, "+CSQ": false,
	} {
		if err := at.CheckSetting(text); (err == nil) != allowed {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func FuzzSettingAndICCID(f *testing.F) {
	f.Add(`+CRSM: 144,0,"980001012143658709F1"`)
	f.Add("AT;;+")
	f.Fuzz(func(t *testing.T, text string) {
		_ = at.CheckSetting(text) // It must not panic.
		if iccid, err := at.ParseICCID(text); (err == nil) == (iccid == "") {
			t.Errorf("%q, %v", iccid, err)
		}
	})
}
