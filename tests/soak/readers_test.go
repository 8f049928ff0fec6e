package soak

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"

	"ivs/internal/codecs/accelcsv"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/egtsjson"
	"ivs/internal/codecs/msd"
	"ivs/internal/daemon"
	"ivs/internal/daemon/config"
	"ivs/internal/lab/scenario"
	"ivs/internal/testkit/vectors"
)

const (
	leastConfig = "calls = 'live'\nvin = 'EXAMPLE0000000001'\n"
	packet      = `{"SKID":0,"flags":0,"PID":1,"PT":1,"records":[{"RN":1,"RFL":0,"SST":1,"RST":1,"subrecords":[{"SRT":9,"RCD":0}]}]}`
)

type reader struct {
	name     string
	maxBytes int
	// file is a good file of so many times the usual size.
	file func(times int) string
	read func([]byte) error
}

func readers(tb testing.TB) []reader {
	crash, err := os.ReadFile(filepath.Join(vectors.ModuleRoot(tb), "internal/codecs/msd/testdata/crash.json"))
	if err != nil {
		tb.Fatal(err)
	}
	return []reader{
		{"config", config.MaxBytes,
			func(n int) string {
				return leastConfig + strings.Repeat("# "+strings.ReplaceAll(daemon.Template(), "\n", "\n# ")+"\n", n)
			},
			func(data []byte) error { _, err := daemon.Load("f", data); return err }},
		{"csv", accelcsv.MaxBytes,
			func(n int) string {
				rows := []byte("t,ax,ay,az\n")
				for i := range 10_000 * n {
					rows = fmt.Appendf(rows, "%.3f,0.12,-0.25,9.81\n", float64(i)/1000)
				}
				return string(rows)
			},
			func(data []byte) error { _, err := accelcsv.Parse(data); return err }},
		{"msd-json", msd.MaxJSONBytes, // It holds one MSD, so only its spacing can grow.
			func(n int) string { return string(crash) + strings.Repeat(" ", (n-1)*len(crash)) },
			func(data []byte) error { _, err := msd.ParseJSON(data); return err }},
		{"egts-json", egtsjson.MaxJSONBytes,
			func(n int) string { return "[" + strings.Repeat(packet+",", 100*n-1) + packet + "]" },
			func(data []byte) error { _, _, err := egtsjson.Encode(data, egts.Version01); return err }},
		{"scenario", scenario.MaxBytes,
			func(n int) string {
				return "scenario 1\ntitle T\n" + strings.Repeat("wait 1s\nexpect mode era\n", 50*n)
			},
			func(data []byte) error { _, err := scenario.Parse("f", data); return err }},
	}
}

func TestSizeLimits(t *testing.T) {
	for _, r := range readers(t) {
		if err := r.read([]byte(r.file(1))); err != nil {
			t.Errorf("%s: %v", r.name, err)
		}
		if err := r.read(make([]byte, r.maxBytes+1)); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("%s, too large: %v", r.name, err)
		}
	}
}

// BenchmarkTenfold reports the time and the memory for ten times the usual file, as ratios to the usual.
func BenchmarkTenfold(b *testing.B) {
	for _, r := range readers(b) {
		b.Run(r.name, func(b *testing.B) {
			var spent, allocated [2]float64
			files := [2][]byte{[]byte(r.file(1)), []byte(r.file(10))}
			for b.Loop() {
				for i, times := range []int{10, 1} { // Equal work, so that both meet the collector alike.
					var before, after runtime.MemStats
					runtime.ReadMemStats(&before)
					start := time.Now()
					for range times {
						if err := r.read(files[i]); err != nil {
							b.Fatal(err)
						}
					}
					spent[i] += time.Since(start).Seconds() / float64(times)
					runtime.ReadMemStats(&after)
					allocated[i] += float64(after.TotalAlloc-before.TotalAlloc) / float64(times)
				}
			}
			b.ReportMetric(spent[1]/spent[0], "time-ratio")
			b.ReportMetric(allocated[1]/allocated[0], "memory-ratio")
		})
	}
}

func TestOtherCodePagesAreNotMisread(t *testing.T) {
	const folder = "[daemon]\nstate_dir = '/блок'\n"
	wantRefusal := func(err error, place string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), place) || !strings.Contains(err.Error(), "save the file as UTF-8") {
			t.Errorf("got %v, want a refusal at %s", err, place)
		}
	}
	for _, page := range []*charmap.Charmap{charmap.KOI8R, charmap.CodePage866} {
		saved := func(s string) []byte { data, _ := page.NewEncoder().Bytes([]byte(s)); return data }
		if _, err := daemon.Load("f", saved("# Настройки\n"+leastConfig)); err != nil {
			t.Errorf("a comment in %v: %v", page, err)
		}
		_, err := daemon.Load("f", saved(leastConfig+folder))
		wantRefusal(err, "f:4")
		_, _, err = egtsjson.Encode(saved("{\n\"UNM\":\"имя\"}"), egts.Version01)
		wantRefusal(err, "line 2")
		_, err = scenario.Parse("f", saved("scenario 1\ntitle T\nset gprs_apn = сеть\n"))
		wantRefusal(err, "f:3")
		_, err = scenario.Parse("f", saved("scenario 1\ntitle Вызов\n"))
		wantRefusal(err, "f:2")
	}
	for word, page := range map[string]*charmap.Charmap{
		"café": charmap.Windows1252, "żółć": charmap.Windows1250, "συσκευή": charmap.Windows1253, "блок": charmap.Windows1251,
	} {
		saved, _ := page.NewEncoder().String(leastConfig + strings.Replace(folder, "блок", word, 1))
		if c, err := daemon.Load("f", []byte(saved)); page != charmap.Windows1251 {
			wantRefusal(err, "f:4")
		} else if err != nil || c.StateDir != "/блок" {
			t.Errorf("CP-1251: %+v, %v", c, err)
		}
	}
	if c, err := daemon.Load("f", []byte("# \xA0\n"+leastConfig+folder)); err != nil || c.StateDir != "/блок" {
		t.Errorf("UTF-8 with a stray byte: %+v, %v", c, err)
	}
}

func TestAccountingNegatives(t *testing.T) {
	clean := []byte("t,ax,ay,az\n0.00,-0.25,0.00,9.81\n0.01,-0.25,0.00,9.81\n")
	want, err := accelcsv.Parse(clean)
	if err != nil {
		t.Fatal(err)
	}
	for cell, good := range map[string]bool{"(0.25)": true, "0.25-": true, "(-0.25)": false, "-0.25-": false, "(0.25": false, "-": false} {
		got, err := accelcsv.Parse(bytes.ReplaceAll(clean, []byte("-0.25"), []byte(cell)))
		if (err == nil) != good || good && !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %v, %v", cell, got, err)
		}
	}
}

func TestPacketsAsPeoplePasteThem(t *testing.T) {
	want, _, _ := egtsjson.Encode([]byte(packet), egts.Version01)
	for number, good := range map[string]bool{"1.0": true, "1.000": true, "1.5": false} {
		got, _, err := egtsjson.Encode([]byte("```json\n"+strings.Replace(packet, `"PID":1`, `"PID":`+number, 1)+"\n```\n"), egts.Version01)
		if (err == nil) != good || good && !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %x, %v", number, got, err)
		}
	}
}
