package nmea

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"ivs/internal/testkit/vectors"
)

// framed makes a sentence of a body, without a line end.
func framed(body string) string {
	return strings.TrimSpace(string(appendChecksum([]byte("$"+body), 0)))
}

func scanAll(stream []byte, chunkBytes int) (sentences []Sentence, counts Counts) {
	var (
		sc Scanner
		s  Sentence
	)
	for chunk := range slices.Chunk(stream, chunkBytes) {
		for rest, ok := sc.Next(chunk, &s); ok; rest, ok = sc.Next(rest, &s) {
			sentences = append(sentences, s)
		}
	}
	return sentences, sc.Counts()
}

func TestFraming(t *testing.T) {
	const good = "$GPGGA,,,,,,0,,,,,,,,*66"
	longest := "GPTXT," + strings.Repeat("x", MaxSentenceBytes-len("$GPTXT,*00"))
	for name, c := range map[string]struct {
		stream string
		want   Counts
	}{
		"any line end":        {good + "\r\n" + good + "\n" + good + "\r" + good + good, Counts{Sentences: 5}},
		"lower-case checksum": {"$GPGST,212406.000,,,,,,,*4a", Counts{Sentences: 1}},
		"doubled dollar":      {"$" + good, Counts{Sentences: 1, SkippedBytes: 1}},
		"after binary":        {"\xB5b$\x00*$*00$x*12 " + good, Counts{Sentences: 1, SkippedBytes: 15}},
		"cut in the body":     {"$GPRMC,12" + good, Counts{Sentences: 1, Malformed: 1, SkippedBytes: 9}},
		"cut after the star":  {"$GPRMC,12*" + good, Counts{Sentences: 1, Malformed: 1, SkippedBytes: 10}},
		"cut in the checksum": {"$GPRMC,12*4" + good, Counts{Sentences: 1, Malformed: 1, SkippedBytes: 11}},
		"no checksum":         {"$GPRMC,12\r\n", Counts{Malformed: 1, SkippedBytes: 9}},
		"bad checksum":        {good[:23] + "7\r\n", Counts{BadChecksums: 1, SkippedBytes: 24}},
		"NUL in the body":     {good[:9] + "\x00" + good[9:], Counts{Malformed: 1, SkippedBytes: 25}},
		"bad time":            {framed("GPGGA,99"), Counts{Malformed: 1, SkippedBytes: 12}},
		"bad date":            {framed("GPRMC,,A,5530,N,03715,E,,,0101-1"), Counts{Malformed: 1}},
		"longest":             {framed(longest), Counts{Sentences: 1}},
		"too long":            {framed(longest+"x") + good, Counts{Sentences: 1, Malformed: 1, SkippedBytes: MaxSentenceBytes + 1}},
	} {
		for _, chunkBytes := range []int{1, 2, 7, len(c.stream)} {
			if _, got := scanAll([]byte(c.stream), chunkBytes); got != c.want {
				t.Errorf("%s, in chunks of %d: got %+v, want %+v", name, chunkBytes, got, c.want)
			}
		}
	}
}

func TestNoFlippedBitChangesAFix(t *testing.T) {
	line := []byte(framed("GNRMC,120000.25,A,5530.1234,N,03715.5678,E,36,45.5,290224,,,A"))
	want, _ := scanAll(line, len(line))
	for bit := range 8 * len(line) {
		line[bit/8] ^= 1 << (bit % 8)
		if got, _ := scanAll(line, len(line)); len(got) > 0 && !slices.Equal(got, want) {
			t.Errorf("%q gave %+v", line, got)
		}
		line[bit/8] ^= 1 << (bit % 8)
	}
}

func FuzzScanner(f *testing.F) {
	f.Add([]byte("\xB5$$GPGGA,,,,,,0,,,,,,,,*66\r\n$GPRMC,1*"), uint8(3))
	f.Add([]byte(framed("GPGGA,235959")+framed("GPGGA,000001")+framed("GPRMC,,V")+framed("GPRMC,,V")), uint8(0))
	f.Fuzz(func(t *testing.T, stream []byte, chunkBytes uint8) {
		want, wantCounts := scanAll(stream, len(stream)+1)
		got, gotCounts := scanAll(stream, int(chunkBytes)+1)
		if !slices.Equal(got, want) || gotCounts != wantCounts || gotCounts.SkippedBytes > uint64(len(stream)) {
			t.Errorf("in chunks %+v, whole %+v", gotCounts, wantCounts)
		}
		checkedOffsets(t, stream)
	})
}

// recordedLogs joins all the recorded logs.
func recordedLogs(tb testing.TB) []byte {
	tb.Helper()
	var logs [][]byte
	for _, v := range vectors.Lines[struct{ File string }](tb, "nmea/index.jsonl") {
		logs = append(logs, vectors.Read(tb, "nmea/"+v.File))
	}
	return bytes.Join(logs, []byte("\n"))
}

func drain(sc *Scanner, data []byte) {
	var s Sentence
	for ok := true; ok; {
		data, ok = sc.Next(data, &s)
	}
}

func TestScannerDoesNotAllocate(t *testing.T) {
	logs := append(recordedLogs(t), framed("GPGGA,99")...)
	var sc Scanner
	if n := testing.AllocsPerRun(1, func() { drain(&sc, logs) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkScanner(b *testing.B) {
	logs := recordedLogs(b)
	var sc Scanner
	b.SetBytes(int64(len(logs)))
	b.ReportAllocs()
	for b.Loop() {
		drain(&sc, logs)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(sc.Counts().Sentences), "ns/sentence")
}

func BenchmarkParseRMC(b *testing.B) {
	body := []byte("GNRMC,120000.250,A,5530.12345,N,03715.56789,E,36.125,45.50,290224,,,A,V")
	var s Sentence
	b.ReportAllocs()
	for b.Loop() {
		if err := Parse(body, &s); err != nil {
			b.Fatal(err)
		}
	}
}
