// Package gnsscmd turns the templates of the configuration into commands for a GNSS receiver.
//
// A template is a sentence without its checksum, such as "$PMTK220,{period_ms}", or bytes, such as
// "hex:B5 62 06 08 06 00 {period_ms} 01 00 01 00 {fletcher}".
package gnsscmd

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"ivs/internal/codecs/nmea"
)

// MaxTemplateBytes bounds a template.
const MaxTemplateBytes = 255

// syncBytes begin a binary command, and are left out of its checksum.
const syncBytes = 2

// Values fill in a template.
type Values struct{ RateHz, ElevationDeg uint8 }

func (v Values) periodMs() uint16 { return 1000 / uint16(max(v.RateHz, 1)) }

// Expand returns the bytes to send.
func Expand(template string, v Values) ([]byte, error) {
	if len(template) > MaxTemplateBytes {
		return nil, fmt.Errorf("a command of %d bytes is over the limit of %d", len(template), MaxTemplateBytes)
	}
	if body, ok := strings.CutPrefix(template, "$"); ok && body != "" {
		return sentence(body, v)
	}
	if words, ok := strings.CutPrefix(template, "hex:"); ok && strings.TrimSpace(words) != "" {
		return binaryCommand(words, v)
	}
	return nil, errors.New(`a command is "$" and a sentence, or "hex:" and bytes`)
}

func sentence(body string, v Values) ([]byte, error) {
	body = strings.NewReplacer("{rate_hz}", fmt.Sprint(v.RateHz), "{period_ms}", fmt.Sprint(v.periodMs()),
		"{elevation_deg}", fmt.Sprint(v.ElevationDeg)).Replace(body)
	for _, c := range body {
		switch {
		case c == '*':
			return nil, errors.New("leave out the * and the checksum, which are added")
		case c == '{' || c == '}':
			return nil, errors.New("a sentence may hold only {rate_hz}, {period_ms} and {elevation_deg} in braces")
		case c < ' ' || c > '~' || c == '$':
			return nil, fmt.Errorf("a sentence cannot hold %q", c)
		}
	}
	return nmea.AppendSentence(nil, body), nil
}

func binaryCommand(words string, v Values) (data []byte, err error) {
	for word := range strings.FieldsSeq(words) {
		switch word {
		case "{rate_hz}":
			data = append(data, v.RateHz)
		case "{elevation_deg}":
			data = append(data, v.ElevationDeg)
		case "{period_ms}":
			data = binary.LittleEndian.AppendUint16(data, v.periodMs())
		case "{fletcher}":
			var a, b byte
			for _, c := range data[min(syncBytes, len(data)):] {
				a += c
				b += a
			}
			data = append(data, a, b)
		default:
			if data, err = hex.AppendDecode(data, []byte(word)); err != nil {
				return nil, fmt.Errorf("%.32q is neither whole bytes in hex nor {rate_hz}, {period_ms}, {elevation_deg} or {fletcher}", word)
			}
		}
	}
	return data, nil
}
