package psap

import (
	"encoding/binary"
	"time"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/sms"
)

// Inbox joins the SMS that carry EGTS packets.
type Inbox struct{ joiner sms.Joiner }

// NewInbox returns one that keeps 16 unfinished packets for an hour.
func NewInbox() Inbox { return Inbox{sms.Joiner{MaxParts: 255, MaxWaiting: 16, Lifetime: time.Hour}} }

// Take returns the packet that an SMS holds, or completes.
func (in *Inbox) Take(now time.Duration, m *sms.Message) (packet []byte, whole bool, err error) {
	place, isPart := m.Concat()
	if !isPart {
		return m.Data, true, nil
	}
	packet, err = in.joiner.Add(now, m.Address, place, m.Data)
	return packet, packet != nil, err
}

// MSDRequest is ECALL_MSD_REQ for an answer by SMS (7.5.3.28). The identifier is that of an earlier MSD, or 0 for a new one.
func MSDRequest(identifier uint8) egts.Command {
	const transportSMS = 2
	return egts.Command{Code: egts.CodeMSDRequest, Data: append(binary.LittleEndian.AppendUint32(nil, uint32(identifier)), transportSMS)}
}
