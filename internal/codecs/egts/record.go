package egts

import (
	"cmp"
	"math"
	"time"
)

const maxRecordDataBytes = 65498

// Service is the sender or recipient of a record.
type Service uint8

// The services.
const (
	ServiceAuth     Service = 1
	ServiceTeledata Service = 2
	ServiceCommands Service = 4
	ServiceFirmware Service = 9
	ServiceECall    Service = 10
)

// Time is seconds since the start of 2010, UTC.
type Time uint32

const epochUnixSeconds = 1262304000

// NewTime converts t, or gives the nearest time that the format holds.
func NewTime(t time.Time) Time { return Time(min(max(t.Unix()-epochUnixSeconds, 0), math.MaxUint32)) }

// UTC converts t back.
func (t Time) UTC() time.Time { return time.Unix(int64(t)+epochUnixSeconds, 0).UTC() }

// Record is what one service sends to another (6.6.2).
//
//	| RL:16 | RN:16 | RFL:8 | OID:32 or 64? | EVID:32? | TM:32? | SST:8 | RST:8 | subrecords (RL bytes) |
//
//	RFL: | SSOD | RSOD | RPP:3 | TMFE | EVFE | OBFE |
type Record struct {
	Number   uint16
	FromUnit bool  // SSOD; many peers set neither this nor ToUnit
	ToUnit   bool  // RSOD
	Priority uint8 // RPP, 0 (highest) to 7; in the 2011 edition its top bit is the group flag

	HasObjectID bool
	ObjectID    uint64 // 32 bits in Version01
	HasEventID  bool
	EventID     uint32
	HasTime     bool
	Time        Time

	Source, Recipient Service
	Subrecords        []Subrecord
}

// SubrecordType has a meaning only within a service, except for SubrecordResponse.
type SubrecordType uint8

// Subrecord is one item of a record.
//
//	| SRT:8 | SRL:16 | data (SRL bytes) |
type Subrecord struct {
	Type SubrecordType
	Data []byte
}

const (
	bitFromUnit   = 0x80
	bitToUnit     = 0x40
	shiftPriority = 3
	bitTime       = 0x04
	bitEventID    = 0x02
	bitObjectID   = 0x01

	subrecordHeaderBytes = 3
)

// Flags returns RFL as it is sent.
func (rec *Record) Flags() byte {
	return bit(rec.FromUnit, bitFromUnit) | bit(rec.ToUnit, bitToUnit) | rec.Priority&7<<shiftPriority |
		bit(rec.HasTime, bitTime) | bit(rec.HasEventID, bitEventID) | bit(rec.HasObjectID, bitObjectID)
}

// SetFlags is the reverse of Flags.
func (rec *Record) SetFlags(f byte) {
	rec.FromUnit, rec.ToUnit, rec.Priority = f&bitFromUnit != 0, f&bitToUnit != 0, f>>shiftPriority&7
	rec.HasObjectID, rec.HasEventID, rec.HasTime = f&bitObjectID != 0, f&bitEventID != 0, f&bitTime != 0
}

// DataLen returns the length of the encoded subrecords (RL).
func (rec *Record) DataLen() int {
	length := 0
	for _, sub := range rec.Subrecords {
		length += subrecordHeaderBytes + len(sub.Data)
	}
	return length
}

// Unmarshal decodes exactly one record, as Append stored it.
func (rec *Record) Unmarshal(data []byte, version Version) error {
	r := reader{data: data, fault: FaultRecordForm}
	rec.read(&r, version)
	return r.end("record")
}

func (rec *Record) read(r *reader, version Version) {
	length, number, flags := int(r.u16("RL")), r.u16("RN"), r.u8("RFL")
	*rec = Record{Number: number, Subrecords: rec.Subrecords[:0]}
	rec.SetFlags(flags)
	if rec.HasObjectID && version == Version01 {
		rec.ObjectID = r.uint("OID", 4)
	} else if rec.HasObjectID {
		rec.ObjectID = r.uint("OID", 8)
	}
	if rec.HasEventID {
		rec.EventID = r.u32("EVID")
	}
	if rec.HasTime {
		rec.Time = Time(r.u32("TM"))
	}
	rec.Source, rec.Recipient = Service(r.u8("SST")), Service(r.u8("RST"))
	start := r.offset
	r.bytes("RD", length)
	subs := reader{data: r.data[:r.offset], offset: start, fault: r.fault, err: r.err}
	rec.Subrecords = subs.subrecords(rec.Subrecords)
	r.err = subs.err
}

// Append appends the record.
func (rec *Record) Append(dst []byte, version Version) ([]byte, error) {
	length := rec.DataLen()
	if err := cmp.Or(atMost("RL", length, maxRecordDataBytes), atMost("RPP", rec.Priority, 7)); err != nil {
		return dst, err
	}
	out := append(le.AppendUint16(le.AppendUint16(dst, uint16(length)), rec.Number), rec.Flags())
	if rec.HasObjectID && version == Version01 {
		if err := atMost("OID", rec.ObjectID, math.MaxUint32); err != nil {
			return dst, err
		}
		out = le.AppendUint32(out, uint32(rec.ObjectID))
	} else if rec.HasObjectID {
		out = le.AppendUint64(out, rec.ObjectID)
	}
	if rec.HasEventID {
		out = le.AppendUint32(out, rec.EventID)
	}
	if rec.HasTime {
		out = le.AppendUint32(out, uint32(rec.Time))
	}
	out = append(out, byte(rec.Source), byte(rec.Recipient))
	return AppendSubrecords(out, rec.Subrecords), nil
}

// SubrecordResponse is the type of RecordResponse in every service.
const SubrecordResponse SubrecordType = 0

// RecordResponse confirms a record. It is not used over SMS.
//
//	| CRN:16 | RST:8 |
type RecordResponse struct {
	Number uint16
	Result ResultCode
}

// Unmarshal decodes the data of a subrecord.
func (rr *RecordResponse) Unmarshal(data []byte) error {
	r := reader{data: data, fault: FaultSubrecordForm}
	*rr = RecordResponse{Number: r.u16("CRN"), Result: ResultCode(r.u8("RST"))}
	return r.end("RECORD_RESPONSE")
}

// Append appends the data of the subrecord. It cannot fail, but has the form of every subrecord's Append.
func (rr *RecordResponse) Append(dst []byte) ([]byte, error) {
	return append(le.AppendUint16(dst, rr.Number), byte(rr.Result)), nil
}
