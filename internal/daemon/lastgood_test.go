package daemon

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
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
	head, modemTable, _ := strings.Cut(liveFile, "[modem]")
	oneSector := head + strings.Repeat("\n", 512-len(head))
	modemTable = "[modem]" + modemTable
	for name, c := range map[string]struct {
		good []string
		now  string
		want pb.Calls
	}{
		"no copy":                {nil, "", refused},
		"empty":                  {[]string{liveFile}, "", live},
		"zeroed":                 {[]string{testFile}, strings.Repeat("\x00", 99), test},
		"cut before the modem":   {[]string{oneSector + modemTable}, oneSector, live},
		"flipped live":           {[]string{liveFile}, strings.Replace(liveFile, "live", "livd", 1), live},
		"test in a comment":      {[]string{liveFile}, "# calls = \"test\"\n\x00\n" + liveFile, live},
		"live, then test":        {[]string{liveFile, testFile}, "", test},
		"torn edit towards live": {[]string{testFile}, liveFile + "\x00", test},
		"torn edit towards test": {[]string{liveFile}, testFile + "\x00", test},
		"torn and misspelt":      {[]string{liveFile}, "calls = tset\n\x00", test},
		"torn, no test number":   {[]string{"calls = \"live\"\n" + restOfFile}, "calls = \"test\"\n" + restOfFile + "\x00", refused},
		"a person's typo":        {[]string{liveFile}, "?\n" + liveFile, refused},
		"calls taken out":        {[]string{liveFile}, testNumberLine + restOfFile, refused},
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
	if _, err := LoadOrLastGood(path, nil, syscall.EIO); err != nil {
		t.Fatal(err)
	}
	if err := os.MkdirAll(path+".last-good.new/in-the-way", 0o700); err != nil {
		t.Fatal(err)
	}
	if c, err := LoadOrLastGood(path, []byte(testFile), nil); err != nil || c.fault == nil {
		t.Fatal(c, err)
	}
	if c, err := LoadOrLastGood(path, nil, syscall.EIO); err == nil {
		t.Errorf("fell back on %v", c.Settings.GetCalls())
	}
}
