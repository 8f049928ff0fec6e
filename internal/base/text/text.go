// Package text reads text as people save and type it, and makes outside text safe to print.
package text

import (
	"bytes"
	"errors"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ToUTF8 returns a file's text as UTF-8 with no byte-order mark. It reads UTF-8, UTF-16 with or without a mark,
// and UTF-32 with one; anything else is taken as CP-1251. A stray byte in UTF-8 becomes U+FFFD. Clean UTF-8 is
// returned without a copy.
func ToUTF8(data []byte) []byte {
	data = unwrap(data)
	switch {
	case utf8.Valid(data):
		return data
	case mostlyUTF8(data):
		return bytes.ToValidUTF8(data, []byte(Unreadable))
	}
	return decode(charmap.Windows1251, data)
}

// Unreadable stands for bytes that are not UTF-8.
const Unreadable = "\uFFFD"

// ErrCodePage is for text that matters, and that a wrong guess at its code page would change.
var ErrCodePage = errors.New("has letters that are not UTF-8, and their code page is not known; save the file as UTF-8")

// Strict is like [ToUTF8], but takes CP-1251 only if it then reads as Russian. Otherwise all that is not Unicode
// becomes [Unreadable]; whole reports that nothing did.
func Strict(data []byte) (text []byte, whole bool) {
	data = unwrap(data)
	if utf8.Valid(data) {
		return data, true
	}
	if guess := decode(charmap.Windows1251, data); !mostlyUTF8(data) && isRussian(string(guess)) {
		return guess, true
	}
	return bytes.ToValidUTF8(data, []byte(Unreadable)), false
}

// isRussian tells CP-1251 from other code pages read as it. Those give foreign signs (CP-866), Cyrillic within Latin
// words (CP-1252), capitals for small letters (KOI8-R), or mostly rare letters (CP-1253).
func isRussian(s string) bool {
	var letters, small, common int
	var wasLatin, wasCyrillic bool
	for _, r := range s {
		latin, cyrillic := r < utf8.RuneSelf && unicode.IsLetter(r), r >= 'А' && r <= 'я' || r == 'ё' || r == 'Ё'
		if latin && wasCyrillic || cyrillic && wasLatin || !cyrillic && r >= utf8.RuneSelf && !strings.ContainsRune("«»„“”‘’–—…№°±·§\u00a0", r) {
			return false
		}
		wasLatin, wasCyrillic = latin, cyrillic
		if !cyrillic {
			continue
		}
		letters++
		if unicode.IsLower(r) {
			small++
		}
		if strings.ContainsRune("оеаинтсрвлкмд", unicode.ToLower(r)) { // Three quarters of Russian text.
			common++
		}
	}
	return letters == 0 || 2*small >= letters && 2*common > letters
}

// mostlyUTF8 reports that the wide characters outnumber the stray bytes. In a code page they come only by chance.
func mostlyUTF8(data []byte) bool {
	lead := 0
	for len(data) > 0 {
		r, n := utf8.DecodeRune(data)
		if n > 1 {
			lead++
		} else if r == utf8.RuneError {
			lead--
		}
		data = data[n:]
	}
	return lead > 0
}

// unwrap converts UTF-16 and UTF-32, and drops byte-order marks.
func unwrap(data []byte) []byte {
	if enc := wideEncoding(data); enc != nil {
		data = decode(enc, data)
	}
	const mark = "\uFEFF"
	for bytes.HasPrefix(data, []byte(mark)) {
		data = data[len(mark):]
	}
	return data
}

// Narrow converts UTF-16 and UTF-32 to UTF-8 and leaves every other byte stream as it is. It suits logs, in which
// text may be mixed with binary.
func Narrow(data []byte) []byte {
	if wideEncoding(data) == nil {
		return data
	}
	return ToUTF8(data)
}

func decode(enc encoding.Encoding, data []byte) []byte {
	out, err := enc.NewDecoder().Bytes(data)
	if err != nil { // These decoders replace what they cannot read, and do not fail.
		return data
	}
	return out
}

func wideEncoding(data []byte) encoding.Encoding {
	little := utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	big := utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	switch {
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE, 0, 0}):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(data, []byte{0, 0, 0xFE, 0xFF}):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}):
		return little
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}):
		return big
	}
	// With no mark, UTF-16 shows as a zero in every other byte of its ASCII characters.
	head := data[:min(len(data), 4096)]
	var ascii [2]int // by the position of the zero
	for i := 0; i+1 < len(head); i += 2 {
		switch {
		case head[i] == 0 && head[i+1] != 0:
			ascii[0]++
		case head[i] != 0 && head[i+1] == 0:
			ascii[1]++
		}
	}
	switch pairs := len(head) / 2; {
	case ascii[1] > pairs/3 && ascii[0] == 0:
		return little
	case ascii[0] > pairs/3 && ascii[1] == 0:
		return big
	}
	return nil
}

// Printable escapes control and invisible characters, so that outside text cannot steer a terminal or forge a line.
func Printable(s string) string {
	var b strings.Builder
	for _, r := range s {
		if unicode.IsGraphic(r) {
			b.WriteRune(r)
			continue
		}
		quoted := strconv.QuoteRuneToASCII(r)
		b.WriteString(quoted[1 : len(quoted)-1])
	}
	return b.String()
}

// Valid replaces what is not UTF-8, so that outside text fits a protobuf string.
func Valid(s string) string { return strings.ToValidUTF8(s, "\uFFFD") }
