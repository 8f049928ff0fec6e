package at

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	// Escape cancels a command when it is written after the prompt, in place of the data.
	Escape = 0x1B
	ctrlZ  = 0x1A

	// MaxNumberDigits is the longest number that an SMS address holds (TS 23.040 9.1.2.5).
	MaxNumberDigits = 20
)

// CheckNumber accepts 1 to MaxNumberDigits digits after an optional plus. Anything else could be a
// supplementary service code, a dial modifier or a second command.
func CheckNumber(number string) error {
	for i, r := range number {
		if (r < '0' || r > '9') && (r != '+' || i > 0) {
			return fmt.Errorf("phone number: %q at offset %d: only digits and a leading + are allowed", r, i)
		}
	}
	switch digits := len(strings.TrimPrefix(number, "+")); {
	case digits == 0:
		return errors.New("phone number: no digits")
	case digits > MaxNumberDigits:
		return fmt.Errorf("phone number: %d digits, at most %d are allowed", digits, MaxNumberDigits)
	}
	return nil
}

// Dial returns the command that makes a voice call.
func Dial(number string) (string, error) {
	if err := CheckNumber(number); err != nil {
		return "", err
	}
	return "ATD" + number + ";", nil
}

// Quote returns s as a string parameter. It refuses all but printable ASCII, and also the quote and the
// backslash, because a modem that lacks the escapes of V.250 5.4.2.2 would silently use another text.
func Quote(s string) (string, error) {
	for i, r := range s {
		if r < ' ' || r >= del || r == '"' || r == '\\' {
			return "", fmt.Errorf("at: string parameter: %q at offset %d is not allowed", r, i)
		}
	}
	return `"` + s + `"`, nil
}

// AppendPDU appends what is written after the prompt: the PDU in hex, and Ctrl-Z.
func AppendPDU(dst, pdu []byte) []byte {
	return append(fmt.Appendf(dst, "%X", pdu), ctrlZ)
}

// CheckSetting accepts a command line that may be repeated at any time: one that neither makes, answers nor ends a
// call, waits for data, enters a PIN, or restarts the modem.
func CheckSetting(text string) error {
	body, ok := strings.CutPrefix(strings.ToUpper(strings.ReplaceAll(text, " ", "")), "AT")
	if !ok {
		return errors.New("it does not begin with AT")
	}
	if parseCommand("AT"+body).prompt != promptNone {
		return errors.New("it waits for data")
	}
	for _, f := range split(body, 0, ';') {
		basic, extended := f.text, ""
		if i := strings.IndexAny(basic, sigils); i >= 0 {
			basic, extended = basic[:i], basic[i:]
		}
		name, values, _ := strings.Cut(extended, "=")
		switch {
		case strings.ContainsAny(ampersandCommands.Replace(basic), "ADH"),
			values != "?" && (slices.Contains(callCommands, name) || name == "+CHUP"):
			return errors.New("it makes, answers or ends a call")
		case values == "?":
		case name == "+CPIN":
			return errors.New("it enters a PIN")
		case name == "+CRESET" || name == "+QPOWD" || name == "+CFUN" && strings.HasSuffix(values, ",1"):
			return errors.New("it restarts or stops the modem")
		}
	}
	return nil
}

// ampersandCommands removes those whose letter would be taken for a dial, an answer or a hang-up.
var ampersandCommands = strings.NewReplacer("&A", "", "&D", "", "&H", "")
