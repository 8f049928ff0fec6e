package identity

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"ivs/internal/base/safefile"
)

var sample = Values{"vin": "EXAMPLE0000000002", "unit_serial_number": "Б-002", "unit_id": "1002"}

func TestFormat1Opens(t *testing.T) {
	if got, err := Read("testdata/identity-1"); err != nil || !maps.Equal(got.Settings, sample) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestTheCopyStandsInForADamagedFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "state", "identity")
	if got, err := Read(path); err != nil || got.Stamp != 0 {
		t.Errorf("with no file: %v, %v", got, err)
	}
	if err := errors.Join(Identity{}.With(sample).Write(path), os.WriteFile(path, make([]byte, 99), 0o600)); err != nil {
		t.Fatal(err)
	}
	if got, err := Read(path); !errors.Is(err, safefile.ErrDamaged) || !maps.Equal(got.Settings, sample) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	const clean = "vin,unit_serial_number,unit_id\nEXAMPLE0000000001,Б-001,1001\nEXAMPLE0000000002,Б-002,1002\n"
	const russian = "Партия 7, декабрь;;;\r\n\r\n№;VIN;Серийный номер;Unit ID\r\n1;example0000000001;Б-001;1 001\r\n;;;\r\n" +
		"2; EXAMPLE0000000002 ;\"=\"\"Б-002\"\"\";1\u00a0002,00\r\n"
	cp1251, _ := charmap.Windows1251.NewEncoder().String(russian)
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, ",", "\t"))
	for table, row := range map[string]int{
		clean: 3, "\ufeff" + clean: 3, utf16: 3, russian: 6, cp1251: 6, "sep=;\n" + strings.ReplaceAll(clean, ",", ";"): 3,
		strings.ReplaceAll(clean, "\n", "\r"): 3, "\"A title\non two lines\"\n" + clean: 4,
	} {
		got, err := ParseTable([]byte(table))
		if err != nil || len(got.Units) != 2 || got.Units[1].Row != row || !maps.Equal(got.Units[1].Values, sample) {
			t.Errorf("%q: %v, %v", table, got, err)
		}
	}
}

func TestBadTablesGiveNoUnit(t *testing.T) {
	const head = "vin;serial;unit_id\nEXAMPLE0000000001;A;1\n"
	for table, want := range map[string]string{
		head + "example0000000001;B;2":           "row 3: vin: EXAMPLE0000000001 is already in row 2",
		head + "\nEXAMPLE000000000O;B;2":         "row 4: vin: VIN: character 17",
		head + "ЕXAMPLE0000000002;B;2":           "row 3: vin: VIN: character 1",
		head + ";B;2":                            "row 3: vin: must name",
		head + "EXAMPLE0000000002;A;2":           "row 3: unit_serial_number: A is already in row 2",
		head + "EXAMPLE0000000002;B;0x1":         "row 3: unit_id: 1 is already in row 2",
		head + "EXAMPLE0000000002;1,23457E+14;2": "row 3: unit_serial_number: the spreadsheet has rounded it",
		head + "EXAMPLE0000000002;B;2,000":       "row 3: unit_id",
		head + "EXAMPLE0000000002;B;2;3":         "row 3: 4 cells",
		head + "EXAMPLE0000000002;\"B;2\nx;y;z":  "row 3: unit_serial_number: the cell has a line break",
		"vin;VIN\n":                              "two columns give vin",
		"vin\n":                                  "no unit",
		"EXAMPLE0000000001\n":                    "heading VIN",
		"PK\x03\x04":                             "workbook",
	} {
		if got, err := ParseTable([]byte(table)); err == nil || !strings.Contains(err.Error(), want) || got.Units != nil {
			t.Errorf("%q: got %v, want %q", table, err, want)
		}
	}
}

func FuzzParseTable(f *testing.F) {
	f.Add([]byte("title\nVIN;serial;sim_pin\nEXAMPLE0000000001;\"A\";1234\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		table, err := ParseTable(data)
		for _, u := range table.Units {
			if err != nil || len(u.Values["vin"]) != 17 {
				t.Errorf("%v with %v", u, err)
			}
		}
	})
}
