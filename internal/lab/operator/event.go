package operator

import "ivs/internal/codecs/egts"

// Kind is what an Event tells. The values are part of the server's log format.
type Kind string

// The kinds of event, with the fields that each sets.
const (
	// KindRecord is a record from the unit: Record, and the Result that it was given.
	KindRecord Kind = "record"
	// KindRepeat is a record that this connection had already brought and had confirmed: Record.
	KindRepeat Kind = "repeat"
	// KindBadPacket is bytes that are no packet: Text, and the Result that they were given.
	KindBadPacket Kind = "bad_packet"
	// KindLogin is the outcome of a login: Result.
	KindLogin Kind = "login"
	// KindDelivery is the unit's Result for the record that carried CommandID, or NO_ACK.
	KindDelivery Kind = "delivery"
	// KindFirmware is the end of a transfer: Result, and in Text the part at which it ended.
	KindFirmware Kind = "firmware"
	// KindClosed is the last event of a session: Text says why.
	KindClosed Kind = "closed"
)

// Event is something that happened in a session. The receiver may keep it.
type Event struct {
	Kind Kind
	// UnitID is the TID that the unit has given, or 0.
	UnitID    uint64
	Record    *egts.Record
	Result    egts.ResultCode
	CommandID uint32
	Text      string
}
