package nmea

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"
)

// checkedOffsets splits a log, checks what SplitEpochs promises of any log, and returns the offsets in milliseconds.
func checkedOffsets(t *testing.T, log []byte) (offsetsMs []int64) {
	t.Helper()
	var (
		joined []byte
		last   time.Duration
	)
	for i, c := range SplitEpochs(log) {
		if c.Offset < last || c.Offset > last+time.Minute || (i == 0 && c.Offset != 0) || len(c.Data) == 0 {
			t.Errorf("chunk %d: %d bytes at %v after %v", i, len(c.Data), c.Offset, last)
		}
		joined, last = append(joined, c.Data...), c.Offset
		offsetsMs = append(offsetsMs, c.Offset.Milliseconds())
	}
	if !bytes.Equal(joined, log) {
		t.Error("the chunks do not add up to the log")
	}
	return offsetsMs
}

func TestSplitEpochs(t *testing.T) {
	for name, c := range map[string]struct {
		bodies string
		wantMs []int64
	}{
		"nothing":             {"", nil},
		"no times":            {"GPGSV,1 GPGSV,2", []int64{0}},
		"several a second":    {"GPGGA,120000.0 GPGSV,1 GPRMC,120000.00 GPGGA,120000.2 GPRMC,120000.2 GPRMC,120003", []int64{0, 200, 3000}},
		"midnight":            {"GPGGA,235959 GPGGA,000001", []int64{0, 2000}},
		"leap second":         {"GPGGA,235959 GPGGA,235960 GPGGA,000000", []int64{0, 1000, 2000}},
		"backward":            {"GPGGA,120010 GPGGA,120000 GPGGA,120002", []int64{0, 1000, 3000}},
		"absurd":              {"GPGGA,000010 GPGGA,090000", []int64{0, 1000}},
		"long gap":            {"GPGGA,120000 GPGGA,123000 GPGGA,123001", []int64{0, 60000, 61000}},
		"a straggler":         {"GPGGA,120000 GPGGA,120001 GPRMC,120000 GPGGA,120002", []int64{0, 1000, 2000}},
		"time lost and found": {"GPRMC,120000 GPRMC,,V GLRMC,,V GPRMC,,V GLRMC,,V GPRMC,120005", []int64{0, 1000, 2000, 5000}},
		"time lost at 10 Hz":  {"GPRMC,120000.0 GPRMC,120000.1 GPRMC,,V GPRMC,,V", []int64{0, 100, 200, 300}},
		"only GNS has a time": {"GPGGA, GNGNS,120000 GPRMC, GPGGA, GNGNS,120002 GPRMC,", []int64{0, 2000}},
	} {
		var log []byte
		for body := range strings.FieldsSeq(c.bodies) {
			log = append(log, "> "+framed(body)+"\n"...)
		}
		if got := checkedOffsets(t, log); !slices.Equal(got, c.wantMs) {
			t.Errorf("%s: got %v, want %v", name, got, c.wantMs)
		}
	}
}

func TestSplitRecordedLogs(t *testing.T) {
	if offsets := checkedOffsets(t, recordedLogs(t)); len(offsets) < 2 {
		t.Errorf("%d chunks", len(offsets))
	}
}

func TestPlainLog(t *testing.T) {
	line := framed("GPGGA,120000")
	wide := strings.Join(strings.Split(line, ""), "\x00") + "\x00"
	for saved, want := range map[string]string{line: line, "\uFEFF" + line: line, wide: line, "\xFF\xFE" + wide: line, "\xFF\xFE" + line: "\xFF\xFE" + line} {
		if got := string(PlainLog([]byte(saved))); got != want {
			t.Errorf("%q: got %q", saved, got)
		}
	}
}
