package inband

import (
	"errors"
	"fmt"
	"iter"
	"time"
)

// MaxVersions bounds [Transmit]: eight whole cycles, which is 149 s in the robust mode.
const MaxVersions = 8 * RedundancyVersions

// Transmit returns the uplink signal for an MSD of up to 140 bytes: the sync frame and so many redundancy versions.
// RV0 follows RV7.
func Transmit(msd []byte, mode Mode, versions int) ([]int16, error) {
	padded, err := padMSD(msd)
	switch {
	case err != nil:
		return nil, err
	case int(mode) >= len(formats):
		return nil, fmt.Errorf("%v is neither fast nor robust", mode)
	case versions < 1 || versions > MaxVersions:
		return nil, fmt.Errorf("%d redundancy versions: the range is 1 to %d", versions, MaxVersions)
	}
	var s attemptSender
	s.start(&padded, mode, 0)
	samples := make([]int16, (syncFrames+versions*formats[mode].rvFrames)*FrameSamples)
	for at := 0; at < len(samples); at += FrameSamples {
		s.next((*Frame)(samples[at:]))
	}
	return samples, nil
}

// FoundMSD is an MSD in a recording of the uplink.
type FoundMSD struct {
	MSD      [MSDBytes]byte
	Mode     Mode
	Versions int           // redundancy versions begun by the time of decoding
	Done     time.Duration // how much of the recording had been heard
}

// FindMSD plays a recording to the operator's receiver, frame by frame, until it has an MSD. If none comes, the error
// says how far the receiver got.
func FindMSD(samples []int16) (FoundMSD, error) {
	var (
		e        ear
		r        msdReceiver
		feedback = listener{lockPreambles: lockPreambles}
		seen     messageTally
		attempts int
		last     progress
		lastAt   time.Duration
	)
	for done, frame := range framesOf(samples) {
		p, found := e.hear(frame)
		got := r.step(&e.history, p, found)
		if got.decoded {
			return FoundMSD{r.msd, got.mode, got.versions, done}, nil
		}
		if got.synced {
			attempts, last, lastAt = attempts+1, got, done
		}
		seen.add(feedback.step(&e.history, p, found))
	}
	switch {
	case seen.link+seen.hlAcks > attempts:
		return FoundMSD{}, fmt.Errorf("no MSD: %w", ErrOtherDirection)
	case attempts > 0:
		return FoundMSD{}, fmt.Errorf("no MSD: a %v-mode sync frame was found by %.2f s, but the data after it is too short or too damaged to pass the CRC (%.2f s of audio)",
			last.mode, lastAt.Seconds(), durationOf(len(samples)).Seconds())
	case seen.pushes > 0:
		return FoundMSD{}, errors.New("no MSD: the vehicle sent push messages, but never began a transmission")
	}
	return FoundMSD{}, fmt.Errorf("no MSD: no sync frame in %.2f s of audio", durationOf(len(samples)).Seconds())
}

// ErrOtherDirection says that a recording given to [FindMSD] is of the downlink.
var ErrOtherDirection = errors.New("the recording holds the operator's feedback messages")

// FoundHLAck is a higher-layer acknowledgement in a recording of the downlink.
type FoundHLAck struct {
	Value uint8
	Done  time.Duration // how much of the recording had been heard
}

// FindHLAck plays a recording to the vehicle's receiver, frame by frame, until it accepts an HL-ACK. Unlike [IVS], it
// does not need a START to have come first. If none is accepted, the error says what was heard.
func FindHLAck(samples []int16) (FoundHLAck, error) {
	var (
		e     ear
		l     = listener{lockPreambles: lockPreambles}
		votes hlAckVotes
		seen  messageTally
	)
	for done, frame := range framesOf(samples) {
		p, found := e.hear(frame)
		h := l.step(&e.history, p, found)
		if h.ok && h.inLock && votes.add(h.reading) {
			return FoundHLAck{h.value, done}, nil
		}
		seen.add(h)
	}
	switch {
	case seen.hlAcks > 0:
		return FoundHLAck{}, fmt.Errorf("no HL-ACK accepted: %d heard, but no value came twice once the timing was locked", seen.hlAcks)
	case seen.link > 0:
		return FoundHLAck{}, fmt.Errorf("no HL-ACK: only START, NACK or ACK messages, %d in all", seen.link)
	}
	return FoundHLAck{}, fmt.Errorf("no HL-ACK: no feedback message in %.2f s of audio", durationOf(len(samples)).Seconds())
}

// messageTally counts reliable messages, to explain a failure.
type messageTally struct{ link, hlAcks, pushes int }

func (t *messageTally) add(h heard) {
	switch {
	case !h.reliable:
	case h.hlAck:
		t.hlAcks++
	case h.code == codePush:
		t.pushes++
	default:
		t.link++
	}
}

// framesOf yields each frame with the time at its end. Silence fills the last one.
func framesOf(samples []int16) iter.Seq2[time.Duration, *Frame] {
	return func(yield func(time.Duration, *Frame) bool) {
		var frame Frame
		for at := 0; at < len(samples); {
			n := copy(frame[:], samples[at:])
			clear(frame[n:])
			at += n
			if !yield(durationOf(at), &frame) {
				return
			}
		}
	}
}

func durationOf(samples int) time.Duration {
	return time.Duration(samples) * (time.Second / SampleRateHz)
}
