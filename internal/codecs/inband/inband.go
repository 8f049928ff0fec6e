// Package inband is the eCall in-band modem of 3GPP TS 26.267. It carries one 140-byte MSD from the vehicle (IVS) to
// the answering point (PSAP) inside a voice call, and short feedback messages the other way.
//
// [IVS] and [PSAP] are the two ends. Each takes one 20 ms frame and gives one, counts time only in samples, and
// allocates nothing once made. Neither is safe for concurrent use. [Transmit], [FindMSD] and [FindHLAck] work on
// whole recordings.
//
// What is sent, and when, follows the standard. The receivers are our own, and use no absolute levels:
//
//	history → preamble detector ─┬→ feedback listener → START, NACK, ACK, HL-ACK, push
//	                             └→ tracks (timing, equaliser, symbols) → turbo decoder → CRC → MSD
package inband

import "fmt"

// The audio format, and the size of what is carried.
const (
	SampleRateHz = 8000
	FrameSamples = 160
	MSDBytes     = 140
)

// RedundancyVersions is the number of different selections of code bits that an attempt sends in turn.
const RedundancyVersions = 8

// MaxHLAckValue is the largest value that a higher-layer acknowledgement carries.
const MaxHLAckValue = 15

// Frame is 20 ms of mono audio.
type Frame [FrameSamples]int16

// Mode is the uplink's modulation.
type Mode uint8

// The modes.
const (
	Fast   Mode = iota // 1500 bit/s
	Robust             // 750 bit/s
)

func (m Mode) String() string {
	switch m {
	case Fast:
		return "fast"
	case Robust:
		return "robust"
	}
	return fmt.Sprintf("Mode(%d)", uint8(m))
}

// ParseMode is the inverse of [Mode.String].
func ParseMode(s string) (Mode, error) {
	for _, m := range []Mode{Fast, Robust} {
		if s == m.String() {
			return m, nil
		}
	}
	return Fast, fmt.Errorf("mode %q is neither fast nor robust", s)
}

// sampleIndex counts samples from the first that a receiver heard.
type sampleIndex int64

// padMSD fills an MSD with zeros to its size on the line.
func padMSD(msd []byte) (padded [MSDBytes]byte, err error) {
	switch {
	case len(msd) == 0:
		return padded, fmt.Errorf("the MSD is empty; the modem carries 1 to %d bytes", MSDBytes)
	case len(msd) > MSDBytes:
		return padded, fmt.Errorf("the MSD has %d bytes; the modem carries at most %d", len(msd), MSDBytes)
	}
	copy(padded[:], msd)
	return padded, nil
}

func abs[T ~int | ~int32 | ~int64 | ~float32](v T) T {
	if v < 0 {
		return -v
	}
	return v
}

// signOf returns +1 or -1.
func signOf(v float32) float32 {
	if v < 0 {
		return -1
	}
	return 1
}
