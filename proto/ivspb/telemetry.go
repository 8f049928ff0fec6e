package ivspb

import "time"

// Monitors reports whether the vehicle is monitored (7.4.6).
func (x *Settings) Monitors() bool { return x.GetFleetOn() && x.GetServerAddress() != "" }

// Clock is the reading of UTC that a fix gives, or nil if it has no date.
func (x *Position) Clock() *SystemClock {
	if x.GetFixUnixMs() == 0 {
		return nil
	}
	return &SystemClock{AtNs: x.GetFixAtNs(), UnixMs: x.GetFixUnixMs()}
}

// UnixMsAt is UTC at a moment of the monotonic clock, or 0 if there is no reading.
func (x *SystemClock) UnixMsAt(at time.Duration) int64 {
	if x == nil {
		return 0
	}
	return x.GetUnixMs() + (at - time.Duration(x.GetAtNs())).Milliseconds()
}
