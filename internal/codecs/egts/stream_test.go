package egts

import (
	"bytes"
	"slices"
	"testing"
)

func positionPacket(tb testing.TB) []byte {
	tb.Helper()
	sub, err := NewSubrecord(SubrecordPosData, &PosData{Coordinates: NewCoordinates(-55.75, 37.62), Valid: true, HeadingDeg: 300})
	if err != nil {
		tb.Fatal(err)
	}
	return encode(tb, Packet{Header: Header{Type: AppData}, Records: []Record{{
		HasObjectID: true, Source: ServiceTeledata, Recipient: ServiceTeledata, Subrecords: []Subrecord{sub},
	}}})
}

func decodePosition(tb testing.TB, data []byte, p *Packet, pos *PosData) {
	if err := p.Unmarshal(data); err != nil {
		tb.Fatal(err)
	}
	if err := pos.Unmarshal(p.Records[0].Subrecords[0].Data); err != nil {
		tb.Fatal(err)
	}
}

func TestPositionDecodesWithoutAllocation(t *testing.T) {
	data, p, pos := positionPacket(t), new(Packet), new(PosData)
	allocs := testing.AllocsPerRun(10, func() { decodePosition(t, data, p, pos) })
	if allocs != 0 || len(data) != 48 {
		t.Errorf("%v allocations for %d bytes", allocs, len(data))
	}
	if lat, _ := pos.Degrees(); lat < -55.75 || lat > -55.749999 || pos.HeadingDeg != 300 {
		t.Errorf("%+v", pos)
	}
}

func BenchmarkUnmarshalPosition(b *testing.B) {
	data, p, pos := positionPacket(b), new(Packet), new(PosData)
	b.SetBytes(int64(len(data)))
	b.ReportAllocs()
	for b.Loop() {
		decodePosition(b, data, p, pos)
	}
}

func cut(stream []byte, readBytes int) (packets [][]byte, err error) {
	var f Framer
	for chunk := range slices.Chunk(stream, readBytes) {
		for packet, fault := range f.Feed(chunk) {
			if err = fault; err == nil {
				packets = append(packets, bytes.Clone(packet))
			}
		}
	}
	return packets, err
}

func TestFramerIgnoresWhereReadsEnd(t *testing.T) {
	largest := encode(t, Packet{Header: Header{Type: AppData}, Records: []Record{{Subrecords: []Subrecord{{99, make([]byte, maxSubrecordBytes)}}}}})
	want := [][]byte{positionPacket(t), encode(t, Packet{Header: Header{Type: AppData}}), largest, positionPacket(t)}
	bad := positionPacket(t)
	bad[10]++
	stream := slices.Concat(bytes.Join(want, nil), bad, positionPacket(t))
	for _, size := range []int{1, 7, 48, 1460, len(stream)} {
		got, err := cut(stream, size)
		if !slices.EqualFunc(got, want, bytes.Equal) || FaultOf(err) != FaultHeaderCRC {
			t.Errorf("reads of %d: %d packets, %v", size, len(got), err)
		}
	}
}

func FuzzFramer(f *testing.F) {
	f.Add(bytes.Repeat(positionPacket(f), 2), uint8(5))
	f.Fuzz(func(t *testing.T, stream []byte, size uint8) {
		got, _ := cut(stream, int(size)+1)
		want, _ := cut(stream, len(stream)+1)
		if !slices.EqualFunc(got, want, bytes.Equal) || !bytes.HasPrefix(stream, bytes.Join(got, nil)) {
			t.Errorf("got %x, want %x", got, want)
		}
	})
}
