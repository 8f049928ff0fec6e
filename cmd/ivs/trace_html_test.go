//go:build !unit

package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTraceHTML(t *testing.T) {
	const vin = "XTA21099012345678"
	recorded, out := filepath.Join(t.TempDir(), "demo.trace"), filepath.Join(t.TempDir(), "demo.html")
	if r := ivs("", "demo", "--vin", vin, "--trace", recorded); r.code != 0 {
		t.Fatal(r.stderr)
	}
	for flag, private := range map[string]bool{"--mask=false": true, "--mask": false} {
		r := ivs("", "trace", "html", recorded, flag)
		if r.code != 0 || !strings.Contains(r.stdout, `"type":"Dial"`) || !strings.HasSuffix(r.stdout, "</html>\n") {
			t.Fatalf("%s: exit %d, %s", flag, r.code, r.stderr)
		}
		for _, text := range []string{vin, "55.7899"} {
			if strings.Contains(r.stdout, text) != private {
				t.Errorf("%s: %s is in the page: %t", flag, text, !private)
			}
		}
	}

	if r := ivs("", "trace", "html", recorded, "--since", "1h", "-o", out); r.code != 0 {
		t.Fatal(r.stderr)
	}
	wantFailure(t, ivs("no trace at all", "trace", "html", "-", "-o", out), 1, "trace")
	if page, err := os.ReadFile(out); err != nil || !strings.Contains(string(page), `id="events">[]</script>`) {
		t.Errorf("the page of no messages is missing, or bad input spoiled it: %v", err)
	}
	wantFailure(t, ivs("", "trace", "html", recorded, "-o", recorded), 2, "destroy")
}
