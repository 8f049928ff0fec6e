package accident

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"ivs/internal/codecs/egts"
)

// Service and SubrecordPart carry the parts of a recording, one in each record. Each part can be read alone.
// Numbers are little-endian.
//
//	part:    | version:8 | kind:8 | number:32 | tag:32 | index:16 | count:16 | body |
//	header:  | cause:8 | axes:8 | ignition off:8 | test:8 | UTC ms:64 | unit:32 | ICCID:22 bytes | VIN:17 bytes | event:32... |
//	track:   | Fix:20 bytes... |
//	profile: | offset ms:32 | x:16 y:16 z:16, every 10 ms... |
const (
	Service       egts.Service       = 22
	SubrecordPart egts.SubrecordType = 200
)

const (
	version = 1

	kindHeader, kindTrack, kindProfile = 1, 2, 3

	fixesPerPart, samplesPerPart = 48, 160
	maxPartBytes                 = 1000
	// maxParts is several times what ten minutes need.
	maxParts = 4096
	// maxOffsetMs is 24 days, and leaves room for the samples of a part.
	maxOffsetMs = 24 * 24 * 3600 * 1000
	// maxUnixMs is the start of the year 9000.
	maxUnixMs = 221_845_392_000_000
	periodMs  = 10
)

var le = binary.LittleEndian

type prefix struct {
	Version, Kind uint8
	Key
	Index, Count uint16
}

type wireHeader struct {
	Cause             Cause
	Axes              uint8
	IgnitionOff, Test bool
	UnixMs            int64
	UnitID            uint32
	ICCID             [22]byte
	VIN               [17]byte
}

// Parts encodes a recording: the header, the track, and the profile, which begins a new part after each gap.
func (r *Recording) Parts() (parts [][]byte, err error) {
	if len(r.Events) > MaxEvents {
		return nil, fmt.Errorf("%d event numbers are more than %d", len(r.Events), MaxEvents)
	}
	h := wireHeader{Cause: r.Cause, Axes: r.Axes, IgnitionOff: r.IgnitionOff, Test: r.Test, UnixMs: r.UnixMs, UnitID: r.UnitID}
	copy(h.ICCID[:], strings.Map(identifying, r.ICCID))
	copy(h.VIN[:], strings.Map(identifying, r.VIN))
	add := func(kind uint8, fields ...any) {
		part, e := binary.Append(nil, le, prefix{version, kind, r.Key, uint16(len(parts)), 0})
		for _, field := range fields {
			err = errors.Join(err, e)
			part, e = binary.Append(part, le, field)
		}
		parts, err = append(parts, part), errors.Join(err, e)
	}
	add(kindHeader, h, r.Events)
	for fixes := range slices.Chunk(r.Track, fixesPerPart) {
		add(kindTrack, fixes)
	}
	for rest := r.Samples; len(rest) > 0; {
		first, values := rest[0].OffsetMs, make([]int16, 0, 3*samplesPerPart)
		for n := int32(0); len(rest) > 0 && n < samplesPerPart && rest[0].OffsetMs == first+n*periodMs; n, rest = n+1, rest[1:] {
			values = append(values, int16(rest[0].XYZ[0]), int16(rest[0].XYZ[1]), int16(rest[0].XYZ[2]))
		}
		add(kindProfile, first, values)
	}
	if err != nil {
		return nil, err
	}
	parts = parts[:min(len(parts), maxParts)] // Only a sensor that keeps breaking off comes to this.
	for _, part := range parts {
		le.PutUint16(part[binary.Size(prefix{})-2:], uint16(len(parts)))
	}
	return parts, nil
}

// identifying drops what cannot be in an ICCID or a VIN.
func identifying(c rune) rune {
	if c >= '0' && c <= '9' || c >= 'A' && c <= 'Z' || c >= 'a' && c <= 'z' {
		return c
	}
	return -1
}

// part is a piece of a recording.
type part struct {
	prefix
	header  Header
	track   []Fix
	samples []Sample
}

// Check says what is wrong with a part, if anything is.
func Check(data []byte) error {
	_, err := parse(data)
	return err
}

func parse(data []byte) (*part, error) {
	p := new(part)
	n, err := binary.Decode(data, le, &p.prefix)
	switch {
	case err != nil || len(data) > maxPartBytes:
		return nil, fmt.Errorf("a part of %d bytes is outside %d to %d", len(data), binary.Size(p.prefix), maxPartBytes)
	case p.Version != version:
		return nil, fmt.Errorf("a part has version %d, and only %d is known", p.Version, version)
	case p.Index >= p.Count || p.Count > maxParts:
		err = fmt.Errorf("it is outside its count, or that is over %d", maxParts)
	case p.Kind == kindHeader && p.Index == 0:
		err = p.readHeader(data[n:])
	case p.Kind == kindTrack && p.Index > 0:
		err = p.readTrack(data[n:])
	case p.Kind == kindProfile && p.Index > 0:
		err = p.readProfile(data[n:])
	default:
		err = fmt.Errorf("kind %d does not belong there", p.Kind)
	}
	if err != nil {
		return nil, fmt.Errorf("recording %d, part %d of %d: %w", p.Number, int(p.Index)+1, p.Count, err)
	}
	return p, nil
}

// items reads data that is a whole number of values of a fixed size.
func items[T any](name string, data []byte) ([]T, error) {
	size := binary.Size(new(T))
	if len(data)%size != 0 {
		return nil, fmt.Errorf("%d bytes of %s are no multiple of %d", len(data), name, size)
	} else if len(data) == 0 {
		return nil, nil
	}
	values := make([]T, len(data)/size)
	_, err := binary.Decode(data, le, values)
	return values, err
}

func (p *part) readHeader(body []byte) error {
	var h wireHeader
	n, err := binary.Decode(body, le, &h)
	switch {
	case err != nil:
		return fmt.Errorf("the header has %d bytes, and needs %d", len(body), binary.Size(h))
	case h.Cause < Exceeded || h.Cause > Confirmed:
		return fmt.Errorf("there is no cause %d", h.Cause)
	case h.UnixMs < 0 || h.UnixMs > maxUnixMs:
		return fmt.Errorf("%d ms is no time", h.UnixMs)
	}
	p.header = Header{
		Cause: h.Cause, Axes: h.Axes, IgnitionOff: h.IgnitionOff, Test: h.Test, UnixMs: h.UnixMs, UnitID: h.UnitID,
		ICCID: strings.Map(identifying, string(h.ICCID[:])), VIN: strings.Map(identifying, string(h.VIN[:])),
	}
	p.header.Events, err = items[uint32]("event numbers", body[n:])
	return err
}

func (p *part) readTrack(body []byte) (err error) {
	p.track, err = items[Fix]("track", body)
	for i, f := range p.track {
		if max(f.LatitudeE7Deg, -90e7) != min(f.LatitudeE7Deg, 90e7) || max(f.LongitudeE7Deg, -180e7) != min(f.LongitudeE7Deg, 180e7) {
			return fmt.Errorf("point %d is not on Earth", i+1)
		}
	}
	return err
}

func (p *part) readProfile(body []byte) error {
	var first int32
	n, err := binary.Decode(body, le, &first)
	if err != nil || first > maxOffsetMs {
		return errors.New("the profile's offset is missing or too late")
	}
	values, err := items[[3]Accel]("profile", body[n:])
	for i, xyz := range values {
		p.samples = append(p.samples, Sample{first + int32(i)*periodMs, xyz})
	}
	return err
}
