package nmea

import (
	"bytes"
	"testing"
	"time"
)

func FuzzLog(f *testing.F) {
	e := Epoch{Time: time.Date(2026, 6, 1, 23, 59, 59, 0, time.UTC), Valid: true, LatitudeDeg: 55, LongitudeDeg: 37}
	first := AppendRMC(AppendGGA(nil, e), e)
	e.Time = e.Time.Add(time.Second)
	f.Add(AppendRMC(first, e))
	f.Fuzz(func(t *testing.T, saved []byte) {
		log := PlainLog(saved)
		var joined []byte
		var last time.Duration
		for _, chunk := range SplitEpochs(log) {
			if chunk.Offset < last {
				t.Fatalf("%v comes after %v", chunk.Offset, last)
			}
			joined, last = append(joined, chunk.Data...), chunk.Offset
		}
		if !bytes.Equal(joined, log) {
			t.Errorf("the chunks join to %q", joined)
		}
	})
}
