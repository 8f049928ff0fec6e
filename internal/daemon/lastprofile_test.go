package daemon

import (
	"os"
	"path/filepath"
	"testing"
)

func TestADamagedProfileStopsNoUnit(t *testing.T) {
	const file, good = "calls = \"live\"\nvin = \"EXAMPLE0000000001\"\nmodem_profile = \"own.toml\"\n", "extends = \"telit\"\n"
	dir := t.TempDir()
	t.Setenv("STATE_DIRECTORY", t.TempDir())
	path, own := filepath.Join(dir, "ivs.toml"), filepath.Join(dir, "own.toml")
	for _, c := range []struct {
		config, profile string
		starts, fault   bool
	}{
		{file, good, true, false}, {file, "", true, true}, {file, good[:12], true, true}, {file, "\x00\x00\x00\x00", true, true},
		{file, "gone", true, true}, {"", good, true, true}, {file, "extend = \"telit\"\n", false, false}, {file, good, true, false},
	} {
		err := os.WriteFile(own, []byte(c.profile), 0o600)
		if c.profile == "gone" {
			err = os.Remove(own)
		}
		if err != nil {
			t.Fatal(err)
		}
		got, err := LoadOrLastGood(path, []byte(c.config), nil)
		if (err == nil) != c.starts || err == nil && (!got.Settings.ModuleHasInband() || (got.fault != nil) != c.fault) {
			t.Errorf("%q with %q: %+v, %v", c.config, c.profile, got, err)
		}
	}
}
