package operator

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"ivs/internal/codecs/egts"
)

// Sizes of the data in one part of an object.
const (
	DefaultPartBytes = 8192
	MaxPartBytes     = 65400
	// partOverheadBytes is the most that the packet, the record and the subrecord add, but for the file's name.
	partOverheadBytes = 13 + 7 + 3 + 6 + 7
)

// Object is software or a block of configuration for the unit (GOST R 54619 6.7.4).
type Object struct {
	// Header needs no checksum. One that is set goes out as it is, right or wrong.
	Header egts.ObjectHeader
	// Data is not copied, and must not change.
	Data []byte
	// PartBytes is the size of a part, unless the unit's buffer is smaller; 0 is DefaultPartBytes.
	PartBytes int
}

type upload struct {
	Object
	id, sent, total uint16
}

// SendObject sends an object, each part once the last is confirmed, or whole if it fits one. KindFirmware follows.
func (s *Session) SendObject(now time.Duration, o Object) error {
	o.PartBytes = cmp.Or(o.PartBytes, DefaultPartBytes)
	if s.bufferBytes > 0 {
		o.PartBytes = min(o.PartBytes, s.bufferBytes-partOverheadBytes-len(o.Header.FileName))
	}
	switch {
	case !s.LoggedIn():
		return ErrNotLoggedIn
	case s.upload != nil:
		return errors.New("another object is on its way")
	case len(o.Data) == 0:
		return errors.New("the object is empty")
	case o.PartBytes < 1 || o.PartBytes > MaxPartBytes:
		return fmt.Errorf("a part of %d bytes is not within 1 to %d", o.PartBytes, MaxPartBytes)
	case (len(o.Data)-1)/o.PartBytes >= math.MaxUint16:
		return fmt.Errorf("%d bytes make more than %d parts of %d", len(o.Data), math.MaxUint16, o.PartBytes)
	}
	o.Header.Checksum = cmp.Or(o.Header.Checksum, egts.CRC16(o.Data))
	s.now, s.upload = now, &upload{Object: o, id: s.nextRecord, total: uint16((len(o.Data)-1)/o.PartBytes + 1)}
	err := s.sendPart()
	if err != nil {
		s.upload = nil
	}
	return err
}

// Progress says how many parts of the object on its way have been sent, and how many it has; 0 of 0 without one.
func (s *Session) Progress() (sent, total int) {
	if s.upload == nil {
		return 0, 0
	}
	return int(s.upload.sent), int(s.upload.total)
}

func (s *Session) sendPart() error {
	u := s.upload
	start := int(u.sent) * u.PartBytes
	data := u.Data[start:min(start+u.PartBytes, len(u.Data))]
	u.sent++
	if u.total == 1 {
		return s.send(egts.ServiceFirmware, egts.SubrecordFullData, &egts.FullData{Header: u.Header, Data: data}, s.onPartResult)
	}
	part := &egts.PartData{ID: u.id, Number: u.sent, Total: u.total, Data: data}
	if u.sent == 1 {
		part.Header = u.Header
	}
	return s.send(egts.ServiceFirmware, egts.SubrecordPartData, part, s.onPartResult)
}

func (s *Session) onPartResult(result egts.ResultCode) {
	u := s.upload
	text := fmt.Sprintf("part %d of %d", u.sent, u.total)
	if succeeded(result) && u.sent < u.total {
		err := s.sendPart()
		if err == nil {
			return
		}
		result, text = egts.ResultNoResources, fmt.Sprintf("after %s: %v", text, err)
	}
	s.upload = nil
	s.notify(Event{Kind: KindFirmware, Result: result, Text: text})
}
