package msd

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// VIN is a vehicle identification number. Every value is a valid one; the zero value is seventeen '0'.
type VIN struct {
	// The characters as they travel: indexes into vinAlphabet, 6 bits each, the first one highest.
	head uint64 // isowmi and isovds
	tail uint64 // isovisModelyear and isovisSeqPlant
}

const (
	vinAlphabet  = "0123456789ABCDEFGHJKLMNPRSTUVWXYZ"
	vinChars     = 17
	vinHeadChars = 9
	vinCharBits  = 6
	vinHeadBits  = vinHeadChars * vinCharBits
	vinTailBits  = (vinChars - vinHeadChars) * vinCharBits
)

// vinParts are the ASN.1 fields of a VIN, with the range of characters that each holds.
var vinParts = [...]struct {
	name     string
	from, to int
}{{"isowmi", 0, 3}, {"isovds", 3, 9}, {"isovisModelyear", 9, 10}, {"isovisSeqPlant", 10, 17}}

// ParseVIN reads a VIN as a person types it: in either case, with or without space around it.
func ParseVIN(s string) (VIN, error) {
	s = strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' { // Not unicode.ToUpper, which makes S of the long s.
			return r - 'a' + 'A'
		}
		return r
	}, strings.TrimSpace(s))
	if err := checkVINText(s, vinChars); err != nil {
		return VIN{}, fmt.Errorf("VIN: %w", err)
	}
	return packVIN(s), nil
}

// checkVINText requires exactly count characters of the VIN alphabet.
func checkVINText(s string, count int) error {
	position := 0
	for _, r := range s {
		position++
		if !strings.ContainsRune(vinAlphabet, r) {
			return fmt.Errorf("character %d, %q, %s", position, r, whyNotVIN(r))
		}
	}
	if position != count {
		return fmt.Errorf("it has %s, but must have %d", counted(position, "character"), count)
	}
	return nil
}

// lookAlikes maps the Cyrillic capitals that pass for VIN characters to those characters.
var lookAlikes = map[rune]rune{
	'А': 'A', 'В': 'B', 'Е': 'E', 'З': '3', 'К': 'K', 'М': 'M', 'Н': 'H',
	'О': '0', 'Р': 'P', 'С': 'C', 'Т': 'T', 'У': 'Y', 'Х': 'X',
}

func whyNotVIN(r rune) string {
	const never = "is not allowed: a VIN never has I, O or Q"
	switch upper := unicode.ToUpper(r); {
	case upper == 'I':
		return never + "; is it the digit 1?"
	case upper == 'O' || upper == 'Q':
		return never + "; is it the digit 0?"
	case r < utf8.RuneSelf && unicode.IsLower(r):
		return "must be in upper case"
	case unicode.IsDigit(lookAlikes[upper]):
		return fmt.Sprintf("is a Cyrillic letter that looks like the digit %c", lookAlikes[upper])
	case lookAlikes[upper] != 0:
		return fmt.Sprintf("is a Cyrillic letter that looks like the Latin %c", lookAlikes[upper])
	case unicode.Is(unicode.Cyrillic, r):
		return "is a Cyrillic letter; a VIN has only Latin letters and digits"
	}
	return "is not a Latin letter or a digit"
}

// packVIN takes 17 characters that checkVINText has passed.
func packVIN(s string) VIN {
	pack := func(s string) (packed uint64) {
		for i := range len(s) {
			packed = packed<<vinCharBits | uint64(strings.IndexByte(vinAlphabet, s[i]))
		}
		return packed
	}
	return VIN{head: pack(s[:vinHeadChars]), tail: pack(s[vinHeadChars:])}
}

// String returns the 17 characters.
func (v VIN) String() string {
	var s [vinChars]byte
	for i := range s {
		s[i] = vinAlphabet[v.code(i)]
	}
	return string(s[:])
}

// code returns the index of character i.
func (v VIN) code(i int) int {
	packed, after := v.head, vinHeadChars-1-i
	if i >= vinHeadChars {
		packed, after = v.tail, vinChars-1-i
	}
	return int(packed >> (after * vinCharBits) % (1 << vinCharBits))
}

// valid checks all the codes just read at once. A code is over 32 when its top bit and one of its low five are set,
// and adding 31 to the low five carries into the top bit exactly when one of them is set.
func (v VIN) valid() bool {
	const low, top = 0o373737373737373737, 0o404040404040404040
	return ((v.head&low+low)&v.head|(v.tail&low+low)&v.tail)&top == 0
}

// codeError names the first bad character of an invalid VIN that was read from the given bit.
func (v VIN) codeError(field string, at uint) error {
	i := 0
	for v.code(i) < len(vinAlphabet) {
		i++
	}
	return errorAt(field, at+uint(i)*vinCharBits, "VIN character %d has code %d, but the alphabet ends at %d",
		i+1, v.code(i), len(vinAlphabet)-1)
}
