package config

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"ivs/actors/settings"
	"ivs/internal/codecs/profile"
	pb "ivs/proto/ivspb"
)

func profileOf(t *testing.T, data []byte) *profile.Profile {
	t.Helper()
	keys, err := ParseProfile("own.toml", data)
	if err != nil {
		t.Fatal(err)
	}
	return (&pb.Settings{ModemProfileKeys: keys}).Modem()
}

func TestABuiltInProfileReadsAsAUsersFile(t *testing.T) {
	row, _ := settings.ByName("modem_dialect")
	if choices := slices.Sorted(slices.Values(row.Spec.GetChoices())); !slices.Equal(choices, profile.Names()) {
		t.Errorf("modem_dialect takes %v, of %v", choices, profile.Names())
	}
	for _, name := range profile.Names() {
		wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(string(profile.File(name)), "\n", "\r\n"))
		for _, data := range [][]byte{profile.File(name), []byte(wide)} {
			if got := profileOf(t, data); !reflect.DeepEqual(got, profile.Named(name)) {
				t.Errorf("%s: %+v, want %+v", name, got, profile.Named(name))
			}
		}
	}
}

func TestAProfileReplacesOnlyWhatItNames(t *testing.T) {
	p := profileOf(t, []byte("extends = \"quectel\"\n[audio]\nbefore_call = [\"AT+QPCMV=1,2\"]\noff = \"\"\n"))
	if p.Name != "own" || p.Source != "" || !slices.Equal(p.Audio.BeforeCall, []string{"AT+QPCMV=1,2"}) || p.Audio.Off != "" ||
		!p.Quirks.QuotesDTMF || p.Commands.Reset != "AT+CFUN=1,1" {
		t.Errorf("%+v", p)
	}
}

func TestAProfilesMistakeIsNamedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		`extends = "quectl"`:                           `:2: extends: "quectl" is not one of`,
		"profile_format = 2":                           ":2: profile_format: this release takes 1",
		"[audio]\nrate = 8000":                         `:3: unknown key "audio.rate"; the nearest is audio.rate_hz`,
		"[audio]\nrate_hz = 44100":                     ":3: audio.rate_hz: this release takes 8000 or 16000",
		"[audio]\non = AT+X":                           ":3: audio.on: text needs double quotes",
		"[audio]\non = \"AT+X\"\non = \"AT+Y\"":        ":4: audio.on: already given on line 3",
		"[commands]\nset_up = \"AT+X\"":                ":3: commands.set_up: takes a list",
		"[commands]\nset_up = [\"AT+X={msd}\"]":        ":3: commands.set_up: entry 1: {msd} cannot stand here",
		"[commands]\nreset = \"\"":                     ":3: commands.reset: must be set",
		"[limits]\ndial_s = 0":                         ":3: limits.dial_s: \"0\" is not a whole number from 5 to 90",
		"[flag]\nroutes = [\"stored\"]":                ":3: flag.routes: [flag] lacks the commands",
		"[msd]\nload = \"AT+X\"":                       ":3: msd.load: needs msd.delivered",
		"[reports]\nconnected = [\"OK\"]":              ":3: reports.connected: entry 1: it is the result of a command",
		"":                                             "has no key",
		"name = \"" + strings.Repeat("x", 1<<16) + `"`: "larger than the limit of 64 KiB",
	} {
		if _, err := ParseProfile("own.toml", []byte("# a comment\n"+text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: %v, want %s", text, err, want)
		}
	}
}

// A test unit sends the commands of every key but those of [flag].
func TestNoProfileHidesADial(t *testing.T) {
	dials := []string{
		"ATD112;", "atd 112;", "ATE0D112;", "AT+X=1;D112;", "AT+X=(;D112;", `AT+X=";D112;`, `AT+X=";D112;"`, `AT+X\rATD112;`, "AT+CECALL=2",
		"AT+cecall = 3", "AT+X;+CECALL=2", "AT+CECALL=?", "AT+QECALL=1,0,1", "AT#EMRGD=64", `AT+CECALLS="{number}",0`, `AT+X="112"`,
		"AT^OWN=1", "AT^OWN=1,{number}", "AT+CECALL=2,{number}", "AT+X=112{number}", "ATD{number};",
	}
	for _, key := range profile.Keys() {
		table, name, _ := strings.Cut(key.Name, ".")
		if !slices.Contains([]string{
			"stored", "set_up", "before_dial", "after_call", "hang_up", "reset", "query", "before_call", "on", "off",
			"load", "push", "set_test_number", "test_call",
		}, name) {
			continue
		}
		for _, dial := range dials {
			value := `"` + strings.ReplaceAll(dial, `"`, `\"`) + `"`
			if key.List {
				value = "[" + value + "]"
			}
			text := "extends = \"telit\"\nflag.manual = \"AT^OWN=1\"\n" + table + "." + name + " = " + value
			if _, err := ParseProfile("own.toml", []byte(text)); err == nil || !strings.Contains(err.Error(), ":3: "+key.Name) {
				t.Errorf("%s = %s: %v", key.Name, value, err)
			}
		}
	}
}

func TestTheConfigurationNamesAProfile(t *testing.T) {
	dir := t.TempDir()
	err := errors.Join(os.WriteFile(filepath.Join(dir, "good.toml"), []byte(`extends = "telit"`), 0o600),
		os.WriteFile(filepath.Join(dir, "bad.toml"), []byte("\n\n\nextend = 1"), 0o600), syscall.Mkfifo(filepath.Join(dir, "pipe"), 0o600))
	if err != nil {
		t.Fatal(err)
	}
	parse := func(lines string) (*pb.Settings, error) {
		return Parse(filepath.Join(dir, "ivs.toml"), []byte("calls = \"live\"\nvin = \"EXAMPLE0000000001\"\n"+lines))
	}
	if s, err := parse(`modem_profile = "good.toml"`); err != nil || !s.ModuleHasInband() || s.Modem().Name != "good" {
		t.Errorf("%v", err)
	}
	for lines, want := range map[string]string{
		`modem_profile = "bad.toml"`:     "ivs.toml:3: modem_profile: bad.toml:4: unknown key",
		`modem_profile = "none.toml"`:    "no such file",
		`modem_profile = "pipe"`:         "not a plain file",
		`modem_profile = "simcom"`:       `write modem_dialect = "simcom"`,
		`modem_flag_routes = ["stored"]`: "ivs.toml:3: modem_flag_routes: the profile standard has no commands",
	} {
		if _, err := parse(lines); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s: %v", lines, err)
		}
	}
}

func FuzzParseProfile(f *testing.F) {
	for _, name := range profile.Names() {
		f.Add(profile.File(name))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		keys, err := ParseProfile("own.toml", data)
		if s := (&pb.Settings{ModemProfileKeys: keys}); err == nil && s.ModuleHasInband() != s.Modem().HasInband() {
			t.Error("the settings and the profile disagree")
		}
	})
}
