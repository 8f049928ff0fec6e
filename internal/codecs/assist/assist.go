// Package assist is the exchange of GNSS assistance data (6.4). It is provisional: the real protocol is Annex К of
// GOST 33465-2023, which we lack. Both messages are subrecords of EGTS service 42, with little-endian numbers.
//
//	request, type 1:  version (1) | number (2) | IMEI (15 digits) | area (4) | cell (4) | MCC and MNC (5 or 6 digits)
//	answer, type 2:   version (1) | number (2) | data for the receiver (0 to 4096; none means "not available")
package assist

import (
	"encoding/binary"
	"fmt"
	"regexp"
	"slices"

	"ivs/internal/codecs/egts"
)

// The service and its subrecords.
const (
	Service          egts.Service       = 42
	SubrecordRequest egts.SubrecordType = 1
	SubrecordAnswer  egts.SubrecordType = 2
)

// MaxDataBytes bounds an answer's data.
const MaxDataBytes = 4096

const (
	version     = 1
	headerBytes = 3
	areaAt      = headerBytes + 15
	cellAt      = areaAt + 4
	networkAt   = cellAt + 4
)

var imeiForm, networkForm = regexp.MustCompile(`^\d{15}$`), regexp.MustCompile(`^\d{5,6}$`)

// Request says who asks, and from which cell (6.4.1).
type Request struct {
	Number        uint16
	IMEI, Network string
	Area, Cell    uint32
}

func (r *Request) check() error {
	if !imeiForm.MatchString(r.IMEI) {
		return fmt.Errorf("assistance request: IMEI %.20q is not 15 digits", r.IMEI)
	}
	if !networkForm.MatchString(r.Network) {
		return fmt.Errorf("assistance request: network %.20q is not 5 or 6 digits", r.Network)
	}
	return nil
}

// Append encodes the request.
func (r *Request) Append(dst []byte) ([]byte, error) {
	if err := r.check(); err != nil {
		return dst, err
	}
	dst = append(appendHeader(dst, r.Number), r.IMEI...)
	dst = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(dst, r.Area), r.Cell)
	return append(dst, r.Network...), nil
}

// Unmarshal decodes a request.
func (r *Request) Unmarshal(data []byte) (err error) {
	r.Number, err = readHeader(data, networkAt)
	if err != nil {
		return fmt.Errorf("assistance request: %w", err)
	}
	r.IMEI, r.Network = string(data[headerBytes:areaAt]), string(data[networkAt:])
	r.Area, r.Cell = binary.LittleEndian.Uint32(data[areaAt:]), binary.LittleEndian.Uint32(data[cellAt:])
	return r.check()
}

// Answer carries data in the receiver's own format, which the server knows from the IMEI (6.4.2).
type Answer struct {
	Number uint16
	Data   []byte
}

func checkSize(data []byte) error {
	if len(data) > MaxDataBytes {
		return fmt.Errorf("assistance answer: %d bytes of data are over the limit of %d", len(data), MaxDataBytes)
	}
	return nil
}

// Append encodes the answer.
func (a *Answer) Append(dst []byte) ([]byte, error) {
	if err := checkSize(a.Data); err != nil {
		return dst, err
	}
	return append(appendHeader(dst, a.Number), a.Data...), nil
}

// Unmarshal decodes an answer.
func (a *Answer) Unmarshal(data []byte) (err error) {
	a.Number, err = readHeader(data, headerBytes)
	if err != nil {
		return fmt.Errorf("assistance answer: %w", err)
	}
	if err = checkSize(data[headerBytes:]); err == nil {
		a.Data = slices.Clone(data[headerBytes:])
	}
	return err
}

func appendHeader(dst []byte, number uint16) []byte {
	return binary.LittleEndian.AppendUint16(append(dst, version), number)
}

func readHeader(data []byte, leastBytes int) (number uint16, err error) {
	if len(data) < leastBytes {
		return 0, fmt.Errorf("%d bytes, but it takes at least %d", len(data), leastBytes)
	}
	if data[0] != version {
		return 0, fmt.Errorf("version %d is unknown", data[0])
	}
	return binary.LittleEndian.Uint16(data[1:]), nil
}

// Packet wraps a subrecord for SMS, where there is no session. It is the same in both versions of EGTS.
func Packet(number uint16, sub egts.Subrecord) ([]byte, error) {
	fromUnit := sub.Type == SubrecordRequest
	packet := egts.Packet{Header: egts.Header{ID: number, Type: egts.AppData}, Records: []egts.Record{{
		Number: number, FromUnit: fromUnit, ToUnit: !fromUnit, Source: Service, Recipient: Service, Subrecords: []egts.Subrecord{sub},
	}}}
	return packet.Append(nil)
}
