package egtsjson_test

import (
	"bytes"
	"encoding/json"
	"testing"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/egtsjson"
)

func FuzzDecodeStream(f *testing.F) {
	packets, _, err := egtsjson.Encode([]byte(`{"SKID":0,"flags":0,"PID":1,"PT":1,"records":[{"RN":1,"RFL":0,"SST":1,"RST":1,"subrecords":[{"SRT":9,"RCD":0}]}]}`), egts.Version01)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(bytes.Repeat(packets[0], 2))
	f.Fuzz(func(t *testing.T, data []byte) {
		count := 0
		for object, err := range egtsjson.DecodeStream(bytes.NewReader(data).Read, egts.Version01) {
			count++
			if count > len(data)+1 {
				t.Fatal("more results than bytes")
			}
			if _, bad := json.Marshal(object); err == nil && bad != nil {
				t.Error(bad)
			}
		}
	})
}
