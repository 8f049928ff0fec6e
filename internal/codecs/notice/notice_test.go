package notice_test

import (
	"bytes"
	"strings"
	"testing"

	"ivs/internal/codecs/notice"
	"ivs/internal/codecs/wav"
)

const sample = "\x01\x06\x07\x00\x00\x00\x00\x00\x00\x02ab009-000-302-201-1"

func TestVersion1IsRead(t *testing.T) {
	var o notice.Order
	want := notice.Code{Fields: [4]uint16{9, 0, 302, 201}, Automatic: true}
	if err := o.Unmarshal([]byte(sample)); err != nil || o.Action != notice.Tell || o.Number != 7 || o.AuthCode != "ab" || o.Code != want {
		t.Errorf("%+v, %v", o, err)
	}
}

func TestBadOrdersAreRefusedWithTheCause(t *testing.T) {
	head := sample[:12]
	free := head + "999-000-000-000-0"
	for data, want := range map[string]string{
		sample[:11]: "cut short", "\x02" + sample[1:]: "version 2", sample + "x": "go together", free: "go together",
		head + "019-000-000-000-0": "of the type", head + "001-104-000-000-0": "of the content", head + "001-000-201-000-0": "of the distance",
		head + "001-000-000-202-0": "of the time", head + "001-000-000-000-2": "neither", head + "000-000-000-000-1": "says nothing",
		head + "1-1": "form", free + "ID3": "the sound", free + string(wav.Encode(make([]int16, 30_000), 8000)): "over the limit",
	} {
		if err := new(notice.Order).Unmarshal([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: %v, want %q", data, err, want)
		}
	}
}

func FuzzOrder(f *testing.F) {
	f.Add([]byte(sample))
	f.Fuzz(func(t *testing.T, data []byte) {
		var o notice.Order
		if code := notice.AuthCodeIn(data); o.Unmarshal(data) == nil {
			if again, err := o.Append(nil); err != nil || !bytes.Equal(again, data) || string(code) != o.AuthCode {
				t.Errorf("%X became %X, %v", data, again, err)
			}
		}
	})
}
