package sms

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"time"
)

// MaxPartOctets is the data in one part: a message less the header 05 00 03 ref total seq.
const MaxPartOctets = MaxDataOctets - 6

// Split returns the messages that carry whole, a Binary message whose Data may be too long for one: whole itself if
// it fits, and otherwise up to 255 parts (TS 23.040 9.2.3.24.1). The parts share memory with whole, and have no
// other header element.
func Split(whole Message, reference uint8) ([]Message, error) {
	if len(whole.Data) <= MaxDataOctets {
		return []Message{whole}, nil
	}
	total := (len(whole.Data) + MaxPartOctets - 1) / MaxPartOctets
	if total > math.MaxUint8 {
		return nil, fmt.Errorf("sms: %d octets are above the limit of %d", len(whole.Data), math.MaxUint8*MaxPartOctets)
	}
	parts := make([]Message, 0, total)
	for data := range slices.Chunk(whole.Data, MaxPartOctets) {
		part := whole
		part.Header = []Element{Concat{Reference: uint16(reference), Total: uint8(total), Sequence: uint8(len(parts) + 1)}.Element()}
		part.Data = data
		parts = append(parts, part)
	}
	return parts, nil
}

// Joiner puts concatenated data together, whatever the order of its parts. The caller sets the limits.
type Joiner struct {
	MaxParts   int           // of one message
	MaxWaiting int           // unfinished messages; one more drops the oldest
	Lifetime   time.Duration // of an unfinished message, from its first part

	waiting []*unfinished
}

type unfinished struct {
	sender    string
	reference uint16
	started   time.Duration
	parts     [][]byte `snapshot:"secret"` // nil where missing
}

// Add takes a part at a time on any monotonic clock. It returns the whole data with the last part, and nil before.
// A doubled part is ignored; one that differs from the part in its place starts a new message, because senders use
// their references again.
func (j *Joiner) Add(now time.Duration, sender string, place Concat, data []byte) ([]byte, error) {
	if place.Sequence == 0 || place.Sequence > place.Total {
		return nil, fmt.Errorf("sms: there is no part %d of %d", place.Sequence, place.Total)
	}
	if int(place.Total) > j.MaxParts {
		return nil, fmt.Errorf("sms: %d parts are above the limit of %d", place.Total, j.MaxParts)
	}
	if len(data) > MaxDataOctets {
		return nil, fmt.Errorf("sms: a part of %d octets is above the limit of %d", len(data), MaxDataOctets)
	}
	j.waiting = slices.DeleteFunc(j.waiting, func(u *unfinished) bool { return now-u.started >= j.Lifetime })
	i := slices.IndexFunc(j.waiting, func(u *unfinished) bool {
		return u.sender == sender && u.reference == place.Reference && len(u.parts) == int(place.Total)
	})
	if i >= 0 {
		if old := j.waiting[i].parts[place.Sequence-1]; old != nil && !bytes.Equal(old, data) {
			j.waiting, i = slices.Delete(j.waiting, i, i+1), -1
		}
	}
	if i < 0 {
		i = len(j.waiting)
		j.waiting = append(j.waiting, &unfinished{sender, place.Reference, now, make([][]byte, place.Total)})
	}
	parts := j.waiting[i].parts
	parts[place.Sequence-1] = append([]byte{}, data...)
	if slices.ContainsFunc(parts, func(part []byte) bool { return part == nil }) {
		j.waiting = slices.Delete(j.waiting, 0, max(len(j.waiting)-j.MaxWaiting, 0))
		return nil, nil
	}
	j.waiting = slices.Delete(j.waiting, i, i+1)
	return bytes.Join(parts, nil), nil
}
