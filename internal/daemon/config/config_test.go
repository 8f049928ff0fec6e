package config

import (
	"errors"
	"os"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"google.golang.org/protobuf/proto"

	"ivs/actors/settings"
	pb "ivs/proto/ivspb"
)

const least = "calls = \"live\"\nvin = \"EXAMPLE0000000001\"\n"

func TestSampleAsPeopleSaveIt(t *testing.T) {
	clean, err := os.ReadFile("testdata/format1.toml")
	if err != nil {
		t.Fatal(err)
	}
	want := settings.Default()
	proto.Merge(want, &pb.Settings{
		Calls: pb.Calls_CALLS_TEST, EcallTestNumber: "+70000000001", Vin: "EXAMPLE0000000001", Asi15Threshold: 0.9, SosButtonTimeMs: 1500,
		EcallBlackList: []string{"25001", "250099"}, GnssNotBefore: "2026-03-01", UnitHwVersion: "ревизия Б", CallAutoAnswerTimeMin: 30,
		Installation: pb.Installation_INSTALLATION_FACTORY, CrashSignalExternal: true,
		Profile: pb.Profile_PROFILE_ECALL, MsdVersion: 3, NadDeregistrationTimeMin: 720, EcallRedialDurationS: 120, Language: "en",
	})
	want.CrashSignalInternal = false
	for _, e := range []encoding.Encoding{unicode.UTF8, unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), charmap.Windows1251} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			data, _ := e.NewEncoder().String(strings.ReplaceAll(string(clean), "\n", end))
			if got, err := Parse("f", []byte(data)); err != nil || !proto.Equal(got, want) {
				t.Errorf("%v %q: %v, %v", e, end, got, err)
			}
		}
	}
}

func TestEveryMistakeIsNamedWithItsLine(t *testing.T) {
	mistakes := [][2]string{
		{`calls = "lvie"`, `calls: "lvie" is not live or test; the nearest is live`},
		{`vin = EXAMPLE0000000001`, `vin: text needs double quotes: "EXAMPLE0000000001"`},
		{`sos_buton_time = 3`, `the nearest is sos_button_time_ms`},
		{`asi15_threshold = 0,7 # g`, `0,7 has a decimal comma; write 0.7`},
		{`ecall_on = TRUE`, `write true in lower case`},
		{`outbox_capacity = 99`, `99 is outside 100 to 1000; the nearest is 100`},
		{`OUTBOX_CAPACITY = 100`, `already given on line 6`},
		{`ecall_test_number = +7000`, `text needs double quotes: "+7000"`},
		{`ecall_black_list = ["25001"`, `takes a list`},
		{`ccft = 60 min`, `ccft_min: "60 min" is not valid TOML`},
		{`gprs_white_list = ["250", "25001", "x"]`, `entry 3: "x" is not an MCC and MNC`},
		{`just words`, `a line is key = value`},
		{`language = “ru”`, `typographic quotes`},
		{`sim_pin = 9876`, `sim_pin: text needs double quotes around it`},
		{`authorisation_code = a9876`, `text needs double quotes around it`},
		{`ecall_sms_fallback_number = ""`, `must be set`},
		{`unit_id = [1]`, `takes one value`},
		{`gprs_apn =`, `has no value`},
		{`[settings]`, `unknown table [settings]`},
	}
	file := ""
	for _, m := range mistakes {
		file += m[0] + "\n"
	}
	_, err := Parse("f", []byte(file+"passed_over = 1"))
	var got *Error
	if !errors.As(err, &got) || len(got.Problems) != len(mistakes) || strings.Contains(err.Error(), "9876") {
		t.Fatal(err)
	}
	for i, line := range strings.Split(err.Error(), "\n") {
		if got.Problems[i].Line != i+1 || !strings.Contains(line, mistakes[i][1]) {
			t.Errorf("%s: %s", mistakes[i][0], line)
		}
	}
}

func TestSections(t *testing.T) {
	port, flow, baud, echo, setup := "", "none", 9600, false, []string(nil)
	modem := Section{Name: "modem", Keys: []Key{
		Text("port", "", &port, nil), Choice("flow", "", &flow, "none", "rtscts"), Number("baud", "", &baud, 300, 921600),
		Bool("echo", "", &echo), Texts("setup", "", &setup),
	}, Check: func(report func(string, error)) {
		if port == "" {
			report("port", errors.New("must be set"))
		}
	}}
	_, err := Parse("f", []byte(least+"[modem]\nbaud = 1\nflow = 'rts'\nprot = 'a'\nccft = 1\n[modme]\n"), modem)
	want := `f:4: modem.baud: 1 is outside 300 to 921600; the nearest is 300
f:5: modem.flow: "rts" is not one of none, rtscts; the nearest is rtscts
f:6: unknown key "prot" in [modem]; the nearest is port
f:7: ccft_min is a setting, not a key of [modem]; move it above the first table
f:8: unknown table [modme]; the nearest is [modem], and settings stand at the top level, under no table
f: modem.port: must be set`
	if err == nil || err.Error() != want {
		t.Errorf("got\n%v", err)
	}
	for _, table := range []string{
		"[Modem]\nport = 'p'\nbaud = 0x4B0\necho = true\nsetup = ['a']", "modem = {port = 'p', baud = 1200, echo = true, setup = ['a']}",
	} {
		port, baud, echo, setup = "", 0, false, nil
		if _, err := Parse("f", []byte(least+table), modem); err != nil || port != "p" || baud != 1200 || !echo || len(setup) != 1 {
			t.Errorf("%s: %v", table, err)
		}
	}
	if got := Template(modem); !strings.Contains(got, "# [modem]") || !strings.Contains(got, "# baud = 9600") {
		t.Error("the template lacks the table")
	}
}

func TestTemplateHoldsTheDefaults(t *testing.T) {
	if _, err := Parse("f", []byte(Template())); err == nil || !strings.Contains(err.Error(), "calls: must be set to live or test") {
		t.Errorf("unfilled: %v", err)
	}
	all := regexp.MustCompile(`(?m)^# (\w+ = \S+(, \d+\]?)*)$`).ReplaceAllString(Template(), "$1")
	all = strings.NewReplacer(`calls = ""`, `calls = "live"`, `vin = ""`, `vin = "EXAMPLE0000000001"`).Replace(all)
	want, _ := Parse("f", []byte(least))
	if got, err := Parse("f", []byte(all)); err != nil || !proto.Equal(got, want) || len(scan([]byte(all))) != len(settings.Rows())+1 {
		t.Errorf("%v, %v", got, err)
	}
}

func TestLimits(t *testing.T) {
	for file, want := range map[string]string{
		strings.Repeat("#", MaxBytes+1):             "limit of 1 MiB",
		strings.Repeat("a = b\n", 100_000):          "too many mistakes",
		least + "config_format = 2":                 "reads format 1",
		least + "a=" + strings.Repeat("[", 500_000): "f:3",
	} {
		if _, err := Parse("f", []byte(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.100v lacks %q", err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(least + "ecall_black_list = [\n'25001']\nasi15_threshold = 0,7\n[a.b]\nc = {d = 1}\n"))
	f.Add([]byte(least))
	f.Fuzz(func(t *testing.T, data []byte) {
		if s, err := Parse("f", data); err == nil && settings.Check(s) != nil {
			t.Errorf("accepted %v", s)
		}
	})
}
