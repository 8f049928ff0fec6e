// Package seal is the provisional format of a tamper-proof MSD (GOST 33464 section 12), and of the applet's command.
//
// The seal follows the MSD, in-band and in EGTS alike. An MSD tells its own length, so a receiver that knows nothing
// of seals takes it for fill.
//
//	| MSD | 0xA1 | key number (2, big-endian) | n (1) | authentication code (n) |
package seal

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"ivs/internal/codecs/egts"
)

// The lengths of an authentication code.
const (
	MinCodeBytes = 4
	MaxCodeBytes = 32
)

const (
	version1    = 0xA1
	keyBytes    = 2
	headerBytes = 1 + keyBytes + 1
)

// ErrAbsent says that nothing but fill follows the MSD.
var ErrAbsent = errors.New("seal: there is none")

// Seal is what the applet makes of an MSD (12.2.3).
type Seal struct {
	KeyNumber uint16
	Code      []byte
}

// Append encodes the seal.
func (s Seal) Append(dst []byte) ([]byte, error) {
	if err := checkLength(len(s.Code)); err != nil {
		return dst, err
	}
	dst = binary.BigEndian.AppendUint16(append(dst, version1), s.KeyNumber)
	return append(append(dst, byte(len(s.Code))), s.Code...), nil
}

// Unmarshal reads the bytes that follow an MSD, and ignores any fill after the seal. Code refers to data.
func (s *Seal) Unmarshal(data []byte) error {
	*s = Seal{}
	if len(data) == 0 || data[0] != version1 {
		return ErrAbsent
	}
	if len(data) < headerBytes {
		return fmt.Errorf("seal: %d bytes, but its header has %d", len(data), headerBytes)
	}
	n, rest := int(data[headerBytes-1]), data[headerBytes:]
	if err := checkLength(n); err != nil {
		return err
	}
	if n > len(rest) {
		return fmt.Errorf("seal: the code at offset %d has %d of its %d bytes", headerBytes, len(rest), n)
	}
	*s = Seal{KeyNumber: binary.BigEndian.Uint16(data[1:]), Code: rest[:n]}
	return nil
}

func checkLength(n int) error {
	if n < MinCodeBytes || n > MaxCodeBytes {
		return fmt.Errorf("seal: a code of %d bytes; it must have %d to %d", n, MinCodeBytes, MaxCodeBytes)
	}
	return nil
}

// Command is the APDU that asks the applet for a seal: COMPUTE CRYPTOGRAPHIC CHECKSUM of ISO/IEC 7816-8.
//
//	| class | 2A | 8E | 80 | Lc | MSD | 00 |
func Command(class byte, msd []byte) ([]byte, error) {
	if len(msd) == 0 || len(msd) > egts.MaxMSDBytes {
		return nil, fmt.Errorf("seal: an MSD of %d bytes; it must have 1 to %d", len(msd), egts.MaxMSDBytes)
	}
	return slices.Concat([]byte{class, 0x2A, 0x8E, 0x80, byte(len(msd))}, msd, []byte{0}), nil
}

// FromResponse encodes the seal of an MSD from the applet's answer. It refuses one with which the MSD would not fit
// one SMS.
//
//	| key number (2, big-endian) | authentication code |
func FromResponse(msd, response []byte) ([]byte, error) {
	if len(response) < keyBytes {
		return nil, fmt.Errorf("seal: an answer of %d bytes has no key number", len(response))
	}
	encoded, err := Seal{KeyNumber: binary.BigEndian.Uint16(response), Code: response[keyBytes:]}.Append(nil)
	if total := len(msd) + len(encoded); err == nil && total > egts.MaxMSDBytes {
		return nil, fmt.Errorf("seal: the MSD and its seal have %d bytes, but an SMS carries %d", total, egts.MaxMSDBytes)
	}
	return encoded, err
}

// Attach returns an MSD as it goes on the air. With no seal, or no room for it, that is the MSD alone.
func Attach(msd, encoded []byte) []byte {
	if len(msd) == 0 || len(encoded) == 0 || len(msd)+len(encoded) > egts.MaxMSDBytes {
		return msd
	}
	return slices.Concat(msd, encoded)
}

// AppendPacket appends the EGTS packet of an MSD and its seal, if it has one, for any bearer (12.3.1).
func AppendPacket(dst []byte, id uint16, msd, encoded []byte) ([]byte, error) {
	return egts.AppendMSDPacket(dst, id, id, Attach(msd, encoded))
}
