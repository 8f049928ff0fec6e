//go:build !unit

package main

import (
	"encoding/hex"
	"strings"
	"testing"
)

const egtsLogin = `{"SKID":0,"flags":0,"PID":1,"PT":1,"records":[{"RN":1,"RFL":128,"SST":1,"RST":1,"subrecords":[{"SRT":1,"TID":7,"flags":16}]}]}`

func TestEGTSRoundTrip(t *testing.T) {
	for _, protocol := range []string{"01", "02"} {
		encoded := ivs(egtsLogin, "egts", "encode", "--protocol", protocol, "-")
		decoded := ivs("", "egts", "decode", "--json", "--protocol", protocol, encoded.stdout)
		if again := ivs(decoded.stdout, "egts", "encode", "-"); again != encoded || again.code != exitOK {
			t.Errorf("got %+v, want %+v", again, encoded)
		}
		if r := ivs(encoded.stdout, "egts", "decode", "--protocol", protocol, "-"); !strings.Contains(r.stdout, "TERM_IDENTITY SRT=1") {
			t.Errorf("%+v", r)
		}
	}
}

func TestEGTSStreamGoesOnAfterABadBody(t *testing.T) {
	good := ivs(egtsLogin, "egts", "encode", "--binary", "-").stdout
	if all := jsonOf[[]struct{ Valid bool }](t, ivs(good+good, "egts", "decode", "--json", "-")); len(all) != 2 || !all[1].Valid {
		t.Errorf("%v", all)
	}
	bad := good[:len(good)-2] + "xx"
	r := ivs(good+bad+good+good[:5], "egts", "decode", "--json", "--stream", "-")
	if r.code != 1 || strings.Count(r.stdout, `"valid":true`) != 2 || !strings.Contains(r.stdout, `"incomplete"`) || !strings.Contains(r.stderr, "packet 2, from byte 28") {
		t.Errorf("%+v", r)
	}
	if r := ivs("", "egts", "decode", "--json", hex.EncodeToString([]byte(bad))); r.code != 1 || !strings.Contains(r.stdout, `"result_code": 138`) {
		t.Errorf("%+v", r)
	}
}
