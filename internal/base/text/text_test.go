package text

import (
	"bytes"
	"strings"
	"testing"
)

func TestToUTF8(t *testing.T) {
	const want = "t;Я\n1;2"
	for name, in := range map[string]string{
		"UTF-8":             want,
		"UTF-8 with mark":   "\xEF\xBB\xBF" + want,
		"CP-1251":           "t;\xDF\n1;2",
		"UTF-16LE":          "\xFF\xFEt\x00;\x00\x2F\x04\n\x001\x00;\x002\x00",
		"UTF-16LE, no mark": "t\x00;\x00\x2F\x04\n\x001\x00;\x002\x00",
		"UTF-16BE":          "\xFE\xFF\x00t\x00;\x04\x2F\x00\n\x001\x00;\x002",
		"UTF-16BE, no mark": "\x00t\x00;\x04\x2F\x00\n\x001\x00;\x002",
	} {
		if got := string(ToUTF8([]byte(in))); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func TestNarrowKeepsBinary(t *testing.T) {
	in := []byte("\xB5\x62\x00\x01\x01\x00$GPRMC\xFF")
	if got := Narrow(in); !bytes.Equal(got, in) {
		t.Errorf("got %q", got)
	}
	if got := string(Narrow([]byte("\xFF\xFE$\x00G\x00"))); got != "$G" {
		t.Errorf("got %q", got)
	}
}

func TestPrintable(t *testing.T) {
	if got, want := Printable("Я\x1b[2J\n\u202e"), `Я\x1b[2J\n\u202e`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestParseHex(t *testing.T) {
	for _, in := range []string{"020AFF", "02 0a ff\r\n", "02:0A:fF", "0x020aff", "0x02, 0X0A, 0xFF", "0x2 0xa 0xff", "020\nAFF"} {
		if got, err := ParseHex(in); err != nil || !bytes.Equal(got, []byte{2, 10, 255}) {
			t.Errorf("%q: got %X, %v", in, got, err)
		}
	}
	for in, want := range map[string]string{"": "empty", "0x": "empty", "02A": "odd number of digits (3)", "02G0": "'G' at character 3", "0С": "'С' at character 2"} {
		if _, err := ParseHex(in); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", in, err, want)
		}
	}
}
