package rtp

import (
	"cmp"
	"slices"
	"time"
)

const (
	sampleTime = time.Second / 8000
	// ReorderWait is how long sound waits behind a gap for the packet that would fill it.
	ReorderWait = 200 * time.Millisecond
	// quietAfter is how long a stream may stall before it is taken to be silent.
	quietAfter = time.Second
	// maxJumpSamples is the farthest that a timestamp of the same stream may lie from the newest.
	maxJumpSamples = int64(3 * time.Second / sampleTime)
	// MaxBuffered is the most sound that may wait to be read.
	MaxBuffered = 20 * time.Second
	maxPieces   = 2000
)

// JitterBuffer gives a stream of 8 kHz sound back as it was sent, sample for sample. The timestamps alone place the
// sound, and the reader takes it as fast as it comes: nothing is stretched or squeezed to follow a clock, which the
// in-band modem would not survive. A lost packet becomes silence of its own length. The zero value is empty.
type JitterBuffer struct {
	pieces []piece // in order of position
	// Positions count samples. next is the first unread, and end follows the newest.
	next, end int64
	// The stream that is followed, and the timestamp that it has at end.
	following            bool
	source, endTimestamp uint32
	heardAt              time.Duration
	// stranger is the last packet, if it was of no piece with the stream.
	stranger *arrival
}

type piece struct {
	position int64
	at       time.Duration
	samples  []int16
}

type arrival struct {
	source, timestamp uint32
	samples           []int16
}

// Add takes a packet's samples, and keeps the slice. Two packets in a row from another source, or far from the
// stream's time, begin a new stream, which follows the old without a gap.
func (b *JitterBuffer) Add(now time.Duration, source, timestamp uint32, samples []int16) {
	if len(samples) == 0 {
		return
	}
	a := arrival{source, timestamp, samples}
	switch first := b.stranger; {
	case !b.following:
		b.follow(a)
	case a.continues(b.source, b.endTimestamp):
		if b.next > b.end && b.positionOf(a) >= b.end && b.positionOf(a) < b.next { // The sender stalled, and its clock too.
			b.follow(a)
		}
	case b.next > b.end:
		b.follow(a)
	case first != nil && a.continues(first.source, first.timestamp):
		b.follow(*first)
		b.place(now, *first)
	default:
		b.stranger = &a
		return
	}
	b.stranger = nil
	b.place(now, a)
}

func (a arrival) continues(source, timestamp uint32) bool {
	jump := int64(int32(a.timestamp - timestamp))
	return a.source == source && max(jump, -jump) <= maxJumpSamples
}

func (b *JitterBuffer) follow(a arrival) {
	b.following, b.source, b.endTimestamp = true, a.source, a.timestamp
	b.end = max(b.end, b.next)
}

func (b *JitterBuffer) positionOf(a arrival) int64 {
	return b.end + int64(int32(a.timestamp-b.endTimestamp))
}

func (b *JitterBuffer) place(now time.Duration, a arrival) {
	p := piece{b.positionOf(a), now, a.samples}
	i, repeated := slices.BinarySearchFunc(b.pieces, p, func(x, y piece) int { return cmp.Compare(x.position, y.position) })
	if repeated || p.end() <= b.next || p.end()-b.next > int64(MaxBuffered/sampleTime) || len(b.pieces) == maxPieces {
		return
	}
	b.pieces = slices.Insert(b.pieces, i, p)
	if p.end() > b.end {
		b.end, b.endTimestamp, b.heardAt = p.end(), a.timestamp+uint32(len(a.samples)), now
	}
}

func (p piece) end() int64 { return p.position + int64(len(p.samples)) }

// Read fills frame with the next sound, or reports that it must be waited for.
func (b *JitterBuffer) Read(now time.Duration, frame []int16) bool {
	until := b.next + int64(len(frame))
	if !b.settled(now, until) {
		return false
	}
	clear(frame)
	for _, p := range b.pieces {
		if p.position >= until {
			break
		}
		if p.end() > b.next {
			copy(frame[max(p.position-b.next, 0):], p.samples[max(b.next-p.position, 0):])
		}
	}
	b.next = until
	for len(b.pieces) > 0 && b.pieces[0].end() <= until {
		b.pieces = b.pieces[1:]
	}
	return true
}

// settled reports whether all before a position has come, or has been waited for long enough.
func (b *JitterBuffer) settled(now time.Duration, until int64) bool {
	have := b.next
	for _, p := range b.pieces {
		if p.position > have && now-p.at < ReorderWait {
			return false
		}
		have = max(have, p.end())
		if have >= until {
			return true
		}
	}
	return b.following && now-b.heardAt >= quietAfter+time.Duration(until-b.end)*sampleTime
}
