package serve

import (
	"math"
	"os"
	"path/filepath"
	"testing"
)

func TestIdentifiersCountUpAndNeverWrap(t *testing.T) {
	for first, want := range map[uint32][3]uint32{0: {}, 7: {7, 8, 9}, math.MaxUint32: {math.MaxUint32, 0, 0}} {
		next := IDsFrom(first).Assign
		if got := [3]uint32{next(""), next(""), next("")}; got != want {
			t.Errorf("from %d: %v, want %v", first, got, want)
		}
	}
}

func TestRememberedIdentifiers(t *testing.T) {
	const known, fresh = "001010000000008", "001010000000016"
	for table, good := range map[string]bool{
		"imei,unit_id\n" + known + ",7\n": true, "\ufeffFleet\r\nIMEI;ID\r\n" + known + ";7": true,
		known + ",7\n" + fresh + ",7\n": false, "1,01E+12;7\n": false, "1.01E+12,7\n": false, known + ",\n": false,
	} {
		path := filepath.Join(t.TempDir(), "ids.csv")
		if err := os.WriteFile(path, []byte(table), 0o600); err != nil {
			t.Fatal(err)
		}
		for first := range uint32(2) { // The second run only remembers.
			ids := IDsFrom(7 - 7*first)
			if err := ids.Remember(path); (err == nil) != good {
				t.Errorf("%q: %v", table, err)
			} else if good && (ids.Assign(fresh) != 8 || ids.Assign(known) != 7 || ids.Close() != nil) {
				t.Errorf("%q, run %d: the identifiers have changed", table, first+1)
			}
		}
	}
}
