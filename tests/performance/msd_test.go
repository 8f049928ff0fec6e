package performance_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"ivs/internal/codecs/msd"
	"ivs/internal/testkit/vectors"
)

// codecTurns is how often the two sides take turns. Each figure is the median of the turns.
const codecTurns = 5

func medianTurn(turns []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(turns))[len(turns)/2]
}

// cpuSpent returns the user and system time that this process takes to do the work.
func cpuSpent(t *testing.T, work func()) time.Duration {
	t.Helper()
	now := func() time.Duration {
		var usage syscall.Rusage
		if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
			t.Fatal(err)
		}
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	start := now()
	work()
	return now() - start
}

// buildASN1C generates and compiles the rival codec in a temporary folder.
func buildASN1C(t *testing.T) (program string) {
	t.Helper()
	dir, source := t.TempDir(), filepath.Join(vectors.ModuleRoot(t), "tests/performance/testdata/asn1c")
	run := func(tool string, args ...string) {
		cmd := exec.CommandContext(t.Context(), vectors.Tool(t, tool), args...)
		cmd.Dir = dir
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", tool, err, out)
		}
	}
	run("asn1c", "-gen-PER", filepath.Join(source, "msd.asn1"))
	files, err := filepath.Glob(filepath.Join(dir, "*.c"))
	if err != nil {
		t.Fatal(err)
	}
	files = slices.DeleteFunc(files, func(f string) bool { return filepath.Base(f) == "converter-sample.c" })
	run("gcc", append(files, filepath.Join(source, "driver.c"), "-O2", "-DNDEBUG", "-w", "-I.", "-o", "driver")...)
	return filepath.Join(dir, "driver")
}

// msdCase is a message, with its ERA block if that is of the layout that the ASN.1 module has.
type msdCase struct {
	message msd.Message
	era     msd.Optional[msd.ERA]
	wire    []byte
}

func newMSDCase(t *testing.T, form []byte) (c msdCase) {
	t.Helper()
	var err error
	c.message, err = msd.ParseJSON(form)
	if err != nil {
		t.Fatal(err)
	}
	if layout, _ := c.message.Additional.Value.ERALayout(); layout == msd.ERA2 {
		c.era.Value, c.era.Present = c.message.ERA()
	}
	c.wire = c.encode(t, nil)
	return c
}

func (c *msdCase) encode(t *testing.T, dst []byte) []byte {
	if c.era.Present {
		if err := c.message.SetERA(msd.ERA2, c.era.Value); err != nil {
			t.Fatal(err)
		}
	}
	dst, err := c.message.Append(dst)
	if err != nil {
		t.Fatal(err)
	}
	return dst
}

func (c *msdCase) decode(t *testing.T, m *msd.Message) (era msd.ERA) {
	if _, err := m.Unmarshal(c.wire); err != nil {
		t.Fatal(err)
	}
	if c.era.Present {
		era, _ = m.ERA()
	}
	return era
}

// runASN1C checks that the rival gives our bytes and fields, and returns its CPU times.
func runASN1C(t *testing.T, program string, cases []msdCase, rounds int) (encode, decode time.Duration) {
	t.Helper()
	var in, stderr bytes.Buffer
	for i := range cases {
		in.Write(cases[i].wire)
	}
	cmd := exec.CommandContext(t.Context(), program, strconv.Itoa(rounds))
	cmd.Stdin, cmd.Stderr = &in, &stderr
	out, err := cmd.Output()
	lines := strings.Split(strings.TrimSpace(string(out)), "\n")
	if err != nil || len(lines) != len(cases)+1 {
		t.Fatalf("asn1c's code gave %d lines for %d messages: %v %s", len(lines), len(cases), err, &stderr)
	}
	for i := range cases {
		var m msd.Message
		era := cases[i].decode(t, &m)
		ours := fmt.Sprintf("%x %s %d %d %d %d", cases[i].wire, m.VIN, m.TimestampUnixS,
			m.Position.LatitudeMas, m.Position.LongitudeMas, era.SeverityASI15x100.Value)
		if lines[i] != ours {
			t.Fatalf("message %d differs:\nasn1c %s\nours  %s", i, lines[i], ours)
		}
	}
	if _, err := fmt.Sscan(lines[len(cases)], &encode, &decode); err != nil {
		t.Fatal(err)
	}
	return encode, decode
}

func TestMSDAgainstASN1C(t *testing.T) {
	figures(t)
	program := buildASN1C(t)
	crash, err := os.ReadFile(filepath.Join(vectors.ModuleRoot(t), "internal/codecs/msd/testdata/crash.json"))
	if err != nil {
		t.Fatal(err)
	}
	var varied []msdCase
	type vector struct {
		Name   string
		Expect json.RawMessage
	}
	for _, v := range vectors.Lines[vector](t, "msd/generated.jsonl") {
		if strings.Contains(v.Name, "extension") {
			continue // asn1c 0.9.28 fails on some extensions from later editions.
		}
		// The driver's envelope has a length of one byte.
		if c := newMSDCase(t, v.Expect); c.message.Version == msd.Version2 && c.wire[1] < 128 {
			varied = append(varied, c)
		}
	}
	compareMSD(t, program, "a crash message", []msdCase{newMSDCase(t, crash)})
	compareMSD(t, program, fmt.Sprintf("%d vectors in turn", len(varied)), varied)
}

func compareMSD(t *testing.T, program, name string, cases []msdCase) {
	t.Helper()
	const longer = 20 // Our side does this many times the rounds, so that both run about as long.
	rounds := 20_000 / len(cases)
	var m msd.Message
	buf := make([]byte, 0, msd.MaxBytes)
	sides := [2]struct {
		verb         string
		one          func(*msdCase)
		ours, theirs []time.Duration
	}{
		{verb: "encode", one: func(c *msdCase) { c.encode(t, buf) }},
		{verb: "decode", one: func(c *msdCase) { c.decode(t, &m) }},
	}
	repeat := func(one func(*msdCase), rounds int) func() {
		return func() {
			for range rounds {
				for i := range cases {
					one(&cases[i])
				}
			}
		}
	}
	for range codecTurns {
		encode, decode := runASN1C(t, program, cases, rounds)
		for i, theirs := range []time.Duration{encode, decode} {
			s := &sides[i]
			s.theirs = append(s.theirs, theirs)
			s.ours = append(s.ours, cpuSpent(t, repeat(s.one, rounds*longer))/longer)
		}
	}
	for _, s := range sides {
		count := float64(rounds * len(cases))
		oursNs, theirsNs := float64(medianTurn(s.ours))/count, float64(medianTurn(s.theirs))/count
		allocations := testing.AllocsPerRun(100, repeat(s.one, 1))
		report(t, "MSD "+s.verb+", "+name,
			fmt.Sprintf("%.0f ns against asn1c's %.0f ns, %.1f times faster, %.0f allocations", oursNs, theirsNs, theirsNs/oursNs, allocations),
			"4 times, no allocation", theirsNs >= 4*oursNs && allocations == 0)
	}
}
