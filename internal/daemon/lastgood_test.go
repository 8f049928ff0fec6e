package daemon

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	pb "ivs/proto/ivspb"
)

const (
	testNumberLine = "ecall_test_number = \"+999100\"\n"
	restOfFile     = "vin = \"EXAMPLE0000000001\"\n[modem]\nat_port = \"/nonexistent/at\"\n"
	liveFile       = "calls = \"live\"\n" + testNumberLine + restOfFile
	testFile       = "calls = \"test\"\n" + testNumberLine + restOfFile
)

func TestLastGoodConfiguration(t *testing.T) {
	const live, test, refused = pb.Calls_CALLS_LIVE, pb.Calls_CALLS_TEST, pb.Calls_CALLS_UNSPECIFIED
	for name, c := range map[string]struct {
		good []string
		now  string
		want pb.Calls
	}{
		"no copy":               {nil, "", refused},
		"empty":                 {[]string{liveFile}, "", live},
		"zeroed":                {[]string{testFile}, strings.Repeat("\x00", 99), test},
		"cut before the modem":  {[]string{liveFile}, strings.Split(liveFile, "[modem]")[0], live},
		"flipped live":          {[]string{liveFile}, strings.Replace(liveFile, "live", "livd", 1), live},
		"test in a comment":     {[]string{liveFile}, "# calls = \"test\"\n?\n" + liveFile, live},
		"live, then test":       {[]string{liveFile, testFile}, "", test},
		"bad edit towards live": {[]string{testFile}, "?\n" + liveFile, test},
		"bad edit towards test": {[]string{liveFile}, "?\n" + testFile, test},
		"misspelt key":          {[]string{liveFile}, "cals = 'test'", test},
		"misspelt value":        {[]string{liveFile}, "calls = tset", test},
		"no test number":        {[]string{"calls = \"live\"\n" + restOfFile}, "calls = \"test\"\n" + restOfFile, refused},
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv("STATE_DIRECTORY", t.TempDir())
			for _, good := range c.good {
				if got, err := LoadOrLastGood("ivs.toml", []byte(good), nil); err != nil || got.fault != nil {
					t.Fatal(got, err)
				}
			}
			got, err := LoadOrLastGood("ivs.toml", []byte(c.now), nil)
			if (err != nil) != (c.want == refused) || err == nil && (got.Settings.GetCalls() != c.want || got.fault == nil || !hasModem(got)) {
				t.Error(got, err)
			}
		})
	}
}

func TestCopyThatCannotBeReplacedIsRemoved(t *testing.T) {
	t.Setenv("STATE_DIRECTORY", "")
	path := filepath.Join(t.TempDir(), "ivs.toml")
	_, _ = LoadOrLastGood(path, []byte(liveFile), nil)
	if _, err := LoadOrLastGood(path, nil, fs.ErrNotExist); err != nil {
		t.Fatal(err)
	}
	if err := os.MkdirAll(path+".last-good.new/in-the-way", 0o700); err != nil {
		t.Fatal(err)
	}
	if c, err := LoadOrLastGood(path, []byte(testFile), nil); err != nil || c.fault == nil {
		t.Fatal(c, err)
	}
	if c, err := LoadOrLastGood(path, nil, fs.ErrNotExist); err == nil {
		t.Errorf("fell back on %v", c.Settings.GetCalls())
	}
}
