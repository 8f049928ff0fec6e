package nmea

import (
	"errors"
	"math"
	"testing"
	"time"
)

func parsed(t *testing.T, body string) Sentence {
	t.Helper()
	var s Sentence
	if err := Parse([]byte(body), &s); err != nil {
		t.Fatalf("%s: %v", body, err)
	}
	return s
}

func TestParseFields(t *testing.T) {
	const noon = 12 * time.Hour
	gn, gp := Talker{'G', 'N'}, Talker{'G', 'P'}
	for body, want := range map[string]Sentence{
		"GNRMC,120000.25,A,5530.0,N,03715.0,E,3600E,45.5,290224,,,A,V": {
			Kind: RMC, Talker: gn, TimeOfDay: noon + 250*time.Millisecond, HasTime: true, Date: time.Date(2024, 2, 29, 0, 0, 0, 0, time.UTC),
			Quality: Satellite, LatitudeDeg: 55.5, LongitudeDeg: 37.25, CourseDeg: 45.5, HasCourse: true,
		},
		"GPRMC,120000,A,0030,S,17945,W,1,360.0,311299,,": {
			Kind: RMC, Talker: gp, TimeOfDay: noon, HasTime: true, Date: time.Date(1999, 12, 31, 0, 0, 0, 0, time.UTC),
			Quality: Satellite, LatitudeDeg: -0.5, LongitudeDeg: -179.75, SpeedMps: mpsPerKnot, HasSpeed: true, HasCourse: true,
		},
		"GPRMC,235960,A,5960.0000,N,03000.0000000000001,E,9999.9,361,3112-1,,,A": {
			Kind: RMC, Talker: gp, TimeOfDay: day, HasTime: true, BadDate: true, Quality: Satellite, LatitudeDeg: 60, LongitudeDeg: 30,
		},
		"GPRMC,120000,V,5530.0,N,03715.0,E,1,2,010126,,,A": {Kind: RMC, Talker: gp, TimeOfDay: noon, HasTime: true},
		"GNGGA,,5530.0,N,03715.0,E,2,00,01.5,,,,": {
			Kind: GGA, Talker: gn, Quality: Satellite, LatitudeDeg: 55.5, LongitudeDeg: 37.25, HDOP: 1.5,
		},
		"GNGSA,A,2,1,2,3,,,,,,,,,,2.1,1.8,0.9,1.2": {Kind: GSA, Talker: gn, HDOP: 1.8, TwoD: true},
		"GNGSA,A,3,1,2,3,4,2.1,1.25,0.9":           {Kind: GSA, Talker: gn, HDOP: 1.25},
		"GNGSA,A,1,,,,,,,,,,,,,99.9,99.9,99.9":     {Kind: GSA, Talker: gn},
		"GPDTM,W84,C":                              {Kind: DTM, Talker: gp},
		"GNDTM,P90,,0.0,S,0.0,W,0.9,W84":           {Kind: DTM, Talker: gn, Datum: PZ90, HasDatumOffset: true},
		"GNDTM,999,,9,N,12,E,0,W84":                {Kind: DTM, Talker: gn, Datum: OtherDatum, DatumOffsetDeg: 0.25, HasDatumOffset: true},
		"GNGST,120000,9,,,,3,4,7":                  {Kind: GST, Talker: gn, TimeOfDay: noon, HasTime: true, SigmaM: 5},
		"GNGBS,120000,6,8,1,,,,":                   {Kind: GBS, Talker: gn, TimeOfDay: noon, HasTime: true, SigmaM: 10},
		"GPGBS,120000,,,,,,,":                      {Kind: GBS, Talker: gp, TimeOfDay: noon, HasTime: true},
		"GPGSV,1,1,01,05,10,100,40,B":              {Talker: gp},
		"PGRMC,A,218.8,100":                        {},
		"GYOACC,1,2,3":                             {},
	} {
		if got := parsed(t, body); got != want {
			t.Errorf("%s:\n got %+v\nwant %+v", body, got, want)
		}
	}
}

func TestParseQuality(t *testing.T) {
	const at = ",5530.0,N,03715.0,E,"
	rmc := func(status, tail string) string { return "GNRMC,120000," + status + at + "0,0,010126,," + tail }
	for want, bodies := range map[Quality][]string{
		Satellite: {
			rmc("A", ""), rmc("A", ","), rmc("A", ",A,V"), rmc("A", ",D,C"), rmc("A", ",R"), rmc("D", ""),
			"GPGGA,120000" + at + "1", "GPGGA,120000" + at + "5", "GNGNS,120000" + at + "NA", "GNGNS,120000" + at + "NEDN",
		},
		Estimated:  {rmc("A", ",E"), "GPGGA,120000" + at + "6", "GNGNS,120000" + at + "NEM"},
		Artificial: {rmc("A", ",S"), rmc("A", ",M"), "GPGGA,120000" + at + "7", "GPGGA,120000" + at + "8"},
		Void: {
			rmc("V", ",A"), rmc("", ",A"), rmc("A", ",N"), "GPGGA,120000" + at + "0", "GPGGA,120000" + at, "GNGNS,120000" + at + "NNN",
			"GPRMC", "GPRMC,120000,A,,,,,,,010126", "GPRMC,120000,A,0000.0,N,00000.0,E,0,0,010126", "GPGGA,120000,junk,N,junk,E,0",
		},
	} {
		for _, body := range bodies {
			if got := parsed(t, body).Quality; got != want {
				t.Errorf("%s: quality %d, want %d", body, got, want)
			}
		}
	}
}

func TestParseErrors(t *testing.T) {
	for want, bodies := range map[error][]string{
		ErrAddress:   {"", "gprmc,1", "GP RMC,1"},
		ErrTime:      {"GPGGA,240000", "GPGGA,126000", "GPGGA,120060", "GPGGA,1200", "GPGGA,1200.00", "GPGGA,1200000", "GPGGA,1.200.", "GPGGA,1.2000", "GPRMC,12x000", "GPGST,-10000"},
		ErrLatitude:  {"GPGGA,,9000.1,N,03700,E,1", "GPGGA,,5561,N,03700,E,1", "GPGGA,,5530,E,03700,E,1", "GPGGA,,-5530,N,03700,E,1", "GPGGA,,,,03700,E,1", "GPGGA,,4294972826,N,03700,E,1"},
		ErrLongitude: {"GPGGA,,5530,N,18000.1,E,1", "GPGGA,,5530,N,03700,,1", "GPGGA,,5530,N,037.00.1,E,1", "GPGGA,,5530,N,.,E,1"},
	} {
		for _, body := range bodies {
			if err := Parse([]byte(body), new(Sentence)); !errors.Is(err, want) {
				t.Errorf("%q: got %v, want %v", body, err, want)
			}
		}
	}
}

func TestImpossibleDatesAreBad(t *testing.T) {
	for _, ddmmyy := range []string{"000000", "290225", "310426", "011326", "010026", "01012026", "1126"} {
		if s := parsed(t, "GPRMC,120000,A,5530,N,03715,E,,,"+ddmmyy); !s.BadDate || !s.Date.IsZero() || s.Quality != Satellite {
			t.Errorf("%s: %+v", ddmmyy, s)
		}
	}
}

func TestForward(t *testing.T) {
	const s = time.Second
	for _, c := range [][3]time.Duration{{5 * s, 7 * s, 2 * s}, {day - s, s, 2 * s}, {7 * s, 5 * s, day - 2*s}, {day - s, day, s}, {day, 0, s}, {s, s, 0}} {
		if got := Forward(c[0], c[1]); got != c[2] {
			t.Errorf("%v to %v: %v, want %v", c[0], c[1], got, c[2])
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, body := range []string{
		"GNRMC,120000.25,A,5530.0,N,03715.0,E,36,45.5,290224,,,A,V", "GNGNS,235960,5530.0,S,03715.0,W,NA,5,1.5",
		"GNGGA,,5530.0,N,03715.0,E,6,00,01.5", "GNGSA,A,2,1,,2.1,1.8,0.9", "GNDTM,999,,9,N,12,E,0,W84", "GNGST,120000,9,,,,3,4,7",
	} {
		f.Add([]byte(body))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		var s Sentence
		if Parse(body, &s) != nil {
			return
		}
		inRange := math.Abs(s.LatitudeDeg) <= 90 && math.Abs(s.LongitudeDeg) <= 180 && s.CourseDeg >= 0 && s.CourseDeg < 360 &&
			s.SpeedMps >= 0 && s.SpeedMps < maxSpeedMps && s.HDOP >= 0 && s.SigmaM >= 0 && s.TimeOfDay >= 0 && s.TimeOfDay < day+time.Second
		leaks := s.Quality == Void && (s.LatitudeDeg != 0 || s.LongitudeDeg != 0 || s.HasSpeed || !s.Date.IsZero())
		if !inRange || leaks {
			t.Errorf("%q: %+v", body, s)
		}
	})
}
