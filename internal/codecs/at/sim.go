package at

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"strings"
)

// SIMState is what the SIM waits for, in the modem's words (TS 27.007 8.3).
type SIMState string

// The usual states of a SIM. Modems know others.
const (
	SIMReady       SIMState = "READY"
	SIMPIN         SIMState = "SIM PIN"
	SIMPUK         SIMState = "SIM PUK"
	SIMNotReady    SIMState = "NOT READY"
	SIMNotInserted SIMState = "NOT INSERTED"
)

// ParseSIMState reads
//
//	+CPIN: <code>
func ParseSIMState(text string) (SIMState, error) {
	r := read(text, "+CPIN")
	return result(r, SIMState(strings.ToUpper(r.required("state"))))
}

// CardResponse is a SIM's answer to an APDU.
type CardResponse struct {
	Data   []byte
	Status uint16 // SW1 and SW2; 0x9000 is success
}

// ParseCardResponse reads
//
//	+CRSM: <sw1>,<sw2>[,<hex>]
//	+CSIM: <hex digits>,<hex, ending in the status>     and likewise +CGLA
func ParseCardResponse(text string) (CardResponse, error) {
	r := read(text, "+CRSM", "+CSIM", "+CGLA")
	if r.name == "+CRSM" {
		status := r.number("sw1", 0, 255)<<8 | r.number("sw2", 0, 255)
		return result(r, CardResponse{Status: uint16(status), Data: r.hexBytes("response")})
	}
	digits := r.number("length", 0, anyCount)
	data := r.hexBytes("response")
	if 2*len(data) != digits {
		r.fail("response", "%d hex digits, but the length says %d", 2*len(data), digits)
	}
	end := len(data) - 2
	if end < 0 {
		r.fail("response", "no status word")
		return result(r, CardResponse{})
	}
	return result(r, CardResponse{Data: data[:end], Status: binary.BigEndian.Uint16(data[end:])})
}

// ParseChannel reads the handle that AT+CCHO gives, with or without "+CCHO:". The handle is opaque, and safe to
// put into AT+CGLA and AT+CCHC as it is.
func ParseChannel(text string) (string, error) {
	if handle := strings.TrimSpace(text); isHex(handle) {
		return handle, nil
	}
	r := read(text, "+CCHO")
	handle := r.required("handle")
	if !isHex(handle) {
		r.fail("handle", "not decimal or hex digits")
	}
	return result(r, handle)
}

// ParseICCID reads the SIM's number from the reply to AT+CRSM that holds its file: digits with the low nibble first,
// padded with F.
func ParseICCID(text string) (string, error) {
	response, err := ParseCardResponse(text)
	if err != nil {
		return "", err
	}
	var swapped []byte
	for _, b := range response.Data {
		swapped = append(swapped, b<<4|b>>4)
	}
	digits := strings.TrimRight(hex.EncodeToString(swapped), "f")
	if digits == "" || strings.Trim(digits, "0123456789") != "" {
		return "", fmt.Errorf("at: +CRSM: no ICCID in %d bytes with status %04X", len(swapped), response.Status)
	}
	return digits, nil
}
