package accelcsv

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const (
	cleanRows = "0.000,0.5,-1.25,9.81\n0.001,-1234.5,0,9.75\n0.002,2,3,10\n"
	clean     = "t,ax,ay,az\n" + cleanRows
)

var cleanSamples = []Sample{
	{XMps2: 0.5, YMps2: -1.25, ZMps2: 9.81},
	{At: time.Millisecond, XMps2: -1234.5, ZMps2: 9.75},
	{At: 2 * time.Millisecond, XMps2: 2, YMps2: 3, ZMps2: 10},
}

func swap(s string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(s) }

func encoded(tb testing.TB, enc encoding.Encoding, s string) string {
	tb.Helper()
	out, err := enc.NewEncoder().String(s)
	if err != nil {
		tb.Fatal(err)
	}
	return out
}

func savedForms(tb testing.TB) map[string]string {
	russian := swap(cleanRows, ",", ";", ".", ",")
	return map[string]string{
		"clean":             clean,
		"no last line end":  strings.TrimSpace(clean),
		"byte-order mark":   "\uFEFF" + clean,
		"UTF-16 with tabs":  encoded(tb, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), swap(clean, ",", "\t", "\n", "\r\n")),
		"CP-1251":           encoded(tb, charmap.Windows1251, "Испытание №1\nВремя, с;ах, м/с2;ау, м/с2;аz, м/с2\n"+russian),
		"CR":                swap(clean, "\n", "\r"),
		"Ctrl-Z":            clean + "\x1a",
		"sep= line":         "sep=;\nt;ax;ay;az\n" + russian,
		"bars":              swap(clean, ",", " | "),
		"aligned":           "  t (s)  ax [m/s²]  ay\taz\n" + swap(cleanRows, ",", "   ", "\n", " \n"),
		"titles":            "Test \"7\n\"Sled, run 2\",,,\n,,,\n\n" + clean,
		"blank rows":        swap(clean, "\n", "\n\n,,,\n \n"),
		"comments":          "# t,ax,ay,az\n# at rest, level\n" + cleanRows + "#end\n",
		"fenced":            "```csv\n" + clean + "```\n",
		"quoted commas":     `"t","ax","ay","az"` + "\n" + strings.TrimSuffix(`"`+swap(cleanRows, ",", `" , "`, ".", ",", "\n", "\"\n\""), `"`),
		"trailing commas":   swap(clean, "\n", ",\n"),
		"header spelling":   " Time_S , Acc X (m/s^2),ACCEL-Y,z\n" + cleanRows,
		"units row":         "t,ax,ay,az\nms,m/s2,-,[m/s²]\n" + swap(cleanRows, "0.000", "0", "0.001", "1", "0.002", "2"),
		"microseconds":      "t_us,ax,ay,az\n" + swap(cleanRows, "0.000", "500", "0.001", "1500", "0.002", "2500"),
		"Unix time":         swap(clean, "0.00", "1766190000.12"),
		"Unix time in ns":   "t (ns),ax,ay,az\n" + swap(cleanRows, "0.000", "1766190000000000001", "0.001", "1766190000001000001", "0.002", "1766190000002000001"),
		"Sensor Logger":     "time,seconds_elapsed,z,y,x\n1780000000000000000,0.5,9.81,-1.25,0.5\n1780000000001000000,0.501,9.75,0,-1234.5\n1780000000002000000,0.502,10,3,2\n",
		"clock at midnight": swap(clean, "0.000", "23:59:59:999", "0.001", "00:00:00:000", "0.002", "0:00:00:1"),
		"date and clock":    swap(clean, "0.000", "2018-10-03 23:59:59.9990", "0.001", "2018-10-04T00:00:00Z", "0.002", "2018-10-04 00:00:00.001"),
		"negative times":    swap(clean, "0.000", "-0.001", "0.001", "0", "0.002", "1E-03"),
		"typography":        swap(clean, "-1234.5", "\u22121\u00a0234.5", "9.81", "'+9.81\u200b", "9.75", `="9.75"`),
		"thousands":         swap(clean, "-1234.5", `"-1,234.5"`),
		"a position beside": "t,x,X,ax,ay,az\n0.000,7,7,0.5,-1.25,9.81\n0.001,7,7,-1234.5,0,9.75\n0.002,7,7,2,3,10\n",
		"other columns":     ",az,t,ay,ax,note\n1,9.81,0,-1.25,0.5,\"a, \"\"b\"\"\nc\"\n2,9.75,0.001,0,-1234.5,5\" dent\n3,10,0.002,3,2\n",
	}
}

func TestSavedFormsReadAlike(t *testing.T) {
	for name, in := range savedForms(t) {
		if got, err := Parse([]byte(in)); err != nil || !slices.Equal(got, cleanSamples) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestUnitsOfAcceleration(t *testing.T) {
	got, err := Parse([]byte("t,ax_g,ay (mg),az [G]\n0,-2,500,1\n0.01,0,0,1\n"))
	if err != nil || got[0].XMps2 != -2*9.80665 || math.Abs(got[0].YMps2-9.80665/2) > 1e-9 || got[0].ZMps2 != 9.80665 {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestAppsAndGyroscopes(t *testing.T) {
	const g = 9.80665
	for name, c := range map[string]struct {
		header, rest, last, note string
		want                     Sample
	}{
		"Physics Toolbox, several sensors": {"time;ax;ay;az;gFx;gFy;gFz;wx;wy;wz;Gain", "0;0;0;0;0;1;0;0;0;−∞", "7;7;7;−2,0;0;1;0,5;1;2;−∞", "",
			Sample{XMps2: -2 * g, ZMps2: g, XRadps: 0.5, YRadps: 1, ZRadps: 2}},
		"Physics Toolbox, linear":    {"time;ax;ay;az;aT", "0;0;0;0", "-30;0;0;30", "no gravity", Sample{XMps2: -30, ZMps2: g}},
		"Sensor Logger, linear":      {"seconds_elapsed;z;y;x", "0;0;0", "0;0;-30", "no gravity", Sample{XMps2: -30, ZMps2: g}},
		"no gravity, but a unit":     {"t;ax_g;ay_g;az_g", "0;0;0", "-30;0;0", "no gravity", Sample{XMps2: -30 * g, ZMps2: g}},
		"an upright phone":           {"time;gFx;gFy;gFz", "0;1;0", "0;1;0", "does not point up", Sample{YMps2: g}},
		"degrees":                    {"t;ax;ay;az;Gyro X (°/s)", "0;0;10;0", "0;0;10;180", "", Sample{ZMps2: 10, XRadps: math.Pi}},
		"degrees, with no unit":      {"t;ax;ay;az;gx;gy;gz", "0;0;10;90;0;0", "0;0;10;0;180;0", "read as deg/s", Sample{ZMps2: 10, YRadps: math.Pi}},
		"a slow or broken gyroscope": {"t;ax;ay;az;wx;wy;wz", "0;0;10;1;2;3", "0;0;10;;NaN", "", Sample{ZMps2: 10, XRadps: 1, ZRadps: 3}},
	} {
		in := c.header + "\n"
		for i := range 9 {
			in += fmt.Sprintf("0,0%d;%s\n", i, c.rest)
		}
		r, err := Read([]byte(in + "0,09;" + c.last + "\n"))
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		c.want.At = 90 * time.Millisecond
		if notes := strings.Join(r.Notes, ""); r.Samples[9] != c.want || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%s: got %+v, %q", name, r.Samples[9], notes)
		}
	}
}

// steady is a file of n rows with the same acceleration.
func steady(n int, step float64, values string) string {
	var b strings.Builder
	b.WriteString("t,ax,ay,az\n")
	for i := range n {
		fmt.Fprintf(&b, "%.6f,%s\n", float64(i)*step, values)
	}
	return b.String()
}

func TestOddButUnambiguous(t *testing.T) {
	for name, in := range map[string]string{
		"a dead sensor":       steady(3, 0.02, "0,0,0"),
		"on the roof":         steady(3, 0.02, "0,0,-9.8"),
		"all crash":           steady(3, 0.001, "-300,0,120"),
		"a repeated time":     swap(clean, "0.001", "0.000"),
		"1 m/s², and says so": swap(steady(3, 0.02, "0,0,1"), "az", "az_mps2"),
	} {
		if got, err := Parse([]byte(in)); err != nil || len(got) != 3 {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct{ in, want string }{
		{" \n", "the file is empty"},
		{"PK\x03\x04", "save the sheet as CSV"},
		{cleanRows, `line 1: found "0.000,0.5,-1.25,9.81" where the header t,ax,ay,az should be`},
		{"\x1b[2J", `found "\x1b[2J"`},
		{"title\nt,ax,ay\n0,0,0\n", `line 2: the header has no column "az"`},
		{"t,ax,ay,az,AX\n", `line 1, column 5 ("AX"): column 2 has the same name`},
		{"t,ax (ft/s2),ay,az\n", `line 1, column 2 ("ax (ft/s2)"): unknown unit`},
		{"t_ms,ax,ay,az\ns,g,g,g\n", `line 2, column 1 ("t_ms"): "s" is not a number`},
		{"t,ax,ay,az\n", "line 1: no samples"},
		{steady(1, 0, "0,0,9.8"), "only one sample"},
		{clean + "0.003,1", `line 5, column 3 ("ay"): the row is cut short`},
		{clean + "0.003,1,,9\n", `line 5, column 3 ("ay"): the value is missing`},
		{strings.TrimSuffix(steady(20, 0.01, "0,0,10.25"), "0.25\n"), `line 21, column 4 ("az"): the file is cut short`},
		{clean + "0,003,1,5,2,9,8\n", "line 5, column 5: the row has 7 values, but the header names 4; with decimal commas"},
		{clean + "0.003,\"1,2,9\n", "line 5, column 2: a quote is opened and never closed"},
		{clean + "0.003,\"1\"2,2,9\n", "line 5, column 2: text follows the closing quote"},
		{"t,ax,ay,az,n\r\n0,0,0,9,\"a\r\nb\"\r\n0.01,x,0,9\r\n", `line 4, column 2 ("ax"): "x" is not a number`},
		{swap(clean, "9.75", "NaN"), `line 3, column 4 ("az"): "NaN" is not a finite number`},
		{swap(clean, "9.75", "1e999"), "not a finite number"},
		{swap(clean, "9.75", "0x10"), "not a number"},
		{swap(clean, "9.75", "1e9"), "beyond any crash sensor"},
		{swap(clean, "0.001", "#N/A"), `line 3, column 1 ("t"): "#N/A" is not a number`},
		{swap(clean, "-1234.5", `"-1,234"`), `line 3, column 2 ("ax"): "-1,234" is ambiguous`},
		{swap(clean, "0.002", "0.0005"), `line 4, column 1 ("t"): time goes backwards: "0.0005" after "0.001" on line 3`},
		{swap(clean, "0.002", "1e300"), "more than a year"},
		{steady(5, 0, "0,0,9.8"), "time stands still"},
		{steady(5, 0.04, "0,0,9.8"), "25 Hz, but at least 50 Hz is needed"},
		{steady(5, 0.1, "0,0,9.8"), "name the column t_ms"},
		{swap(steady(5, 0.001, "0,0,9.8"), "t,", "t_ms,"), "faster than any crash sensor"},
		{steady(5, 0.01, "0.1,0,0.98"), `line 1, column 4 ("az"): gravity reads about 1`},
		{steady(5, 0.01, "0,-1,0"), "seem to be in g"},
		{steady(5, 0.01, "0,0,1") + strings.Repeat("0.05,-30,0,4\n", 9), "seem to be in g"},
		{steady(9, 0.01, "0,0,0.01") + "0.09,-31,0,0\n", "no gravity and no unit"},
		{steady(5, 0.01, "0,0,0.01") + strings.Repeat("0.05,-31,0,0\n", 9), "no gravity and no unit"},
		{swap(clean, "0.001", "25:00:00"), `"25:00:00" is not a number`},
		{steady(50, 0.01, "0,0,1000"), "gravity reads about 1000"},
		{strings.Repeat("x", maxRowBytes+1), "line 1: longer than the limit of 64 KiB"},
		{clean + strings.Repeat(",", maxRowBytes+1), "line 5: longer than the limit of 64 KiB"},
		{strings.Repeat("title\n", maxTitleLines+1) + clean, "no header follows"},
	} {
		if got, err := Parse([]byte(c.in)); err == nil || !strings.Contains(err.Error(), c.want) || got != nil {
			t.Errorf("%.60q: got %v, want %s", c.in, err, c.want)
		}
	}
	if _, err := Parse(make([]byte, MaxBytes+1)); err == nil || !strings.Contains(err.Error(), "64 MiB") {
		t.Errorf("too large: got %v", err)
	}
}

// Whatever is accepted keeps Parse's promises.
func FuzzParse(f *testing.F) {
	for _, in := range savedForms(f) {
		f.Add([]byte(in))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		samples, err := Parse(data)
		if err != nil {
			if strings.ContainsAny(err.Error(), "\n\r\x1b") {
				t.Fatalf("control characters in %q", err)
			}
			return
		}
		if len(samples) < 2 || samples[0].At != 0 {
			t.Fatalf("got %v", samples)
		}
		for i, s := range samples {
			if !(s.size() <= 2*maxMps2) || s.At > maxSpan || i > 0 && s.At < samples[i-1].At {
				t.Fatalf("sample %d of %v", i, samples)
			}
		}
	})
}

func BenchmarkParse(b *testing.B) {
	data := []byte(steady(60000, 0.001, "-0.123,0.045,9.807"))
	b.SetBytes(int64(len(data)))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Parse(data); err != nil {
			b.Fatal(err)
		}
	}
}
