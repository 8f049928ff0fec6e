package settings

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"ivs/internal/codecs/at"
	"ivs/internal/codecs/gnsscmd"
	"ivs/internal/codecs/msd"
	pb "ivs/proto/ivspb"
)

// formats gives each form of text in words, and as a pattern if one describes it.
var formats = map[pb.SettingRow_Format]struct {
	words   string
	pattern *regexp.Regexp
}{
	pb.SettingRow_FORMAT_TEXT:             {words: "text"},
	pb.SettingRow_FORMAT_PATH:             {"a file's name", regexp.MustCompile(`^\PC+$`)},
	pb.SettingRow_FORMAT_NUMBER:           {words: "a phone number"},
	pb.SettingRow_FORMAT_RECEIVER_COMMAND: {words: `"$" and a sentence, or "hex:" and bytes`},
	pb.SettingRow_FORMAT_VIN:              {words: "17 characters"},
	pb.SettingRow_FORMAT_DATE:             {words: "a date as YYYY-MM-DD"},
	pb.SettingRow_FORMAT_NETWORK:          {"an MCC and MNC as 5 or 6 digits", regexp.MustCompile(`^\d{5,6}$`)},
	pb.SettingRow_FORMAT_PIN:              {"4 to 8 digits", regexp.MustCompile(`^\d{4,8}$`)},
	pb.SettingRow_FORMAT_IMEI:             {"15 digits", regexp.MustCompile(`^\d{15}$`)},
	pb.SettingRow_FORMAT_APN:              {"a name of letters, digits, dots and hyphens", regexp.MustCompile(`^[\w.-]{1,100}$`)},
	pb.SettingRow_FORMAT_HOST_PORT:        {"an address as host:port", regexp.MustCompile(`^([\w.-]+|\[[[:xdigit:]:.]+\]):\d+$`)},
	pb.SettingRow_FORMAT_AID:              {"5 to 16 bytes in hex", regexp.MustCompile(`^([[:xdigit:]]{2}){5,16}$`)},
	pb.SettingRow_FORMAT_AT_COMMAND:       {"one line of ASCII that begins with AT", regexp.MustCompile(`^(?i:AT)[ -~]{0,200}$`)},
}

// parseText checks a text and returns its usual spelling. An empty one means "not set"; Check knows which must be.
func (r Row) parseText(text string) (string, error) {
	if text == "" && !r.Field.IsList() {
		return "", nil
	}
	if n := utf8.RuneCountInString(text); n > maxTextChars {
		return "", fmt.Errorf("%d characters, but at most %d are allowed", n, maxTextChars)
	}
	format := formats[r.Spec.GetFormat()]
	ok := format.pattern == nil || format.pattern.MatchString(text)
	switch r.Spec.GetFormat() {
	case pb.SettingRow_FORMAT_NUMBER:
		return text, at.CheckNumber(text)
	case pb.SettingRow_FORMAT_RECEIVER_COMMAND:
		_, err := gnsscmd.Expand(text, gnsscmd.Values{})
		return text, err
	case pb.SettingRow_FORMAT_VIN:
		_, err := msd.ParseVIN(text)
		return strings.ToUpper(text), err
	case pb.SettingRow_FORMAT_TEXT:
		return text, checkCharacters(text)
	case pb.SettingRow_FORMAT_DATE:
		_, err := time.Parse(time.DateOnly, text)
		ok = err == nil
	case pb.SettingRow_FORMAT_HOST_PORT:
		port, err := strconv.ParseUint(text[strings.LastIndexByte(text, ':')+1:], 10, 16)
		if ok && (err != nil || port == 0) {
			return "", errors.New("the port must be 1 to 65535")
		}
	default:
	}
	switch {
	case ok:
		return text, nil
	case r.Spec.GetSecret():
		return "", fmt.Errorf("must be %s", format.words)
	}
	return "", fmt.Errorf("%.64q is not %s", text, format.words)
}

// checkCharacters accepts what an EGTS STRING can carry. It does not show the text, which may be secret.
func checkCharacters(text string) error {
	for i, c := range []rune(text) {
		if _, ok := charmap.Windows1251.EncodeRune(c); !ok || unicode.IsControl(c) || c == utf8.RuneError {
			return fmt.Errorf("character %d is not a printable character of CP-1251", i+1)
		}
	}
	return nil
}

var quotedItem = regexp.MustCompile(`"[^"]*"`)

// splitCommands reads one receiver command, or several in quotes: they hold commas and spaces themselves.
func splitCommands(text string) []string {
	if strings.Trim(quotedItem.ReplaceAllString(text, ""), "[], \t") == "" {
		return quotedItem.FindAllString(text, -1)
	}
	return []string{text}
}
