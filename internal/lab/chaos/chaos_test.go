package chaos

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"ivs/actors/trace"
	"ivs/actors/unit"
)

func TestNoFaultLosesACallOrAnMSD(t *testing.T) {
	report, err := Run(Options{From: 1, Seeds: 300})
	if err != nil || report.Runs != 300 {
		t.Fatalf("%d runs: %v", report.Runs, err)
	}
	for _, v := range report.Violations {
		t.Errorf("ivs chaos --seeds 1 --from %d: %s: %s", v.Seed, v.Check, v.Detail)
	}
}

func TestASeedRepeatsAndItsTracesReplay(t *testing.T) {
	for seed := range uint64(12) {
		record := new(recording)
		first, second := play(seed, nil), play(seed, record)
		if first.digest != second.digest || !reflect.DeepEqual(first.report, second.report) {
			t.Errorf("seed %d went two ways", seed)
		}
		if files, err := record.save(t.TempDir(), seed); err != nil || len(files) != 1+second.Starts {
			t.Fatalf("seed %d: %v, %v", seed, files, err)
		}
		for _, data := range record.traces {
			reader, err := trace.NewReader(bytes.NewReader(data.Bytes()))
			if err != nil {
				t.Fatal(err)
			}
			if result, err := trace.Replay(reader, unit.Actors()); err != nil || result.Mismatches > 0 {
				t.Errorf("seed %d: %+v, %v", seed, result, err)
			}
		}
	}
}

func TestABatchThatProvesTooLittleFails(t *testing.T) {
	report := newReport()
	report.Runs, report.Checked[Dialled] = judgedBatch, 100
	report.excuse(Dialled, DiedFirst, maxExcusedPercent+1)
	report.judgeBatch(1)
	for _, detail := range []string{"trigger-dialled: 21 of 100 cases were excused", "resend-order: 0 of 0 cases were excused", "panic never struck"} {
		if !slices.ContainsFunc(report.Violations, func(v Violation) bool { return v.Detail == detail }) {
			t.Errorf("%q is not among %v", detail, report.Violations)
		}
	}
}

func BenchmarkSeed(b *testing.B) {
	for seed := uint64(1); b.Loop(); seed++ {
		play(seed, nil)
	}
}

// Each of these seeds broke a promise once, by an order of events that no scenario can force. They mean that only as long
// as plans are drawn as they are now.
func TestSeedsThatFoundFaults(t *testing.T) {
	for seed, fault := range map[uint64]string{
		322147: "a call is taken over too late to switch its sound on",
		322395: "an MSD that is asked for by INFO is built after the hang-up",
	} {
		if found := play(seed, nil).report.Violations; len(found) > 0 {
			t.Errorf("%s: %v", fault, found)
		}
	}
}
