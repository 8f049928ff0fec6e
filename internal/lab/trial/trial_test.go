package trial

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ivs/internal/codecs/dialogue"
	"ivs/internal/daemon/config"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// play runs a dialogue of testdata with a profile's text.
func play(path string, profile []byte, calls pb.Calls) Result {
	s := Settings()
	s.Calls, s.ModemProfileKeys = calls, must(config.ParseProfile("profile", profile))
	return must(Run(s, must(dialogue.Parse(path, must(os.ReadFile(path))))))
}

// A dialogue that a user has saved becomes a test by lying in testdata, beside a profile of its name.
func TestEveryDialogueWorksWithItsProfile(t *testing.T) {
	paths := must(filepath.Glob("testdata/*.txt"))
	if len(paths) < 2 {
		t.Fatal(paths)
	}
	for _, path := range paths {
		profile := must(os.ReadFile(strings.TrimSuffix(path, ".txt") + ".toml"))
		if r := play(path, profile, pb.Calls_CALLS_LIVE); !r.Passed || r.Number != "112" {
			t.Errorf("%s: %+v; %q", path, r.Steps, r.Warnings)
		}
		if r := play(path, profile, pb.Calls_CALLS_TEST); !r.Passed || r.Number != Settings().GetEcallTestNumber() || r.Flagged {
			t.Errorf("%s in a test unit: %+v; %q", path, r.Steps, r.Warnings)
		}
	}
}

func TestAFifthModuleNeedsOnlyAProfile(t *testing.T) {
	const path = "testdata/fifth.txt"
	r := play(path, must(os.ReadFile("testdata/fifth.toml")), pb.Calls_CALLS_LIVE)
	slept := slices.ContainsFunc(r.Port, func(line string) bool { return strings.HasSuffix(line, "> AT^XSLEEP") })
	if !r.Flagged || r.DeliveredBy != bench.ByInband || r.Resets != 1 || !slept {
		t.Errorf("%+v", r)
	}
	if r := play(path, []byte("profile_format = 1"), pb.Calls_CALLS_LIVE); r.Flagged || r.DeliveredBy == bench.ByInband {
		t.Errorf("without its profile: %+v", r.Steps)
	}
}

func TestAScriptsMistakeIsNamed(t *testing.T) {
	for text, want := range map[string]string{"> AT+X\n! dial": `line 2: the action "dial"`, "@ rung": `line 2: the event "rung"`} {
		script := must(dialogue.Parse("f", []byte("modem-dialogue 1\n"+text)))
		if _, err := Run(Settings(), script); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}
