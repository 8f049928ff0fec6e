package egts

// The subrecords of ServiceFirmware (6.7.4).
const (
	SubrecordPartData SubrecordType = 33
	SubrecordFullData SubrecordType = 34
)

// MaxObjectDataBytes is the most of an object that one subrecord holds.
const MaxObjectDataBytes = 65400

// ObjectType says what an object is (OT).
type ObjectType uint8

// The types of object.
const (
	ObjectFirmware      ObjectType = 0
	ObjectConfiguration ObjectType = 1
)

// ObjectTarget says what an object is for (MT).
type ObjectTarget uint8

// The targets of an object.
const (
	TargetPeripheral ObjectTarget = 0
	TargetUnit       ObjectTarget = 1
)

// ObjectHeader describes an object (ODH).
//
//	| unused:4 | OT:2 | MT:2 | CMI:8 | VER:16 | WOS:16 | FN | 0 |
type ObjectHeader struct {
	Type      ObjectType
	Target    ObjectTarget
	Component uint8
	Version   uint16 // major in the high byte
	Checksum  uint16 // WOS: CRC16 of the whole object
	FileName  string // at most 64 characters
}

func (r *reader) objectHeader() ObjectHeader {
	attributes := r.u8("OA")
	return ObjectHeader{
		Type: ObjectType(attributes >> 2 & 3), Target: ObjectTarget(attributes & 3), Component: r.u8("CMI"),
		Version: r.u16("VER"), Checksum: r.u16("WOS"), FileName: r.closedText("FN", 64),
	}
}

func (w *writer) objectHeader(h *ObjectHeader) {
	w.check(atMost("OT", h.Type, 3))
	w.check(atMost("MT", h.Target, 3))
	w.u8(byte(h.Type)<<2|byte(h.Target), h.Component)
	w.u16(h.Version)
	w.u16(h.Checksum)
	w.closedText("FN", h.FileName, 64)
}

// PartData is EGTS_SR_SERVICE_PART_DATA. The receiver must check that 1 <= Number <= Total.
//
//	| ID:16 | PN:16 | EPQ:16 | ODH, in part 1 only | OD |
type PartData struct {
	ID, Number, Total uint16
	Header            ObjectHeader
	Data              []byte
}

// Unmarshal decodes the data of a subrecord.
func (p *PartData) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	*p = PartData{ID: r.u16("ID"), Number: r.u16("PN"), Total: r.u16("EPQ")}
	if p.Number == 1 {
		p.Header = r.objectHeader()
	}
	p.Data = r.bytes("OD", max(r.left(), 1))
	return r.end("SERVICE_PART_DATA")
}

// Append appends the data of the subrecord.
func (p *PartData) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.check(oneTo("OD length", len(p.Data), MaxObjectDataBytes))
	w.u16(p.ID)
	w.u16(p.Number)
	w.u16(p.Total)
	if p.Number == 1 {
		w.objectHeader(&p.Header)
	}
	w.u8(p.Data...)
	return w.done(dst)
}

// FullData is EGTS_SR_SERVICE_FULL_DATA.
//
//	| ODH | OD |
type FullData struct {
	Header ObjectHeader
	Data   []byte
}

// Unmarshal decodes the data of a subrecord.
func (f *FullData) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	f.Header = r.objectHeader()
	f.Data = r.bytes("OD", max(r.left(), 1))
	return r.end("SERVICE_FULL_DATA")
}

// Append appends the data of the subrecord.
func (f *FullData) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.check(oneTo("OD length", len(f.Data), MaxObjectDataBytes))
	w.objectHeader(&f.Header)
	w.u8(f.Data...)
	return w.done(dst)
}
