package notice

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/wav"
)

// Service is the provisional number of the service.
const Service egts.Service = 41

// The types of subrecord.
const (
	SubrecordOrder    egts.SubrecordType = 1
	SubrecordSwitched egts.SubrecordType = 2
	SubrecordReport   egts.SubrecordType = 3
)

// The limits of an order.
const (
	MaxSoundBytes = 60_000
	MaxSoundTime  = 12 * time.Second
	Profiles      = 8
)

const version = 1

// Action is what an order asks for.
type Action uint8

// The actions, with the steps of figure Г.1.
const (
	SwitchOn   Action = iota + 1 // 1
	SwitchOff                    // 6
	ReportOnce                   // 2
	UseProfile                   // 3
	SetProfile                   // 4
	Tell                         // 5
)

// Order is all that the server sends. Numbers are little-endian.
//
//	| version:8 | action:8 | number:32 | profile:8 | period_s:16 | n:8 | authorisation code (n) | Tell: code (17), WAV |
type Order struct {
	Action Action
	// Number comes back in Switched, and tells a repeated notice from a new one.
	Number uint32
	// Profile is 1 to Profiles. With UseProfile, 0 ends the reports.
	Profile  uint8
	PeriodS  uint16
	AuthCode string
	Code     Code
	// Sound refers to the bytes that it was read from.
	Sound []byte
}

const orderBytes = 10

// AuthCodeIn returns the bytes of an encoded order, even a broken one, that hold its authorisation code.
func AuthCodeIn(order []byte) []byte {
	if len(order) < orderBytes {
		return nil
	}
	return order[orderBytes:min(orderBytes+int(order[orderBytes-1]), len(order))]
}

// Append encodes the order as it is, right or wrong: the unit is the judge.
func (o *Order) Append(dst []byte) ([]byte, error) {
	if len(o.AuthCode) > math.MaxUint8 {
		return dst, fmt.Errorf("an authorisation code of %d bytes is over the limit of 255", len(o.AuthCode))
	}
	dst = binary.LittleEndian.AppendUint32(append(dst, version, byte(o.Action)), o.Number)
	dst = binary.LittleEndian.AppendUint16(append(dst, o.Profile), o.PeriodS)
	dst = append(append(dst, byte(len(o.AuthCode))), o.AuthCode...)
	if o.Action == Tell {
		dst = append(append(dst, o.Code.String()...), o.Sound...)
	}
	return dst, nil
}

// Unmarshal decodes and checks an order, with its sound.
func (o *Order) Unmarshal(data []byte) (err error) {
	if len(data) < orderBytes || len(data) < orderBytes+int(data[orderBytes-1]) {
		return fmt.Errorf("the order is cut short at byte %d", len(data))
	}
	end := orderBytes + int(data[orderBytes-1])
	*o = Order{
		Action: Action(data[1]), Number: binary.LittleEndian.Uint32(data[2:]), Profile: data[6],
		PeriodS: binary.LittleEndian.Uint16(data[7:]), AuthCode: string(data[orderBytes:end]),
	}
	switch rest := data[end:]; {
	case data[0] != version:
		return fmt.Errorf("version %d is unknown", data[0])
	case o.Action < SwitchOn || o.Action > Tell:
		return fmt.Errorf("action %d is unknown", o.Action)
	case o.Profile > Profiles || o.Action == SetProfile && o.Profile == 0:
		return fmt.Errorf("profile %d is not within 1 to %d", o.Profile, Profiles)
	case o.Action == SetProfile && o.PeriodS == 0:
		return errors.New("the period is 0")
	case o.Action == Tell:
		n := min(len(rest), codeBytes)
		o.Code, err = ParseCode(string(rest[:n]))
		if err != nil {
			return err
		}
		o.Sound = rest[n:]
		return o.checkSound()
	case len(rest) > 0:
		return fmt.Errorf("%d bytes follow the order", len(rest))
	}
	return nil
}

func (o *Order) checkSound() error {
	switch {
	case o.Code.HasSound() != (len(o.Sound) > 0):
		return fmt.Errorf("%v has %d bytes of sound; code 999 and a WAV file go together", o.Code, len(o.Sound))
	case len(o.Sound) == 0:
		return nil
	case len(o.Sound) > MaxSoundBytes:
		return fmt.Errorf("a sound of %d bytes is over the limit of %d", len(o.Sound), MaxSoundBytes)
	}
	sound, err := wav.Parse(o.Sound)
	if err != nil {
		return fmt.Errorf("the sound: %w", err)
	}
	if d := sound.Duration(); d == 0 || d > MaxSoundTime {
		return fmt.Errorf("the sound lasts %v, which is nothing or over the limit of %v", d, MaxSoundTime)
	}
	return nil
}

// Switched confirms SwitchOn and SwitchOff (Г.4, Г.10).
//
//	| number:32 | on:8 |
type Switched struct {
	Number uint32
	On     bool
}

// Append encodes it.
func (s *Switched) Append(dst []byte) ([]byte, error) {
	return binary.Append(dst, binary.LittleEndian, s)
}

// Unmarshal decodes it.
func (s *Switched) Unmarshal(data []byte) error { return decodeFixed(data, s) }

// Unknown is the speed or heading of a report that has none.
const Unknown = math.MaxUint16

// Report is the contact information of Г.18 and Г.20, in the order of its fields.
type Report struct {
	VIN [17]byte
	// HasFix says that there is a position, and Trusted that the vehicle is still within 150 m of it.
	HasFix, Trusted bool
	// Time is that of the fix; 0 is unknown.
	Time                       egts.Time
	LatitudeMas, LongitudeMas  int32
	SpeedTenthsKmh, HeadingDeg uint16
}

// Append encodes it.
func (r *Report) Append(dst []byte) ([]byte, error) {
	return binary.Append(dst, binary.LittleEndian, r)
}

// Unmarshal decodes it.
func (r *Report) Unmarshal(data []byte) error { return decodeFixed(data, r) }

func decodeFixed(data []byte, into egts.Value) error {
	if size := binary.Size(into); len(data) != size {
		return fmt.Errorf("the subrecord has %d bytes, not %d", len(data), size)
	}
	_, err := binary.Decode(data, binary.LittleEndian, into)
	return err
}

// Packet encodes one subrecord for SMS. The number is that of the packet and of its record.
func Packet(v egts.Version, number uint16, kind egts.SubrecordType, body egts.Value) ([]byte, error) {
	sub, err := egts.NewSubrecord(kind, body)
	if err != nil {
		return nil, err
	}
	record := egts.Record{Number: number, Source: Service, Recipient: Service, Subrecords: []egts.Subrecord{sub}}
	record.ToUnit, record.FromUnit = kind == SubrecordOrder, kind != SubrecordOrder
	packet := egts.Packet{Version: v, Header: egts.Header{ID: number, Type: egts.AppData}, Records: []egts.Record{record}}
	return packet.Append(nil)
}
