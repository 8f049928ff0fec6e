package main

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// laboratory matches the packages that no vehicle needs: simulators, the helpers of tests, and what only they use.
var laboratory = regexp.MustCompile(`^ivs/(internal/lab|internal/testkit|tests)(/|$)|^ivs/.*test$|^github.com/(creack/pty|chromedp/)|^testing(/|$)|^go/format$`)

// sipStack matches what a vehicle's build has only with the tag sip.
var sipStack = regexp.MustCompile(`^ivs/internal/(peripherals/sipcall|codecs/(ngecall|rtp|sdp))$|^github.com/emiago/`)

func linkedLaboratory(t *testing.T, tags, arch string) []string {
	t.Helper()
	list := exec.CommandContext(t.Context(), "go", "list", "-deps", "-tags", tags, ".")
	list.Env = append(os.Environ(), "GOOS=linux", "GOARCH="+arch)
	list.Stderr = t.Output()
	out, err := list.Output()
	linked := strings.Fields(string(out))
	if err != nil || !slices.Contains(linked, "ivs/internal/daemon") {
		t.Fatalf("%v: %s", err, out)
	}
	return slices.DeleteFunc(linked, func(pkg string) bool { return !laboratory.MatchString(pkg) && !sipStack.MatchString(pkg) })
}

func TestTheVehicleLinksNoLaboratory(t *testing.T) {
	for _, arch := range []string{"amd64", "arm64", "arm"} {
		if found := linkedLaboratory(t, "unit", arch); len(found) > 0 {
			t.Errorf("on %s it links %v", arch, found)
		}
	}
	if found := linkedLaboratory(t, "unit,sip", "arm"); !slices.Contains(found, "ivs/internal/peripherals/sipcall") ||
		slices.ContainsFunc(found, func(pkg string) bool { return !sipStack.MatchString(pkg) }) {
		t.Errorf("with the tag sip it links %v", found)
	}
	whole := linkedLaboratory(t, "", "amd64")
	for _, pkg := range []string{"ivs/internal/lab/bench", "ivs/actors/actortest", "ivs/tests/scenarios", "github.com/creack/pty", "ivs/internal/peripherals/sipcall"} {
		if !slices.Contains(whole, pkg) {
			t.Errorf("the check misses %s in the whole program", pkg)
		}
	}
}
