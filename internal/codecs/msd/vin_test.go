package msd

import (
	"strings"
	"testing"
)

func TestParseVIN(t *testing.T) {
	if got := must(ParseVIN("\u00a0 xta219170r0123456\r\n")).String(); got != "XTA219170R0123456" {
		t.Errorf("got %s", got)
	}
	if got := (VIN{}).String(); got != strings.Repeat("0", 17) {
		t.Errorf("the zero VIN is %s", got)
	}
	for input, want := range map[string]string{
		"":                     "it has 0 characters, but must have 17",
		"XTA219170R012345":     "it has 16 characters",
		"XTA219170R01234567":   "it has 18 characters",
		"XTA2I9170R0123456":    "character 5, 'I', is not allowed: a VIN never has I, O or Q; is it the digit 1?",
		"XTA21917oR0123456":    "character 9, 'O', is not allowed: a VIN never has I, O or Q; is it the digit 0?",
		"XTA219170RQ123456":    "character 11, 'Q'",
		"XTА219170R0123456":    "character 3, 'А', is a Cyrillic letter that looks like the Latin A",
		"хTA219170R0123456":    "character 1, 'х', is a Cyrillic letter that looks like the Latin X",
		"XTA219170R012З456":    "character 14, 'З', is a Cyrillic letter that looks like the digit 3",
		"XTA219170Ж0123456":    "character 10, 'Ж', is a Cyrillic letter;",
		"XTA 219170R0123456":   "character 4, ' ', is not a Latin letter or a digit",
		"XTA219170ſ0123456":    "character 10",
		"XTA219170\x1b0123456": `character 10, '\x1b'`,
	} {
		_, err := ParseVIN(input)
		wantError(t, err, "VIN: "+want)
	}
}

func FuzzParseVIN(f *testing.F) {
	f.Add(" xta219170r0123456")
	f.Add("ХТА219170R0123456")
	f.Fuzz(func(t *testing.T, s string) {
		if v, err := ParseVIN(s); err == nil && (!v.valid() || v.String() != strings.ToUpper(strings.TrimSpace(s))) {
			t.Fatalf("%q reads as %v", s, v)
		}
	})
}
