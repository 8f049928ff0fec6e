package doctor

import (
	"os"
	"strings"
	"testing"

	"ivs/internal/daemon"
)

func TestTheDoctorAsksForEachLineOfTheEuropeanExample(t *testing.T) {
	example, err := os.ReadFile("../../../packaging/examples/europe.toml")
	if err != nil {
		t.Fatal(err)
	}
	filled := strings.NewReplacer(`calls = ""`, `calls = "live"`, `vin = ""`, `vin = "EXAMPLE0000000001"`).Replace(string(example))
	for _, key := range []string{"", "privacy_erase_after_min", "privacy_last_positions_only", "automatic_registration", "log_level"} {
		text := filled
		if key != "" {
			text = strings.Replace(filled, "\n"+key, "\n# "+key, 1)
		}
		c, err := daemon.Load("europe.toml", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		var r Report
		r.checkPrivacy(c, c.Settings)
		if len(r.Findings) != min(len(key), 1) || key != "" && !strings.Contains(r.Findings[0].Fix, key) {
			t.Errorf("without %q: %+v", key, r.Findings)
		}
	}
}
