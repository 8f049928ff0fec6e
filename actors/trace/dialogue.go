package trace

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"
)

// maxLineBytes is more than the longest PDU in hex.
const maxLineBytes = 1024

// dialogue takes the secrets out of one direction of the AT dialogue, which comes cut at any point. From where a
// line may be secret, it is blanked out; once it is whole, the blanks are filled in with what may be shown.
type dialogue struct {
	line []byte
	// blanks are the places in the copies of the last len(blanks) bytes of line.
	blanks []*byte
	// hexRun counts the hex digits at the end of line; pin says that it has a command with a PIN.
	hexRun int
	pin    bool
	// blind is set while a part of the line is out of reach. Its digits then stay blank.
	blind bool
}

func (d *dialogue) waiting() bool { return len(d.blanks) > 0 }

// add returns a copy of data, which goes on changing for as long as the dialogue is waiting.
func (d *dialogue) add(s *secrets, data []byte) []byte {
	out := slices.Clone(data)
	for i, c := range data {
		isHex := strings.IndexByte("0123456789ABCDEFabcdef", c) >= 0
		switch {
		case c == '\r' || c == '\n' || c == 0x1A || c == 0x1B:
			d.fill(s)
			*d = dialogue{line: d.line[:0]}
			continue
		case d.blind:
			if isHex {
				out[i] = '0'
			}
			continue
		case !isHex && !d.pin:
			d.fill(s)
			d.hexRun = 0
		case isHex:
			d.hexRun++
		}
		d.line = append(d.line, c)
		if d.pin || d.hexRun > 2*pduHeadOctets {
			out[i], d.blanks = '0', append(d.blanks, &out[i])
		}
		d.pin = d.pin || c == '=' && pinCommand.Match(d.line)
		if len(d.line) >= maxLineBytes {
			d.giveUp()
			d.line, d.hexRun = d.line[:copy(d.line, d.line[len(d.line)-pduHeadOctets:])], min(d.hexRun, pduHeadOctets)
		}
	}
	return out
}

func (d *dialogue) fill(s *secrets) {
	if !d.waiting() {
		return
	}
	clean := d.line
	if d.pin {
		clean = []byte(s.inCommands(string(d.line)))
	} else {
		digits := d.line[len(d.line)-d.hexRun:]
		pdu, _ := hex.DecodeString(string(digits)) // An odd digit at the end stays as it is.
		if shown := s.inPDU(pdu); !bytes.Equal(shown, pdu) {
			copy(digits, strings.ToUpper(hex.EncodeToString(shown)))
		}
	}
	for i, blank := range d.blanks {
		*blank = clean[len(clean)-len(d.blanks)+i]
	}
	d.blanks = nil
}

// giveUp leaves the blanks as they are, and the rest of their line too.
func (d *dialogue) giveUp() {
	if d.waiting() {
		d.blanks, d.blind = nil, true
	}
}
