package msd

import (
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

// crashJSON is typical(), with the defaults left out.
//
//go:embed testdata/crash.json
var crashJSON string

// edited returns crashJSON with pairs of texts replaced.
func edited(t *testing.T, pairs ...string) []byte {
	t.Helper()
	s := crashJSON
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(s, pairs[i]) {
			t.Fatalf("the sample lacks %q", pairs[i])
		}
		s = strings.Replace(s, pairs[i], pairs[i+1], 1)
	}
	return []byte(s)
}

func TestJSONAsPeopleSaveIt(t *testing.T) {
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		return must(unicode.UTF16(order, mark).NewEncoder().String(crashJSON))
	}
	m := typical()
	for name, input := range map[string]string{
		"plain":                      crashJSON,
		"with a mark and CRLF":       "\uFEFF" + strings.ReplaceAll(crashJSON, "\n", "\r\n"),
		"UTF-16":                     utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 with no mark":        utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"ending in Ctrl-Z":           crashJSON + "\x1a",
		"in a Markdown fence":        "\n```json\n" + crashJSON + "```\n",
		"whole numbers with a point": string(edited(t, ": 41", ": 41.0", "204620040", "204620040.00", "-42", "-42.0")),
		"the version last":           string(edited(t, `"msdVersion": 2,`, "", "\n}", `, "msdVersion": 2}`)),
		"data in both forms":         string(edited(t, `"oid"`, fmt.Sprintf(`"data": "% x", "oid"`, m.Additional.Value.Data()))),
	} {
		if got, err := ParseJSON([]byte(input)); err != nil || got != m {
			t.Errorf("%s: %v, %+v", name, err, got)
		}
	}
}

func TestEncodingJSON(t *testing.T) {
	var got []Message
	if err := json.Unmarshal(must(json.Marshal([]Message{typical()})), &got); err != nil || len(got) != 1 || got[0] != typical() {
		t.Errorf("%v, %+v", err, got)
	}
}

func TestJSONRefuses(t *testing.T) {
	const structure, additional = "msd.msdStructure.", "msd.optionalAdditionalData."
	v3 := func(more ...string) []string {
		return append([]string{`: 2,`, `: 3,`, "ClassM1", "CategoryM1", "Passengers", "Occupants"}, more...)
	}
	for want, pairs := range map[string][]string{
		"line 11: " + structure + `timeStamp: unknown key; did you mean "timestamp"?`: {"timestamp", "timeStamp"},
		"line 13: " + structure + "timestamp: duplicate key; it is also on line 11":   {`"vehicleDirection"`, `"timestamp": 1, "vehicleDirection"`},
		"line 6: " + structure + "control.testCall: this required key is missing":     {`"testCall": false,`, ""},
		"line 2: msdVersion: 4 is outside 1..3":                                       {`: 2,`, `: 4,`},
		`line 2: "a\x1b.b": unknown key; expected one of msdVersion, msd`:             {`"msdVersion"`, `"a\u001b.b"`},

		"msdVersion: this required key is missing":                     {`"msdVersion": 2,`, ""},
		"messageIdentifier: 256 is outside 0..255":                     {`: 1,`, `: 256,`},
		"timestamp: -1 is outside 0..4294967295":                       {"1773500966", "-1"},
		"timestamp: 99999999999999999999 is outside":                   {"1773500966", "99999999999999999999"},
		`timestamp: must be a number, not the string "1"`:              {"1773500966", `"1"`},
		"positionLatitude: 56.8389 must be a whole number":             {"204620040", "56.8389"},
		"positionLatitude: 57.0 looks like degrees":                    {"204620040", "57.0"},
		"timestamp: 1.0e9 must be a whole number":                      {"1773500966", "1.0e9"},
		"line 13, column 27: not valid JSON: JSON has no NaN":          {": 41", ": NaN"},
		"positionLongitude: 2147483648 is outside":                     {"218180520", "2147483648"},
		"vehicleDirection: 270 is outside 0..255 (steps of 2 degrees":  {": 41", ": 270"},
		"vehicleDirection: 180 is outside version 3's":                 v3(": 41", ": 180"),
		"recentVehicleLocationN1.longitudeDelta: -513 is outside":      {"-42", "-513"},
		"recentVehicleLocationN2: this required key is missing":        v3(`"recentVehicleLocationN2": {"latitudeDelta": -4, "longitudeDelta": -45},`, ""),
		"recentVehicleLocationN1: must be an object, not an array":     {`{"latitudeDelta": -3, "longitudeDelta": -42}`, "[-3, [{}]]"},
		"numberOfPassengers: must be a number, not null":               {`"numberOfPassengers": 2`, `"numberOfPassengers": null`},
		`numberOfOccupants: version 2 calls this key "numberOfPasseng`: {"Passengers", "Occupants"},
		"testCall: must be true or false, not a number":                {`"testCall": false`, `"testCall": 0`},
		"otherStorage: version 1 has no such flag":                     {`: 2,`, `: 1,`, "gasolineTankPresent", "otherStorage"},

		`in version 2, "m1" is written "passengerVehicleClassM1"`: {"passengerVehicleClassM1", "m1"},
		`is written "passengerVehicleCategoryM1"`:                 v3("CategoryM1", "ClassM1"),
		`"trailersCategoryO" exists only in version 3`:            {"passengerVehicleClassM1", "trailersCategoryO"},
		`unknown vehicle type ""; expected one of passenger`:      {"passengerVehicleClassM1", ""},
		`the extension index "256" is not a number in 0..255`:     {"passengerVehicleClassM1", "extension:256"},

		`isowmi: VIN part "XT": it has 2 characters, but must have 3`:   {"XTA", "XT", "219170", "A219170"},
		`isowmi: VIN part "XtA": character 2, 't', must be in upper`:    {"XTA", "XtA"},
		`isovds: VIN part "21917O": character 6, 'O', is not allowed`:   {"219170", "21917O"},
		`isovisModelyear: VIN part "Р": character 1, 'Р', is a Cyrilli`: {`"R"`, "\"\xd0\""}, // CP-1251
		"isovisSeqPlant: must be a string, not a number":                {`"0123456"`, "123456"},

		additional + `oid: arc 2, "x", is not a number`:            {"1.4.2", "1.x"},
		"eraAdditionalData: it needs the oid 1.4.1 or 1.4.2":       {"1.4.2", "8.1"},
		"crashSeverityASI15: 2048 is outside 0..2047":              {"214", "2048"},
		"crashInfo.crashTop: unknown key":                          {"crashFront", "crashTop"},
		"coordinateSystemType: oid 1.4.1 has no such key":          {"1.4.2", "1.4.1", "214", `214, "coordinateSystemType": "wgs84"`},
		`unknown coordinate system "PZ-90"; did you mean "pz90"?`:  {"214", `214, "coordinateSystemType": "PZ-90"`},
		additional + "data: it differs from eraAdditionalData":     {`"oid"`, `"data": "00", "oid"`},
		additional + "data: it is no ERA block: crashSeverityASI1": {`"oid"`, `"data": "40", "oid"`},
		additional + "data: hex: odd number of digits":             {`"oid"`, `"data": "400", "oid"`},

		"line 17, column 5: not valid JSON: remove the comma before '}'": {`"numberOfPassengers": 2`, `"numberOfPassengers": 2,`},
		"line 13, column 31: not valid JSON: JSON has no comments":       {"41,", "41, // east"},
		"line 2, column 3: not valid JSON: found “ where JSON takes":     {`"msdVersion"`, "“msdVersion”"},
		"line 2, column 16: not valid JSON: unexpected character":        {`: 2,`, ":\u00a02,"},
		"line 12, column 7: not valid JSON: invalid character":           {"1773500966,", "1773500966"},
		"line 26, column 4: not valid JSON: the text ends too early":     {"\n}", ""},
		"line 27, column 2: not valid JSON: more text follows":           {"\n}", "\n}{"},
	} {
		t.Run(want, func(t *testing.T) {
			m, err := ParseJSON(edited(t, pairs...))
			wantError(t, err, want)
			if m != (Message{}) {
				t.Errorf("it left %+v", m)
			}
		})
	}
}

func TestJSONRefusesOtherFiles(t *testing.T) {
	for input, want := range map[string]string{
		" \n":                    "the input is empty",
		"\n```\n{]\n```":         "line 3, column 2",
		"null":                   "the top level: must be an object, not null",
		"[" + crashJSON + "]":    "the top level: must be an object, not an array",
		"Title\n" + crashJSON:    "an MSD starts with",
		"{\r\n\r\"msd\" 1}":      "line 3, column 7",
		strings.Repeat("[", 1e5): "line 1",
		strings.Repeat(`{"a":`, 50) + "1" + strings.Repeat("}", 50): "nested more than 16 levels",
		crashJSON + strings.Repeat(" ", MaxJSONBytes):               "limit of 1 MiB",
	} {
		_, err := ParseJSON([]byte(input))
		wantError(t, err, want)
	}
}

func TestJSONRawData(t *testing.T) {
	with := func(additional string) (Message, error) {
		main, _, _ := strings.Cut(crashJSON, `"oid"`)
		return ParseJSON([]byte(main + additional + "}}}"))
	}
	if m, err := with(`"oid": "8.1", "data": ""`); err != nil || m.Additional != Some(must(NewAdditionalData("8.1", nil))) {
		t.Errorf("empty data: %v, %+v", err, m)
	}
	_, err := with(`"oid": "8.1"`)
	wantError(t, err, "optionalAdditionalData.data: this required key is missing")
	_, err = with(`"oid": "1.4.1"`)
	wantError(t, err, `it needs the key "data" or "eraAdditionalData"`)
	for _, size := range []int{98, 300} {
		_, err = with(`"oid": "8.1", "data": "` + strings.Repeat("00", size) + `"`)
		wantError(t, err, "optionalAdditionalData", "at most 140 bytes")
		if !errors.Is(err, ErrTooLong) {
			t.Errorf("%v is not ErrTooLong", err)
		}
	}
}

func FuzzParseJSON(f *testing.F) {
	f.Add([]byte(crashJSON))
	f.Add(must(typical().MarshalJSON()))
	f.Add(must(bare(Version1).MarshalJSON()))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := ParseJSON(data)
		if err != nil {
			if strings.ContainsAny(err.Error(), "\n\r\x1b") {
				t.Fatalf("control character in %q", err)
			}
			return
		}
		if again, err := ParseJSON(must(m.MarshalJSON())); err != nil || again != m {
			t.Fatalf("%+v became %+v, %v", m, again, err)
		}
	})
}
