package egtsjson_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/egtsjson"
	"ivs/internal/testkit/vectors"
)

func parse(t *testing.T, data []byte) (tree map[string]any) {
	t.Helper()
	d := json.NewDecoder(bytes.NewReader(data))
	d.UseNumber()
	if err := d.Decode(&tree); err != nil {
		t.Fatal(err)
	}
	return tree
}

// compare requires all that a vector expects, but for its abbreviations.
func compare(t *testing.T, path string, got, want any) {
	t.Helper()
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for key, value := range want {
			name, end, _ := strings.Cut(key, "_")
			switch items, _ := object[name].([]any); {
			case key == "XAAV_min" || key == "OD_crc16" || key == "raw_hex" && object[key] == nil:
			case end == "first" && len(items) > 0:
				compare(t, path+"."+key, items[0], value)
			case end == "last" && len(items) > 0:
				compare(t, path+"."+key, items[len(items)-1], value)
			default:
				compare(t, path+"."+key, object[key], value)
			}
		}
	case []any:
		items, _ := got.([]any)
		if len(items) < len(want) {
			t.Fatalf("%s has %d entries, want %d", path, len(items), len(want))
		}
		for i := range want {
			compare(t, path, items[i], want[i])
		}
	case json.Number:
		n, _ := got.(json.Number)
		if n != json.Number(strings.TrimSuffix(string(want), ".0")) {
			t.Errorf("%s is %v, want %v", path, got, want)
		}
	default:
		if got != want {
			t.Errorf("%s is %v, want %v", path, got, want)
		}
	}
}

func wantRoundTrip(t *testing.T, o egtsjson.Object, data []byte) {
	t.Helper()
	form, _ := o.MarshalJSON()
	packets, _, err := egtsjson.Encode(form, egts.Version01)
	if err != nil || !bytes.Equal(packets[0], data) {
		t.Fatalf("%s\nencodes to %x, %v\nwant %x", form, packets, err, data)
	}
}

func TestVectors(t *testing.T) {
	type vector struct {
		Name, Hex string
		Expect    json.RawMessage
	}
	for _, v := range vectors.Lines[vector](t, "egts/packets.jsonl") {
		t.Run(v.Name, func(t *testing.T) {
			data, _ := hex.DecodeString(v.Hex)
			want, version := parse(t, v.Expect), egts.Version01
			if want["version"] == "02" {
				version = egts.Version02
			}
			o, err := egtsjson.Decode(data, version)
			form, _ := o.MarshalJSON()
			compare(t, "", parse(t, form), want)
			if err == nil {
				wantRoundTrip(t, o, data)
			}
		})
	}
}

func checkSubrecord(t *testing.T, service, kind uint8, later bool, data []byte) egtsjson.Object {
	t.Helper()
	p := egts.Packet{Header: egts.Header{Type: egts.AppData}, Records: []egts.Record{{
		Recipient: egts.Service(service), Subrecords: []egts.Subrecord{{Type: egts.SubrecordType(kind), Data: data}},
	}}}
	if later {
		p.Version = egts.Version02
	}
	packet, err := p.Append(nil)
	if err != nil {
		t.Skip(err)
	}
	o, err := egtsjson.Decode(packet, p.Version)
	if err != nil {
		t.Fatal(err)
	}
	wantRoundTrip(t, o, packet)
	return egtsjson.Subrecord(egts.Service(service), p.Records[0].Subrecords[0], p.Version)
}

// Any bytes come back the same, and each type does so at least once through its fields alone.
func TestEverySubrecordRoundTrips(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		service uint8
		kinds   []uint8
	}{{1, []uint8{0, 1, 2, 3, 5, 6, 7, 8, 9, 12}}, {2, []uint8{16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28}}, {4, []uint8{51}}, {9, []uint8{33, 34}}, {10, []uint8{20, 40, 62}}} {
		for _, kind := range c.kinds {
			typed := 0
			for i := 0; i < 80 || typed < 2 && i < 8000; i++ {
				data := make([]byte, i%40)
				for j := range data {
					data[j] = []byte{0, 0, 1, 2, byte(random.Uint32())}[random.IntN(5)]
				}
				if checkSubrecord(t, c.service, kind, random.IntN(2) == 0, data).Get("raw_hex") == "" {
					typed++
				}
			}
			if typed == 0 {
				t.Errorf("service %d, type %d was never given in fields", c.service, kind)
			}
		}
	}
}

func TestBadJSONNamesThePlace(t *testing.T) {
	const good = `{"SKID":0,"flags":0,"PID":1,"PT":1,"records":[{"RN":1,"RFL":0,"SST":1,"RST":1,"subrecords":[{"SRT":7,"UNM":"имя","UPSW":""}]}]}`
	for _, c := range [][3]string{
		{`"PID":1`, `"PID":65536`, "packet.PID: 65536 is no uint16"},
		{`"PID":1`, `"PID":null`, "packet.PID: null"},
		{`"PID":1,`, ``, "packet.PID: is missing"},
		{`"flags":0`, `"flags":192`, "reserved bits"},
		{`"RN":1`, `"RN":1,"OID":5`, `records[0]."OID": is unknown here`},
		{`имя`, `名`, "subrecords[0].SRD: egts: UNM: character 1 is not in CP-1251"},
		{`"PT":1`, "\n\n\"PT\" 1", "line 3"},
		{good, "", "line 1"},
		{good, "[1]", "packets[0]: must be an object"},
	} {
		_, _, err := egtsjson.Encode([]byte(strings.Replace(good, c[0], c[1], 1)), egts.Version01)
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: got %v, want %s", c[1], err, c[2])
		}
	}
}

func FuzzSubrecord(f *testing.F) {
	f.Add(uint8(2), uint8(16), false, make([]byte, 21))
	f.Add(uint8(10), uint8(62), true, []byte{1, 0, 0, 0, 0, 0x65})
	f.Fuzz(func(t *testing.T, service, kind uint8, later bool, data []byte) {
		checkSubrecord(t, service, kind, later, data)
	})
}

func FuzzEncode(f *testing.F) {
	f.Add([]byte(`{"SKID":0,"flags":0,"PID":1,"PT":1,"records":[{"RN":1,"RFL":0,"SST":1,"RST":1,"subrecords":[{"SRT":9,"RCD":0}]}]}`))
	f.Fuzz(func(t *testing.T, input []byte) {
		packets, _, _ := egtsjson.Encode(input, egts.Version01)
		for _, data := range packets {
			if length, err := new(egts.Header).Unmarshal(data); err != nil || length != len(data) {
				t.Errorf("%x: length %d, %v", data, length, err)
			}
		}
	})
}
