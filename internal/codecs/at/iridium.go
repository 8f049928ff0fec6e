package at

import (
	"encoding/binary"
	"fmt"
	"strconv"
)

// maxSBDBytes is the largest short burst data message of an Iridium 9602 or 9603.
const maxSBDBytes = 340

// SBDSession is the outcome of an exchange with the Iridium gateway. MO is outgoing, MT incoming.
type SBDSession struct {
	MOStatus      int
	MOSequence    int
	MTStatus      int // 0 none, 1 received, 2 error
	MTSequence    int
	MTLengthBytes int
	MTQueued      int
}

// Sent reports whether the gateway took the outgoing message.
func (s SBDSession) Sent() bool { return s.MOStatus >= 0 && s.MOStatus <= 4 }

// ParseSBDSession reads
//
//	+SBDIX: <mo>, <momsn>, <mt>, <mtmsn>, <mt length>, <queued>
func ParseSBDSession(text string) (SBDSession, error) {
	r := read(text, "+SBDIX", "+SBDIXA")
	return result(r, SBDSession{
		MOStatus: r.number("MO status", 0, 255), MOSequence: r.number("MO sequence", 0, 0xFFFF),
		MTStatus: r.number("MT status", 0, 255), MTSequence: r.number("MT sequence", Absent, 0xFFFF),
		MTLengthBytes: r.number("MT length", 0, 0xFFFF), MTQueued: r.number("MT queued", 0, anyCount),
	})
}

// IridiumTicks is Iridium system time: steps of 90 ms since an epoch that the network changes every few years.
type IridiumTicks uint32

// ParseIridiumTime reads the reply to AT-MSSTM. "no network service" is an error.
//
//	-MSSTM: <hex ticks>
func ParseIridiumTime(text string) (IridiumTicks, error) {
	r := read(text, "-MSSTM")
	ticks, err := strconv.ParseUint(r.required("ticks"), 16, 32)
	if err != nil {
		r.fail("ticks", "not a 32-bit number in hex")
	}
	return result(r, IridiumTicks(ticks))
}

// SBDChecksum is the sum that follows a message in both directions.
func SBDChecksum(message []byte) uint16 {
	var sum uint16
	for _, b := range message {
		sum += uint16(b)
	}
	return sum
}

// AppendSBDMessage appends what is written after the prompt of AT+SBDWB: the message and its sum.
func AppendSBDMessage(dst, message []byte) ([]byte, error) {
	if len(message) == 0 || len(message) > maxSBDBytes {
		return dst, fmt.Errorf("at: SBD message: %d bytes is outside 1..%d", len(message), maxSBDBytes)
	}
	return binary.BigEndian.AppendUint16(append(dst, message...), SBDChecksum(message)), nil
}

// ParseSBDMessage checks Reply.Binary and returns the message within it.
//
//	| length (2, big-endian) | message | sum (2, big-endian) |
func ParseSBDMessage(frame []byte) ([]byte, error) {
	if len(frame) < 4 || int(binary.BigEndian.Uint16(frame)) != len(frame)-4 {
		return nil, fmt.Errorf("at: SBD length at offset 0: does not fit a frame of %d bytes", len(frame))
	}
	end := len(frame) - 2
	message := frame[2:end]
	if got, want := binary.BigEndian.Uint16(frame[end:]), SBDChecksum(message); got != want {
		return nil, fmt.Errorf("at: SBD sum at offset %d: is %04X, the message gives %04X", end, got, want)
	}
	return message, nil
}
