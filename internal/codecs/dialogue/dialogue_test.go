package dialogue

import (
	"strings"
	"testing"
)

const sample = "modem-dialogue 1\n\n> AT+CGMM\n< 12 EXAMPLE 1\n< 13 OK\n\n> AT+SILENT\n\n> AT^CALL=*\n! dial manual\n\n@ connected\n< 0 ^CALL: UP\n"

func TestADialogueReadsBackAsItWasSaved(t *testing.T) {
	for _, text := range []string{sample, "\xef\xbb\xbf# from a user\r\n" + strings.ReplaceAll(sample, "\n", " \r\n"), "```\n" + sample + "```\n"} {
		if all, err := Parse("f", []byte(text)); err != nil || Format(all) != sample {
			t.Errorf("%q: %q, %v", text, Format(all), err)
		}
	}
}

func TestAMistakeIsNamedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"modem-dialogue 2":              `f:1: this release reads files that begin with "modem-dialogue 1"`,
		"modem-dialogue 1":              "f: has no command",
		"modem-dialogue 1\n< 1 OK":      "f:2:",
		"modem-dialogue 1\n> AT\n< OK":  "f:3: an answer is",
		strings.Repeat("#", MaxBytes+1): "larger than the limit",
	} {
		if _, err := Parse("f", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: %v", text, err)
		}
	}
}

func TestMaskHidesIdentitiesAndKeepsTheRest(t *testing.T) {
	for line, want := range map[string]string{
		"490000000000018":                     "000000000000000",
		"IMEI: 49-000000-000001-8":            "IMEI: 00-000000-000000-0",
		`+CRSM: 144,0,"980001012143658709F1"`: `+CRSM: 144,0,"00000000000000000000"`,
		`+CREG: 2,1,"00A1","0001B2C3",7`:      `+CREG: 2,1,"0000","00000000",7`,
		"+CEREG: 5,A1,1B2C3":                  "+CEREG: 5,00,00000",
		`+CLIP: "+999112",145`:                `+CLIP: "+000000",145`,
		"+CREG: 0,1":                          "+CREG: 0,1",
		`+COPS: 0,2,"00101",7`:                `+COPS: 0,2,"00101",7`,
		"+CGMR: LE20B06SIM7600G22_260714":     "+CGMR: LE20B06SIM7600G22_260714",
	} {
		if got := Mask(line); got != want {
			t.Errorf("%s: %s", line, got)
		}
	}
}
