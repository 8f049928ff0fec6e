package accident

import (
	"encoding/hex"
	"encoding/xml"
	"math/rand/v2"
	"os"
	"reflect"
	"strings"
	"testing"

	"ivs/internal/codecs/accelcsv"
	"ivs/internal/codecs/egts"
)

func sample(samples int) *Recording {
	r := &Recording{
		Key: Key{7, 0xA1B2C3D4},
		Header: Header{
			Cause: Confirmed, UnixMs: 1_780_306_200_000, UnitID: 1001, ICCID: "8900100000000000001", VIN: "EXAMPLE0000000001", Events: []uint32{5, 6},
		},
		Track: []Fix{{-9000, 557500000, -376200000, 1505, 1000, 9000}, {0, -557500000, 376200000, NoAltitude, NoSpeed, NoHeading}},
	}
	for i := range int32(samples) {
		r.Samples = append(r.Samples, Sample{-9000 + i*10 + i/250*37, [3]Accel{Accel(-i), 40, 392}})
	}
	return r
}

func partsOf(tb testing.TB, r *Recording) [][]byte {
	tb.Helper()
	parts, err := r.Parts()
	if err != nil {
		tb.Fatal(err)
	}
	return parts
}

func collect(t *testing.T, parts [][]byte) *Recording {
	t.Helper()
	var c Collector
	for _, p := range parts {
		if err := c.Add(Service, egts.Subrecord{Type: SubrecordPart, Data: p}); err != nil {
			t.Fatal(err)
		}
	}
	return c.Recordings()[0]
}

func TestPartsJoinInAnyOrderAndTwice(t *testing.T) {
	want := sample(700)
	parts := partsOf(t, want)
	if got := collect(t, parts[:len(parts)-2]); got.MissingParts != 2 {
		t.Errorf("%d parts are missing, want 2", got.MissingParts)
	}
	parts = append(parts, parts...)
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(parts), func(i, j int) { parts[i], parts[j] = parts[j], parts[i] })
	if got := collect(t, parts); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestVersion1(t *testing.T) {
	fixture, err := os.ReadFile("testdata/v1.hex")
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	for _, p := range partsOf(t, sample(2)) {
		lines = append(lines, hex.EncodeToString(p))
	}
	if got := strings.Join(lines, "\n") + "\n"; got != string(fixture) {
		t.Errorf("the parts are now\n%s", got)
	}
}

func TestBadPartsAreRefused(t *testing.T) {
	parts := partsOf(t, sample(2))
	with := func(part, at int, b byte) []byte {
		p := append([]byte{}, parts[part]...)
		p[at] = b
		return p
	}
	for want, data := range map[string][]byte{
		"outside 14 to 1000": make([]byte, 1001), "version 2": with(0, 0, 2), "kind 9": with(1, 1, 9), "outside its count": with(1, 10, 3),
		"no cause": with(0, 14, 0), "no time": with(0, 25, 0x7F), "not on Earth": with(1, 21, 0x7F), "no multiple": parts[2][:20],
	} {
		if err := Check(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestExport(t *testing.T) {
	r := sample(200)
	rows, err := accelcsv.Parse(r.AppendCSV(nil))
	if err != nil || len(rows) != 200 || rows[80].XMps2 != -2 || rows[80].At != 80*Period {
		t.Fatalf("%d rows, %v", len(rows), err)
	}
	var gpx struct {
		Points []struct {
			Lon   float64 `xml:"lon,attr"`
			Time  string  `xml:"time"`
			Speed string  `xml:"speed"`
		} `xml:"trk>trkseg>trkpt"`
	}
	err = xml.Unmarshal(r.AppendGPX(nil), &gpx)
	if p := gpx.Points; err != nil || len(p) != 2 || p[0].Lon != -37.62 || p[0].Speed != "10.00" || p[1].Speed != "" || p[0].Time != "2026-06-01T09:29:51.000Z" {
		t.Errorf("%+v, %v", gpx, err)
	}
}

func FuzzPart(f *testing.F) {
	for _, p := range partsOf(f, sample(2)) {
		f.Add(p)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if Check(data) == nil {
			if err := xml.Unmarshal(collect(t, [][]byte{data}).AppendGPX(nil), new(struct{})); err != nil {
				t.Error(err)
			}
		}
	})
}
