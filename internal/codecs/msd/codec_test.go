package msd

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var got Message // reused, so that anything left from the message before shows
	for i := range 5000 {
		m := randomMessage(r)
		data := must(m.Append([]byte("prefix")))
		data, kept := bytes.CutPrefix(data, []byte("prefix"))
		n, err := got.Unmarshal(append(data, randomBytes(r, r.IntN(150))...))
		if !kept || err != nil || n != len(data) || got != m {
			t.Fatalf("%X: n = %d, %v\n got %+v\nwant %+v", data, n, err, got, m)
		}
		if i%10 == 0 {
			if parsed, err := ParseJSON(must(m.MarshalJSON())); err != nil || parsed != m {
				t.Fatalf("through JSON: %v\n got %+v\nwant %+v", err, parsed, m)
			}
		}
	}
}

func TestNoAllocation(t *testing.T) {
	m, era, buf := plain(), frontalCrash(), make([]byte, 0, MaxBytes)
	allocs := testing.AllocsPerRun(10, func() {
		var got Message
		if err := m.SetERA(ERA2, era); err != nil {
			t.Fatal(err)
		}
		must(got.Unmarshal(must(m.Append(buf))))
		if e, _ := got.ERA(); e != era {
			t.Fatal("the ERA block changed")
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestEncoderMatchesSpeltBits(t *testing.T) {
	for _, version := range []Version{Version1, Version2} {
		m := bare(version)
		if got, want := must(m.Append(nil)), bareWire(byte(version)).bytes(); !bytes.Equal(got, want) {
			t.Errorf("version %d: %X, want %X", version, got, want)
		}
	}
}

// Every length up to the limit must work, across the change to a two-byte length at 128, and none beyond it.
func TestEveryLength(t *testing.T) {
	v3 := plain()
	v3.Version = Version3
	for _, m := range []Message{bare(Version1), bare(Version2), v3} {
		longest := 0
		for size := range 120 {
			a, err := NewAdditionalData("8", bytes.Repeat([]byte{0xA5}, size))
			m.Additional = Some(a)
			var data []byte
			if err == nil {
				data, err = m.Append(nil)
			}
			if err != nil {
				if !errors.Is(err, ErrTooLong) || longest != MaxBytes || data != nil {
					t.Fatalf("version %d, %d bytes of data: %v, and the longest was %d", m.Version, size, err, longest)
				}
				continue
			}
			var got Message
			if n, err := got.Unmarshal(data); err != nil || n != len(data) || n > MaxBytes || got != m {
				t.Fatalf("version %d, %d bytes of data: n = %d, %v", m.Version, size, n, err)
			}
			if m.Version != Version1 && len(data) == 130 {
				t.Errorf("130 bytes cannot be: 127 need one length byte and 128 need two: %X", data)
			}
			longest = len(data)
		}
	}
}

func TestEncodeRefuses(t *testing.T) {
	for want, change := range map[string]func(*Message){
		"msdVersion: version 0":                     func(m *Message) { m.Version = 0 },
		"msdVersion: version 4":                     func(m *Message) { m.Version = 4 },
		"vehicleType: category 0":                   func(m *Message) { m.VehicleType = 0 },
		"category 14 is outside version 2's 1..13":  func(m *Message) { m.VehicleType = VehicleO },
		"category 24 is outside version 3's 1..23":  func(m *Message) { m.Version, m.VehicleType = Version3, 24 },
		"version 1 has no flag for other storage":   func(m *Message) { m.Version, m.Propulsion = Version1, Diesel|OtherStorage },
		"version 2 has no flag for undefined bit 7": func(m *Message) { m.Propulsion = 0x81 },
		"vehicleDirection: 180":                     func(m *Message) { m.Version, m.Direction = Version3, 180 },
		"N1: (512, 0) is outside -512..511":         func(m *Message) { m.N1 = Some(Delta{512, 0}) },
		"N2: (0, -513) is outside":                  func(m *Message) { m.N2 = Some(Delta{0, -513}) },
		"N2: version 3 requires it":                 func(m *Message) { m.Version, m.N2.Present = Version3, false },
		"optionalAdditionalData.oid: it is empty":   func(m *Message) { m.Additional.Present = true },
	} {
		t.Run(want, func(t *testing.T) {
			m := plain()
			change(&m)
			dst, err := m.Append([]byte{7})
			wantError(t, err, want)
			if !bytes.Equal(dst, []byte{7}) {
				t.Errorf("dst became %X", dst)
			}
			_, err = m.MarshalJSON()
			wantError(t, err, want)
		})
	}
}

func TestAbsentFieldsAreNotSent(t *testing.T) {
	m := typical()
	m.N1, m.Passengers.Present, m.Additional.Present = Optional[Delta]{Value: Delta{9999, 0}}, false, false
	want := plain()
	want.N1, want.Passengers = Optional[Delta]{}, Optional[uint8]{}
	if _, ok := m.ERA(); ok || !bytes.Equal(must(m.Append(nil)), must(want.Append(nil))) {
		t.Error("the value of an absent field was used")
	}
}

func TestTruncationNamesTheField(t *testing.T) {
	m := plain()
	m.Version = Version1
	data := must(m.Append(nil))
	for n, want := range map[int]DecodeError{
		0:  {Field: "msdVersion"},
		1:  {Field: "msdStructure", OffsetBit: 8},
		2:  {Field: "messageIdentifier", OffsetBit: 14},
		5:  {Field: "vehicleIdentificationNumber", OffsetBit: 30},
		15: {Field: "vehicleIdentificationNumber", OffsetBit: 30},
		17: {Field: "vehiclePropulsionStorageType", OffsetBit: 132},
		20: {Field: "timestamp", OffsetBit: 140},
		24: {Field: "positionLatitude", OffsetBit: 172},
		28: {Field: "positionLongitude", OffsetBit: 204},
		30: {Field: "vehicleDirection", OffsetBit: 236},
		32: {Field: "recentVehicleLocationN1", OffsetBit: 244},
		33: {Field: "recentVehicleLocationN2", OffsetBit: 264},
		36: {Field: "numberOfPassengers", OffsetBit: 284},
	} {
		_, err := m.Unmarshal(data[:n])
		var got *DecodeError
		if !errors.As(err, &got) || got.Field != want.Field || got.OffsetBit != want.OffsetBit {
			t.Errorf("%d bytes: %v; want %s at bit %d", n, err, want.Field, want.OffsetBit)
		}
	}
}

func TestNoTruncationPassesAsWhole(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 200 {
		m := randomMessage(r)
		data := must(m.Append(nil))
		for n := range data {
			got := typical()
			_, err := got.Unmarshal(data[:n])
			wantError(t, err, "truncated")
			var want Message
			if errors.Is(err, ErrAdditionalData) {
				want = m
				want.Additional = Optional[AdditionalData]{}
			}
			if got != want {
				t.Fatalf("%X cut to %d: %v left %+v", data, n, err, got)
			}
		}
	}
}

func spelt(version byte, change func(*wire)) []byte {
	w := bareWire(version)
	change(&w)
	return w.bytes()
}

func TestDecodeRefuses(t *testing.T) {
	v3 := func(w *wire) {
		w.version, w.head, w.vehicle, w.trailing = 3, "0000", "0 00000", strings.Repeat("0", 40)
	}
	short := bareWire(2).bytes()
	short[1] = 21 // The bytes are there, but the length disowns them.
	cases := map[string][]byte{
		"msdVersion at byte offset 0 (bit 0): version 0 is not":        make([]byte, MaxBytes),
		"version 4 is not 1, 2 or 3":                                   {4, 1, 0},
		"length at byte offset 1 (bit 8): 138 bytes are announced":     append([]byte{2, 0x80, 138}, make([]byte, 138)...),
		"16640 bytes are announced":                                    {2, 0xC1, 0},
		"the length says 30 bytes, but the input ends after 29":        bareWire(2).bytes()[:31],
		"(bit 180): truncated: the message ends 4 bits into":           short,
		"vehicleType at byte offset 4 (bit 33): category 14":           spelt(2, func(w *wire) { w.vehicle = "0 1101" }),
		"category 24 is outside version 3's":                           spelt(2, func(w *wire) { v3(w); w.vehicle = "0 10111" }),
		"an extension index of 2 bytes":                                spelt(2, func(w *wire) { w.vehicle = "11" + octetBits("020100") }),
		"vehicleDirection at byte offset 30 (bit 243): 254 is outside": spelt(2, func(w *wire) { v3(w); w.direction = "11111110" }),
		"extensions of msdStructure":                                   spelt(2, func(w *wire) { w.head, w.trailing = "001000", "0000000 1 00000101" }),
		"extensions of msd at":                                         spelt(2, func(w *wire) { w.head, w.trailing = "100000", "0111111" }),
		"extensions of vehiclePropulsionStorageType":                   spelt(1, func(w *wire) { w.propulsion = "1000000 0000000 1 01111111" }),
	}
	for want, data := range cases {
		t.Run(want, func(t *testing.T) {
			m := typical()
			n, err := m.Unmarshal(data)
			wantError(t, err, want)
			if n != 0 || m != (Message{}) || errors.Is(err, ErrAdditionalData) || !errors.As(err, new(*DecodeError)) {
				t.Errorf("n = %d, message %+v, error %#v", n, m, err)
			}
		})
	}
}

func TestEveryVINCodeInEveryPlace(t *testing.T) {
	for place := range vinChars {
		for code := range 64 {
			var m Message
			_, err := m.Unmarshal(spelt(1, func(w *wire) {
				w.vin = strings.Repeat("100000", place) + fmt.Sprintf("%06b", code) + strings.Repeat("011111", vinChars-1-place)
			}))
			if code >= len(vinAlphabet) {
				wantError(t, err, fmt.Sprintf("(bit %d): VIN character %d has code %d", 30+6*place, place+1, code))
				continue
			}
			want := strings.Repeat("Z", place) + vinAlphabet[code:code+1] + strings.Repeat("Y", vinChars-1-place)
			if err != nil || m.VIN.String() != want {
				t.Fatalf("%v, %v; want %s", m.VIN, err, want)
			}
		}
	}
}

func TestDecodeAccepts(t *testing.T) {
	const addition = "0000001 01 00000010 1111111111111111" // two additions, the second present with two bytes
	same := func(*Message) {}
	for name, c := range map[string]struct {
		wire    func(*wire)
		meaning func(*Message)
	}{
		"false flags sent explicitly": {
			func(w *wire) { w.propulsion = "0 1101101 01010" }, func(m *Message) { m.Propulsion = Diesel | Electric },
		},
		"an addition to each sequence": {func(w *wire) {
			w.head, w.propulsion, w.trailing = "101000", "1 0000000"+addition, addition+addition
		}, same},
		"more than 64 additions": {func(w *wire) {
			w.head, w.trailing = "001000", "1 01000001"+strings.Repeat("0", 64)+"1"+octetBits("01FF")
		}, same},
		"a vehicle type past the 64th extension": {
			func(w *wire) { w.vehicle = "11" + octetBits("0140") }, func(m *Message) { m.VehicleType = ExtensionVehicleType(64) },
		},
		"spare bytes inside the length": {func(w *wire) { w.trailing = octetBits("FFFFFF") }, same},
		"N2 without N1": {
			func(w *wire) { w.head, w.trailing = "000010", "0000000000 1111111111" }, func(m *Message) { m.N2 = Some(Delta{-512, 511}) },
		},
		"OID 1.4.1 in version 2": {
			func(w *wire) { w.head, w.trailing = "010000", octetBits("030104010100") },
			func(m *Message) { m.Additional = Some(must(NewAdditionalData("1.4.1", []byte{0}))) },
		},
	} {
		data, want := spelt(2, c.wire), bare(Version2)
		c.meaning(&want)
		var got Message
		if n, err := got.Unmarshal(data); err != nil || n != len(data) || got != want {
			t.Errorf("%s: n = %d of %d, %v\n got %+v\nwant %+v", name, n, len(data), err, got, want)
		}
	}
}

func TestBrokenAdditionalDataKeepsTheMainFields(t *testing.T) {
	for additional, want := range map[string]string{
		"":                 "oid at byte offset",
		"0301":             "the length says 3 bytes, but the message ends after 1",
		"0000":             "it is empty",
		"02018400":         "its last arc has no end",
		"02800100":         "an arc starts with a zero digit",
		"03010402":         "optionalAdditionalData.data",
		"0301040258B48000": "the length says 88 bytes", // an ERA block with no length
		"0301040200":       "the ERA block ends before this field",
		"030104020140":     `crashSeverityASI15 at byte offset`,
		"03010401022FFF":   `(oid 1.4.1, data "2FFF")`,
		"030104020180":     "extensions of eraAdditionalData",
	} {
		for _, version := range []Version{Version1, Version2} {
			for _, head := range []string{"010000", "110000"} {
				data := spelt(byte(version), func(w *wire) { w.head, w.trailing = head, octetBits(additional) })
				got := typical()
				n, err := got.Unmarshal(data)
				wantError(t, err, want)
				if !errors.Is(err, ErrAdditionalData) || !errors.As(err, new(*DecodeError)) || n != len(data) || got != bare(version) {
					t.Errorf("%X: n = %d, %v, %+v", data, n, err, got)
				}
			}
		}
	}
}

func TestOIDThatFillsTheMessage(t *testing.T) {
	var m Message
	_, err := m.Unmarshal(spelt(1, func(w *wire) { w.head, w.trailing = "010000", octetBits("6C"+strings.Repeat("01", 108)) }))
	wantError(t, err, "leave no room for the data")
	if !errors.Is(err, ErrAdditionalData) || m != bare(Version1) {
		t.Errorf("%v, %+v", err, m)
	}
}

// checkDecoded holds for any input: what decodes can be shown, and survives encoding in both forms.
func checkDecoded(t *testing.T, data []byte) {
	var m, again Message
	n, err := m.Unmarshal(data)
	if err != nil && !errors.Is(err, ErrAdditionalData) {
		if m != again || !errors.As(err, new(*DecodeError)) {
			t.Fatalf("%X: %v left %+v", data, err, m)
		}
		return
	}
	encoded := must(m.Append(nil))
	if _, err := again.Unmarshal(encoded); err != nil || again != m || len(encoded) > n || n > min(len(data), MaxBytes) {
		t.Fatalf("%X: n = %d, encoded again as %X: %v", data, n, encoded, err)
	}
	if parsed, err := ParseJSON(must(m.MarshalJSON())); err != nil || parsed != m {
		t.Fatalf("%X: through JSON: %v", data, err)
	}
	for _, line := range m.Describe() {
		if line.Label == "" || line.Text == "" {
			t.Fatalf("%X: line %+v", data, line)
		}
	}
}

func TestFlippedBits(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for range 2000 {
		m := randomMessage(r)
		data := must(m.Append(nil))
		for range 1 + r.IntN(4) {
			data[r.IntN(len(data))] ^= 1 << r.IntN(8)
		}
		checkDecoded(t, append(data, randomBytes(r, r.IntN(2)*100)...))
	}
}

func FuzzUnmarshal(f *testing.F) {
	r := rand.New(rand.NewPCG(4, 4))
	for range 30 {
		m := randomMessage(r)
		f.Add(must(m.Append(nil)))
	}
	f.Fuzz(checkDecoded)
}
