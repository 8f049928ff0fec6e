package guest_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"ivs/internal/dsp/handsfree/handsfreetest"
	"ivs/internal/dsp/pcm"
)

var (
	board      = flag.String("board", "", "count the unit's instructions on this machine: armv7 or arm64")
	boardShift = flag.Int("board-shift", 1, "an instruction takes 2 to this power nanoseconds")
	boardRun   = flag.String("board-run", "", "only the states that match: driving, call or parked")
)

// TestSlowBoard runs TestOnBoard of tests/performance on one core, whose clock is its count of instructions.
func TestSlowBoard(t *testing.T) {
	if *board == "" {
		t.Skip("needs QEMU and Debian's packages; give -board armv7 or arm64")
	}
	m, known := map[string]struct{ debian, goArch, program, machine, cpu string }{
		"armv7": {"armhf", "arm", "qemu-system-arm", "virt,highmem=off", "cortex-a7"},
		"arm64": {"arm64", "arm64", "qemu-system-aarch64", "virt", "cortex-a53"},
	}[*board]
	if !known {
		t.Fatalf("-board %q is neither armv7 nor arm64", *board)
	}
	dir, image := t.TempDir(), image(t, m.debian)
	payload := dir + "/payload/"
	env := []string{"GOARCH=" + m.goArch, "GOARM=7"}
	host(t, env, "go", "build", "-tags", "unit", "-trimpath", "-ldflags=-s", "-o", payload+"ivs", "./cmd/ivs")
	host(t, env, "go", "test", "-c", "-trimpath", "-ldflags=-s", "-o", payload+"test", "./tests/performance")
	dice := rand.New(rand.NewPCG(1, 2))
	speech := handsfreetest.New(dice, handsfreetest.RandomCabin(dice, false)).Echo(20).Played
	must(t, os.WriteFile(payload+"speech.pcm", pcm.Append(nil, speech.PCM()), 0o600))
	must(t, os.WriteFile(payload+"run", fmt.Appendf(nil,
		"PATH=/usr/bin:/bin TMPDIR=/mnt /tmp/payload/test -test.v -test.run 'TestOnBoard/%s' -board /tmp/payload -board-mips %g\n",
		*boardRun, 1000/float64(int(1)<<*boardShift)), 0o600))
	host(t, nil, "/sbin/mke2fs", "-q", "-t", "ext4", dir+"/root.img", "256M")

	must(t, qemu(t, m.program, image, dir, "console=ttyAMA0",
		"-machine", m.machine, "-cpu", m.cpu, "-icount", fmt.Sprintf("shift=%d,sleep=off", *boardShift)).Run())
	console, err := os.ReadFile(dir + "/console.log")
	must(t, err)
	t.Log("\n" + strings.ReplaceAll(string(console), "\r", ""))
	if !strings.Contains(string(console), "--- PASS: TestOnBoard (") {
		t.Fail()
	}
}
