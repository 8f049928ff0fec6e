package text

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

func FuzzText(f *testing.F) {
	f.Add([]byte("0x1, 0xA2 ff:00"))
	f.Add([]byte("\xff\xfea\x00\n\x00"))
	f.Add([]byte("\xcf\xf0\xe8\xe2\xe5\xf2"))
	f.Fuzz(func(t *testing.T, data []byte) {
		clean := ToUTF8(data)
		if !utf8.Valid(clean) {
			t.Errorf("%q is not UTF-8", clean)
		}
		if strict, _ := Strict(data); !utf8.Valid(strict) {
			t.Errorf("%q is not UTF-8", strict)
		}
		if shown := Printable(string(data)); strings.ContainsFunc(shown, unicode.IsControl) {
			t.Errorf("%q has a control character", shown)
		}
		if parsed, err := ParseHex(string(clean)); err == nil {
			if again, err := ParseHex(hex.EncodeToString(parsed)); err != nil || !bytes.Equal(again, parsed) {
				t.Errorf("%x reads back as %x, %v", parsed, again, err)
			}
		}
	})
}
