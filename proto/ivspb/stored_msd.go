package ivspb

import (
	"time"

	"ivs/internal/codecs/msd"
)

// SameAccident is how soon after one blow another belongs to the same accident.
const SameAccident = 10 * time.Second

// LongPress is how long SOS is held to call from Test mode.
const LongPress = 3 * time.Second

// IgnitionGrace lets a crash count that itself cut the ignition before it could be reported.
const IgnitionGrace = 2 * time.Second

// CauseUnknown is the cause of a CallStatus when the modem cannot say why a call ended.
const CauseUnknown = "cause unknown"

// Exhausted reports whether the emergency has been connected so often, across drops and restarts, that it is not
// dialled again. The operator can still call back.
func (x *Emergency) Exhausted() bool {
	const maxReconnections = 20
	return x.GetReconnections() >= maxReconnections
}

// UnixMs is the time stamp of the emergency's MSD, or 0.
func (x *Emergency) UnixMs() int64 {
	m, _ := x.message()
	return int64(m.TimestampUnixS) * 1000
}

// OwesPosition reports whether the emergency's MSD has no trusted position, and none has followed that has.
func (x *Emergency) OwesPosition() bool {
	m, ok := x.message()
	return ok && !m.PositionTrusted && !x.GetFixFollowed()
}

func (x *Emergency) message() (m msd.Message, ok bool) {
	if _, err := m.Unmarshal(x.GetMsd()); err != nil {
		return msd.Message{}, false
	}
	return m, true
}
