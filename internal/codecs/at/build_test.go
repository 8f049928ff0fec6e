package at

import (
	"bytes"
	"strings"
	"testing"
)

func TestDial(t *testing.T) {
	wantParsed(t, Dial, map[string]string{"0001": "ATD0001;", "+9990001": "ATD+9990001;"})
	for _, number := range []string{"", "+", "1+2", "++1", "1;+CFUN=0", "1\rATH", "*21#", "1 2", "١٢", strings.Repeat("1", 21)} {
		if got, err := Dial(number); err == nil || got != "" {
			t.Errorf("%q gives %q", number, got)
		}
	}
}

func TestQuote(t *testing.T) {
	wantParsed(t, Quote, map[string]string{"": `""`, "a.b; c,d": `"a.b; c,d"`})
	for _, s := range []string{`a"`, `a\22`, "a\r", "a\x1A", "a\x7F", "aЯ", "a\xFF"} {
		if _, err := Quote(s); err == nil || !strings.Contains(err.Error(), "offset 1") {
			t.Errorf("%q: got %v", s, err)
		}
	}
}

func TestAppendPDU(t *testing.T) {
	if got := string(AppendPDU([]byte("x"), []byte{0, 0x1A, 0xFF})); got != "x001AFF\x1A" {
		t.Errorf("got %q", got)
	}
}

func TestSBDMessage(t *testing.T) {
	if got := must(AppendSBDMessage(nil, []byte{0xFF, 2})); !bytes.Equal(got, []byte{0xFF, 2, 1, 1}) {
		t.Errorf("got %X", got)
	}
	for _, size := range []int{0, 341} {
		if _, err := AppendSBDMessage(nil, make([]byte, size)); err == nil {
			t.Errorf("%d bytes are taken", size)
		}
	}
	for frame, want := range map[string]string{"": "length", "\x00\x02a\x00a": "length", "\x00\x01a\x00b": "sum at offset 3"} {
		if _, err := ParseSBDMessage([]byte(frame)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", frame, err, want)
		}
	}
}

func FuzzSBDMessage(f *testing.F) {
	f.Add([]byte("\x00\x01a\x00a"))
	f.Fuzz(func(t *testing.T, frame []byte) {
		message, _ := ParseSBDMessage(frame)
		if out, err := AppendSBDMessage(nil, message); err == nil && !bytes.Equal(out, frame[2:]) {
			t.Fatalf("%X encoded to %X", frame, out)
		}
	})
}
