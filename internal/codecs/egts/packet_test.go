package egts

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

func encode(tb testing.TB, p Packet) []byte {
	tb.Helper()
	data, err := p.Append(nil)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// frame gives a header and a body, whatever they hold, their length and checksums.
func frame(header, body []byte) []byte {
	packet := append(slices.Clone(header), 0)
	seal(packet, len(body))
	if len(body) == 0 {
		return packet
	}
	return le.AppendUint16(append(packet, body...), CRC16(body))
}

func TestCheckValues(t *testing.T) {
	if c8, c16 := CRC8([]byte("123456789")), CRC16([]byte("123456789")); c8 != 0xF7 || c16 != 0x29B1 {
		t.Errorf("got %02X and %04X", c8, c16)
	}
	for code, want := range map[ResultCode]string{
		0: "EGTS_PC_OK", 138: "EGTS_PC_DATACRC_ERROR", 153: "EGTS_PC_ID_NFOUND", 164: "EGTS_PC_TEST_FAILED", 165: "result code 165",
	} {
		if code.String() != want {
			t.Errorf("got %v, want %s", code, want)
		}
	}
	at := time.Date(2018, 7, 5, 20, 8, 53, 0, time.UTC)
	if got := NewTime(at); got != 268517333 || !got.UTC().Equal(at) || NewTime(time.Time{}) != 0 || NewTime(at.AddDate(200, 0, 0)) != math.MaxUint32 {
		t.Errorf("time: got %d", got)
	}
}

func TestRoutedAndSignedLayout(t *testing.T) {
	p := Packet{
		Header:    Header{KeyID: 9, Priority: 2, ID: 0x0102, Type: SignedAppData, Routed: true, Route: Route{0x0304, 0x0506, 7}},
		Signature: []byte{0xAA, 0xBB},
		Records:   []Record{{Number: 1, ToUnit: true, Priority: 5, Source: 4, Recipient: 9, Subrecords: []Subrecord{{99, []byte{0xCC}}}}},
	}
	want := frame(unhex(t, "01 09 22 10 00 0000 0201 02 0403 0605 07"), unhex(t, "0200 AABB 0400 0100 68 04 09 63 0100 CC"))
	if got := encode(t, p); !bytes.Equal(got, want) {
		t.Errorf("got %X, want %X", got, want)
	}
}

func TestBadPackets(t *testing.T) {
	const record = "0400 0100 00 0A 0A 28 0100 01"
	for _, c := range []struct {
		header, body, tail string
		code               ResultCode
		place              string
	}{
		{"02 00 00 0B 00 0000 0700 01", record, "", 128, "PRV at offset 0"},
		{"01 00 40 0B 00 0000 0700 01", record, "", 128, "PRF at offset 2"},
		{"01 00 20 0B 00 0000 0700 01", record, "", 131, "HL at offset 3"},
		{"01 00 00 10 00 0000 0700 01 0000 0000 00", record, "", 131, "HL at offset 3"},
		{"01 00 08 0B 00 0000 0700 01", record, "", 129, "ENA at offset 2"},
		{"01 00 04 0B 00 0000 0700 01", record, "", 132, "CMP at offset 2"},
		{"01 00 00 0B 00 0000 0700 03", record, "", 133, "PT at offset 9"},
		{"01 00 00 0B 00 0000 0700 01", record, "00", 139, "packet at offset 24"},
		{"01 00 00 0B 00 0000 0700 01", strings.Repeat("00", 65518), "", 139, "FDL at offset 5"},
		{"01 00 00 0B 00 0000 0700 00", "", "", 132, "RPID at offset 11"},
		{"01 00 00 0B 00 0000 0700 02", "0102", "", 132, "SIGL at offset 11"},
		{"01 00 00 0B 00 0000 0700 02", "0300 AA", "", 132, "SIGD at offset 13"},
		{"01 00 00 0B 00 0000 0700 01", record + "FFFF 0200 00 0A 0A", "", 132, "RD at offset 29"},
		{"01 00 00 0B 00 0000 0700 01", "0400 0100 00 0A 0A 28 0200 01" + record, "", 132, "SRD at offset 21"},
	} {
		var p Packet
		err := p.Unmarshal(append(frame(unhex(t, c.header), unhex(t, c.body)), unhex(t, c.tail)...))
		if err == nil || FaultOf(err).ResultCode() != c.code || !strings.Contains(err.Error(), c.place) {
			t.Errorf("got %v (%v), want %s (%v)", err, FaultOf(err).ResultCode(), c.place, c.code)
		}
		if p.ID != 7 || len(p.Records) != 0 {
			t.Errorf("%s: left ID %d and %d records", c.place, p.ID, len(p.Records))
		}
	}
}

func TestAppendRefusals(t *testing.T) {
	half := Record{Subrecords: []Subrecord{{Data: make([]byte, 33000)}}}
	for want, v := range map[string]Value{
		"PT": &Packet{Header: Header{Type: 3}}, "PR": &Packet{Header: Header{Priority: 4}},
		"flags": &Packet{Header: Header{Compressed: true}}, "SIGL": &Packet{Signature: make([]byte, 513)},
		"FDL": &Packet{Records: []Record{half, half}}, "RPP": &Packet{Records: []Record{{Priority: 8}}},
		"RL":  &Packet{Records: []Record{{Subrecords: []Subrecord{{Data: make([]byte, 65496)}}}}},
		"OID": &Packet{Records: []Record{{HasObjectID: true, ObjectID: 1 << 32}}},
		"CT":  &CommandData{Type: 16}, "ACL": &CommandData{AuthCode: make([]byte, 256)},
		"ACT": &Command{Action: 16}, "DT length": &Report{Data: make([]byte, 65201)},
	} {
		if got, err := v.Append([]byte{1}); err == nil || !strings.Contains(err.Error(), want+":") || len(got) != 1 {
			t.Errorf("got %d bytes, %v; want %s", len(got), err, want)
		}
	}
}

// randomPacket makes a packet in the form that Unmarshal gives to a new value.
func randomPacket(rng *rand.Rand) Packet {
	flip := func() bool { return rng.IntN(2) == 0 }
	some := func() (data []byte) {
		for range rng.IntN(20) {
			data = append(data, byte(rng.Uint32()))
		}
		return data
	}
	p := Packet{Version: Version(rng.IntN(2)), Header: Header{
		KeyID: uint8(rng.Uint32()), Priority: uint8(rng.IntN(4)), ID: uint16(rng.Uint32()), Type: PacketType(rng.IntN(3)), Routed: flip(),
	}}
	if p.Routed {
		p.Route = Route{uint16(rng.Uint32()), uint16(rng.Uint32()), uint8(rng.Uint32())}
	}
	switch p.Type {
	case Response:
		p.ResponseTo, p.Result = uint16(rng.Uint32()), ResultCode(rng.Uint32())
	case SignedAppData:
		p.Signature = some()
	case AppData:
	}
	for range rng.IntN(4) {
		rec := Record{
			Number: uint16(rng.Uint32()), FromUnit: flip(), ToUnit: flip(), Priority: uint8(rng.IntN(8)),
			Source: Service(rng.Uint32()), Recipient: Service(rng.Uint32()),
		}
		rec.HasObjectID = flip()
		if rec.HasObjectID {
			rec.ObjectID = rng.Uint64() >> (32 * (Version02 - p.Version))
		}
		rec.HasEventID = flip()
		if rec.HasEventID {
			rec.EventID = rng.Uint32()
		}
		rec.HasTime = flip()
		if rec.HasTime {
			rec.Time = Time(rng.Uint32())
		}
		for range rng.IntN(4) {
			rec.Subrecords = append(rec.Subrecords, Subrecord{SubrecordType(rng.Uint32()), some()})
		}
		p.Records = append(p.Records, rec)
	}
	return p
}

func TestStreamOfRandomPackets(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var packets []Packet
	var stream []byte
	for range 2000 {
		packets = append(packets, randomPacket(rng))
		stream = append(stream, encode(t, packets[len(packets)-1])...)
	}
	for _, want := range packets {
		length, err := new(Header).Unmarshal(stream)
		got := Packet{Version: want.Version}
		if err := errors.Join(err, got.Unmarshal(stream[:length])); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%v\n got %+v\nwant %+v", err, got, want)
		}
		stream = stream[length:]
		for _, rec := range want.Records {
			var alone Record
			stored, err := rec.Append(nil, want.Version)
			if err := errors.Join(err, alone.Unmarshal(stored, want.Version)); err != nil || !reflect.DeepEqual(alone, rec) {
				t.Fatalf("%v\n got %+v\nwant %+v", err, alone, rec)
			}
		}
	}
}

func TestMSDPacket(t *testing.T) {
	got, err := AppendMSDPacket(nil, 0x0102, 0x0304, []byte{0xAA, 0xBB})
	want := frame(unhex(t, "01 00 00 0B 00 0000 0201 01"), unhex(t, "0600 0403 80 0A 0A 28 0300 01 AABB"))
	if err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %X, %v; want %X", got, err, want)
	}
	for _, size := range []int{0, MaxMSDBytes + 1} {
		if out, err := AppendMSDPacket(nil, 1, 1, make([]byte, size)); err == nil || len(out) != 0 {
			t.Errorf("an MSD of %d bytes is taken", size)
		}
	}
	msd := bytes.Repeat([]byte{0x5A}, MaxMSDBytes)
	packet, err := AppendMSDPacket(nil, 1, 1, msd)
	if err != nil || len(packet) != 140 {
		t.Fatalf("the longest MSD gives %d bytes, %v", len(packet), err)
	}
	for i := range 8 * len(packet) {
		damaged := slices.Clone(packet)
		damaged[i/8] ^= 1 << (i % 8)
		if _, err := ExtractMSDs(damaged); err == nil {
			t.Fatalf("a flip of bit %d goes unnoticed", i)
		}
	}
	padded := append(slices.Clone(packet), 0xFF)
	msds, err := ExtractMSDs(padded)
	clear(padded)
	if err != nil || !reflect.DeepEqual(msds, [][]byte{msd}) {
		t.Errorf("got %X, %v", msds, err)
	}
}

func TestExtractMSDsFromOtherSenders(t *testing.T) {
	long := make([]byte, 141)
	for _, version := range []Version{Version01, Version02} {
		p := Packet{Version: version, Header: Header{Type: AppData}, Records: []Record{
			{Recipient: ServiceTeledata, Subrecords: []Subrecord{{SubrecordRawMSD, []byte{1, 9}}}},
			{HasObjectID: true, ObjectID: 5, Recipient: ServiceECall, Subrecords: []Subrecord{
				{SubrecordRawMSD, []byte{1, 2, 3}}, {SubrecordTrackData, []byte{1, 9}}, {SubrecordRawMSD, nil}, {SubrecordRawMSD, long},
			}},
		}}
		if got, err := ExtractMSDs(encode(t, p)); err != nil || !reflect.DeepEqual(got, [][]byte{{2, 3}, long[1:]}) {
			t.Errorf("version %d: got %X, %v", version, got, err)
		}
		p.Records = p.Records[:1]
		if got, err := ExtractMSDs(encode(t, p)); err != nil || got != nil {
			t.Errorf("a packet without an MSD: got %X, %v", got, err)
		}
	}
}

func TestCommandAndItsConfirmation(t *testing.T) {
	data := unhex(t, "50 01000000 02000000 03 08 02 3132 0000 01 0302")
	var request CommandData
	decodeExactly(t, &request, data)
	if request.Charset != 8 || string(request.AuthCode) != "12" || len(request.Body) != 5 {
		t.Errorf("got %+v", request)
	}
	for n := range len(data) - len(request.Body) {
		if err := new(CommandData).Unmarshal(data[:n]); FaultOf(err) != FaultSubrecordForm {
			t.Errorf("cut to %d bytes: got %v", n, err)
		}
	}
	reply := request.Confirm(ConfirmNegative)
	reply.Body, _ = (&Report{Module: 1, Code: 0x0203, Data: []byte("a")}).Append(nil)
	if got, err := reply.Append(nil); err != nil || !bytes.Equal(got, unhex(t, "15 01000000 02000000 00 0100 0302 61")) {
		t.Errorf("got %X, %v", got, err)
	}
	decodeExactly(t, new(Report), reply.Body)
}

func FuzzPacket(f *testing.F) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 20 {
		p := randomPacket(rng)
		data := encode(f, p)
		f.Add(data[:p.Len()-1], data[p.Len():max(p.Len(), len(data)-2)], p.Version == Version02)
	}
	f.Fuzz(func(t *testing.T, header, body []byte, later bool) {
		inputs := [][]byte{slices.Concat(header, body)}
		if len(header) >= plainHeaderBytes-1 { // With good checksums, so that the body is reached.
			inputs = append(inputs, frame(header, body))
		}
		for _, data := range inputs {
			p := Packet{Version: Version(bit(later, 1))}
			if err := p.Unmarshal(data); err != nil {
				if e, ok := errors.AsType[*Error](err); !ok || e.Offset > len(data) {
					t.Fatalf("the error has no place in the packet: %v", err)
				}
				continue
			}
			if _, err := ExtractMSDs(data); err != nil {
				t.Fatal(err)
			}
			emptySigned := p.Type == SignedAppData && len(p.Signature)+len(p.Records) == 0 // has two encodings
			if out, err := p.Append(nil); !emptySigned && (err != nil || !bytes.Equal(out, data)) {
				t.Fatalf("%X encoded to %X, %v", data, out, err)
			}
		}
	})
}

func FuzzSubrecords(f *testing.F) {
	f.Add(unhex(f, "50 01000000 02000000 03 08 02 3132 0000 01 0302"))
	f.Add(unhex(f, "0100 00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		data = data[:min(len(data), MaxMSDBytes)]
		for _, v := range []Value{new(CommandData), new(Command), new(Report), new(RawMSD), new(RecordResponse)} {
			if v.Unmarshal(data) != nil {
				continue
			}
			out, err := v.Append(nil)
			if err != nil || len(out) != len(data) {
				t.Fatalf("%T: %X encoded to %X, %v", v, data, out, err)
			}
			decodeExactly(t, v, out)
		}
	})
}
