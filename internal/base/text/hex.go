package text

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
)

// ParseHex reads hex as people paste it: either case, with spaces, colons, commas, line breaks or 0x between bytes.
// After 0x a single digit is a whole byte, as in a C array.
func ParseHex(s string) ([]byte, error) {
	runes := []rune(s)
	out := make([]byte, 0, len(runes)/2)
	digits := 0
	put := func(v byte) {
		if digits%2 == 0 {
			out = append(out, v<<4)
		} else {
			out[len(out)-1] |= v
		}
		digits++
	}
	isDigit := func(i int) bool { return i < len(runes) && hexValue(runes[i]) >= 0 }
	for i := 0; i < len(runes); i++ {
		switch r := runes[i]; {
		case unicode.IsSpace(r) || r == ':' || r == ',':
		case r == '0' && digits%2 == 0 && i+1 < len(runes) && unicode.ToLower(runes[i+1]) == 'x':
			i++
			if isDigit(i+1) && !isDigit(i+2) {
				put(0)
			}
		case hexValue(r) >= 0:
			put(byte(hexValue(r)))
		default:
			return nil, fmt.Errorf("hex: %q at character %d is not a hex digit", r, i+1)
		}
	}
	switch {
	case digits == 0:
		return nil, errors.New("hex: the input is empty")
	case digits%2 != 0:
		return nil, fmt.Errorf("hex: odd number of digits (%d): byte %d is cut in half", digits, len(out))
	}
	return out, nil
}

func hexValue(r rune) int {
	return strings.IndexRune("0123456789abcdef", unicode.ToLower(r))
}
