package msd

import (
	"bytes"
	"maps"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestFlagsAgreeWithAMap(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	for range 200 {
		var flags, inOrder Diagnostics
		model := map[DiagnosticFlag]bool{}
		for range r.IntN(90) {
			flag, value := DiagnosticFlag(r.IntN(len(diagnosticTerms))), coin(r)
			flags.Set(flag, value)
			model[flag] = value
		}
		flags.Set(OtherNotCriticalFailures+1, true)
		for flag := range DiagnosticFlag(255) {
			want, wantPresent := model[flag]
			if value, present := flags.Get(flag); value != want || present != wantPresent {
				t.Fatalf("%v is %v, %v; want %v, %v", flag, value, present, want, wantPresent)
			}
			if wantPresent {
				inOrder.Set(flag, want)
			}
		}
		if flags != inOrder || !maps.Equal(maps.Collect(flags.All()), model) {
			t.Fatalf("%+v and %+v should both be %v", flags, inOrder, model)
		}
	}
}

func TestERABits(t *testing.T) {
	var crash CrashInfo
	crash.Set(CrashRollover, true)
	crash.Set(CrashLeft, false)
	e := ERA{SeverityASI15x100: Some[uint16](5), Crash: Some(crash)}
	const fields = "00000000101 01001000 01"
	var m Message
	for layout, want := range map[ERALayout]string{ERA1: "0 101" + fields, ERA2: "0 1011" + fields + "1"} {
		e.PZ90 = layout == ERA2
		if err := m.SetERA(layout, e); err != nil {
			t.Fatal(err)
		}
		if a := &m.Additional.Value; a.OID() != layout.String() || !bytes.Equal(a.Data(), pack(want)) {
			t.Errorf("%s %X, want %v %X", a.OID(), a.Data(), layout, pack(want))
		}
	}
}

func TestERARoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	var m Message
	for i := range 2000 {
		layout := ERALayout(1 + i%2)
		want := randomERA(r, layout)
		err := m.SetERA(layout, want)
		if got, ok := m.ERA(); err != nil || !ok || got != want {
			t.Fatalf("%v, %v\n got %+v\nwant %+v", err, ok, got, want)
		}
	}
}

func TestCoordinateSystemInTwoBits(t *testing.T) {
	for bits, wantPZ90 := range map[string]bool{"01": false, "10": true} {
		m := Message{Additional: Some(must(NewAdditionalData("1.4.2", append(pack("0 0001"+bits), 0))))}
		if got, ok := m.ERA(); !ok || got != (ERA{PZ90: wantPZ90}) {
			t.Errorf("%s gives %+v, %v", bits, got, ok)
		}
	}
}

func TestSetERARefuses(t *testing.T) {
	m := typical()
	wantError(t, m.SetERA(0, ERA{}), "1.4.0 is no ERA layout")
	wantError(t, m.SetERA(ERA2, ERA{SeverityASI15x100: Some[uint16](2048)}), "2048 is outside 0..2047")
	wantError(t, m.SetERA(ERA1, ERA{PZ90: true}), "cannot say PZ-90")
	if m != typical() {
		t.Error("the message changed")
	}
}

func TestOtherDataIsNotERA(t *testing.T) {
	for oid, data := range map[string][]byte{"1.4": {2}, "1.4.3": {0}, "1.4.2.1": {0}, "1.514": {0}, "2.4.2": {0}, "1.4.2": nil} {
		m := Message{Additional: Some(must(NewAdditionalData(oid, data)))}
		if _, ok := m.ERA(); ok {
			t.Errorf("OID %s with %X passes as an ERA block", oid, data)
		}
	}
}

func TestSeverityFromASI15(t *testing.T) {
	for asi15, want := range map[float64]uint16{-1: 0, 1.796: 180, 1.794: 179, 20.47: 2047, 700: 2047, math.Inf(1): 2047} {
		if got := SeverityFromASI15(asi15); got != Some(want) {
			t.Errorf("%v gives %v, want %d", asi15, got, want)
		}
	}
	if SeverityFromASI15(math.NaN()).Present {
		t.Error("NaN gives a severity")
	}
}

func TestOID(t *testing.T) {
	for dotted, want := range map[string]string{
		"0": "00", "1.127.128": "017F8100", "16383.16384": "FF7F818000", "18446744073709551616": "82808080808080808000",
	} {
		a := must(NewAdditionalData(dotted, nil))
		if !bytes.Equal(a.oid(), fromHex(want)) || a.OID() != dotted {
			t.Errorf("%s encodes to %X and reads as %s", dotted, a.oid(), a.OID())
		}
	}
	for dotted, want := range map[string]string{
		"": "empty", "1..2": "arc 2", "1.4.": "arc 3", "-1": "arc 1", "1.+4": "arc 2", "1,4,2": "arc 1", "1_0": "arc 1",
		strings.Repeat("9", 5000): "too many", strings.Repeat("1.", 107) + "1": "too many",
	} {
		_, err := NewAdditionalData(dotted, nil)
		wantError(t, err, want)
	}
}

func FuzzOID(f *testing.F) {
	f.Add("1.4.2")
	f.Add("0.016384.99999999999999999999999")
	f.Fuzz(func(t *testing.T, dotted string) {
		a, err := NewAdditionalData(dotted, nil)
		if err == nil && (checkOID(a.oid()) != nil || must(NewAdditionalData(a.OID(), nil)) != a) {
			t.Fatalf("%q encodes to %X and reads as %s", dotted, a.oid(), a.OID())
		}
	})
}

func FuzzERA(f *testing.F) {
	m := typical()
	f.Add(m.Additional.Value.Data(), true)
	f.Add([]byte{0x80, 0x10, 0x10, 0}, false)
	f.Fuzz(func(t *testing.T, data []byte, second bool) {
		layout := ERA1 + ERALayout(bit(second))
		var e ERA
		if e.unmarshal(data, layout) != nil {
			return
		}
		var m Message
		err := m.SetERA(layout, e)
		if got, _ := m.ERA(); err != nil || got != e {
			t.Fatalf("%X: %+v became %+v, %v", data, e, got, err)
		}
	})
}
