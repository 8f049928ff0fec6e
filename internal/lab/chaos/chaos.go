// Package chaos runs the whole unit on the bench with random settings, drives, triggers and faults, and checks the
// safety rules. A seed fixes all of a run.
//
// The checks judge by what the network, the operator and the disk saw. The trace only names the MSDs, shows panics
// and drops, and backs up excuses. excuses.go holds every reason for which a broken promise is no violation.
//
// A feature joins by adding a file with a table of faults, and that table to allFaults.
package chaos

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

// Check names a promise.
type Check string

// The promises.
const (
	Dialled         Check = "trigger-dialled"
	Prompt          Check = "dialled-promptly"
	VoiceReached    Check = "voice-reached"
	CallsBounded    Check = "calls-bounded"
	LampTruthful    Check = "lamp-truthful"
	MSDTruthful     Check = "msd-truthful"
	Duplicates      Check = "duplicates-bounded"
	MSDKept         Check = "msd-delivered-or-stored"
	NoFalseCall     Check = "no-call-without-trigger"
	NoRedial        Check = "no-dialling-after-clear-down"
	RightNumber     Check = "right-number"
	EvictionOrder   Check = "eviction-order"
	ResendOrder     Check = "resend-order"
	ActorsRun       Check = "no-actor-stopped"
	NoPanic         Check = "no-panic-of-its-own"
	Bounded         Check = "queues-bounded"
	Recovers        Check = "recovers"
	Repeatable      Check = "replays-exactly"
	ExcusesAreRare  Check = "excuses-are-rare"
	EveryFaultTried Check = "every-fault-strikes"
)

// Violation is a broken promise. One that concerns a whole batch has the batch's first seed.
type Violation struct {
	Seed   uint64  `json:"seed"`
	Check  Check   `json:"check"`
	AtS    float64 `json:"at_s"`
	Detail string  `json:"detail"`
	// Files are the story of the run, and a trace for each start of the unit.
	Files []string `json:"files,omitempty"`
}

// Report is what a batch of seeds came to.
type Report struct {
	Runs int `json:"runs"`
	// Faults counts those that struck, by kind.
	Faults map[string]int `json:"faults"`
	// Checked counts the cases to which each promise applied, and Excused those let off, by promise and excuse.
	Checked    map[Check]int            `json:"checked"`
	Excused    map[Check]map[Excuse]int `json:"excused"`
	SimulatedS float64                  `json:"simulated_s"`
	Violations []Violation              `json:"violations"`
}

// Options describe a batch.
type Options struct {
	From  uint64
	Seeds int
	// TraceDir, if set, takes the files of the first few failing seeds.
	TraceDir string
}

const (
	maxTracedSeeds = 20
	// A batch of judgedBatch seeds or more must try every fault, and may excuse maxExcusedPercent of a promise's cases.
	judgedBatch       = 300
	maxExcusedPercent = 20
)

// Run runs a batch on all cores. The report does not depend on their number. An error is a file that could not be
// written; the report is whole even then.
func Run(o Options) (*Report, error) {
	total := newReport()
	var (
		next    atomic.Int64
		mu      sync.Mutex
		workers sync.WaitGroup
		digests = map[uint64]uint64{} // of the failing seeds
	)
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for i := next.Add(1) - 1; i < int64(o.Seeds); i = next.Add(1) - 1 {
				r := play(o.From+uint64(i), nil)
				mu.Lock()
				total.add(r.report)
				if len(r.report.Violations) > 0 {
					digests[r.seed] = r.digest
				}
				mu.Unlock()
			}
		})
	}
	workers.Wait()
	slices.SortStableFunc(total.Violations, func(a, b Violation) int { return cmp.Compare(a.Seed, b.Seed) })
	err := total.replayFailures(digests, o.TraceDir)
	total.judgeBatch(o.From)
	return total, err
}

func newReport() *Report {
	return &Report{Faults: map[string]int{}, Checked: map[Check]int{}, Excused: map[Check]map[Excuse]int{}, Violations: []Violation{}}
}

func (t *Report) add(one *Report) {
	t.Runs += one.Runs
	t.SimulatedS += one.SimulatedS
	t.Violations = append(t.Violations, one.Violations...)
	for kind, n := range one.Faults {
		t.Faults[kind] += n
	}
	for check, n := range one.Checked {
		t.Checked[check] += n
	}
	for check, excuses := range one.Excused {
		for why, n := range excuses {
			t.excuse(check, why, n)
		}
	}
}

func (t *Report) excuse(check Check, why Excuse, n int) {
	if t.Excused[check] == nil {
		t.Excused[check] = map[Excuse]int{}
	}
	t.Excused[check][why] += n
}

// replayFailures runs failing seeds again, this time on record.
func (t *Report) replayFailures(digests map[uint64]uint64, dir string) error {
	files := map[uint64][]string{}
	for i, v := range t.Violations {
		if _, done := files[v.Seed]; !done && dir != "" && len(files) < maxTracedSeeds {
			record := new(recording)
			if play(v.Seed, record).digest != digests[v.Seed] {
				t.Violations = append(t.Violations, Violation{Seed: v.Seed, Check: Repeatable, Detail: "a second run went differently"})
			}
			var err error
			files[v.Seed], err = record.save(dir, v.Seed)
			if err != nil {
				return fmt.Errorf("the trace of seed %d: %w", v.Seed, err)
			}
		}
		t.Violations[i].Files = files[v.Seed]
	}
	return nil
}

// judgeBatch fails a batch that proves too little.
func (t *Report) judgeBatch(seed uint64) {
	if t.Runs < judgedBatch {
		return
	}
	for _, check := range []Check{Dialled, Prompt, VoiceReached, LampTruthful, MSDTruthful, MSDKept, NoFalseCall, NoRedial, EvictionOrder, ResendOrder, Bounded} {
		excused := 0
		for _, n := range t.Excused[check] {
			excused += n
		}
		if cases := t.Checked[check]; cases == 0 || excused*100 > cases*maxExcusedPercent {
			detail := fmt.Sprintf("%s: %d of %d cases were excused", check, excused, cases)
			t.Violations = append(t.Violations, Violation{Seed: seed, Check: ExcusesAreRare, Detail: detail})
		}
	}
	for _, f := range allFaults {
		if t.Faults[f.kind] == 0 {
			t.Violations = append(t.Violations, Violation{Seed: seed, Check: EveryFaultTried, Detail: f.kind + " never struck"})
		}
	}
}
