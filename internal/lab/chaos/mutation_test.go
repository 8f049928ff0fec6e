package chaos

import (
	"encoding/json"
	"errors"
	"flag"
	"os/exec"
	"strconv"
	"testing"

	"ivs/internal/testkit/vectors"
)

var mutate = flag.Bool("mutate", false, "plant bugs in turn, and see that each is caught; it takes minutes")

// mutants each plant one bug, by replacing text that occurs once in a file.
var mutants = []struct {
	check               Check
	bug, file, from, to string
}{
	{Prompt, "The call waits for the store", "actors/call/timers.go",
		"= 250 * time.Millisecond", "= 250 * time.Second"},
	{MSDKept, "An SMS that failed counts as sent", "actors/outbox/sms.go",
		`if m.GetError() == "" {`, "if true {"},
	{EvictionOrder, "A full outbox evicts the second oldest", "actors/outbox/room.go",
		"entries[:max(len(entries)-max(keep, 0), 0)]", "entries[min(len(entries), 1):][:max(len(entries)-max(keep, 1), 0)]"},
	{NoRedial, "The operator's hang-up counts as a drop", "actors/call/dial.go",
		"e.line == cleared && c.in(voice):", "e.line == cleared && c.in(voice) && c.state.GetReconnections() > 0:"},
	{Dialled, "A stored emergency is not resumed", "actors/mode/paused.go",
		"case known || overtaken ||", "case true || known || overtaken ||"},
	{VoiceReached, "A dropped call is never redialled", "actors/call/dial.go",
		"case c.state.GetReconnections() > c.kind().attempts ||", "case true ||"},
	{Dialled, "SOS just after the operator's hang-up is forgotten", "actors/call/call.go",
		"if pressed {", "if pressed && false {"},
}

// Each bug must be caught by its own check, within the seeds that CI runs. The log holds the rows of the manual's table.
func TestPlantedBugsAreCaught(t *testing.T) {
	for _, m := range mutants { // Even without the flag, so that none goes out of date unseen.
		vectors.Mutate(t, m.file, m.from, m.to)
	}
	if !*mutate {
		t.Skip("needs -mutate")
	}
	const step = 20
	for _, m := range mutants {
		t.Run(string(m.check), func(t *testing.T) {
			t.Parallel()
			program := vectors.BuildMutant(t, m.file, m.from, m.to)
			for from := 1; from <= judgedBatch; from += step {
				out, runErr := exec.CommandContext(t.Context(), program, "chaos", "--json", "--traces=",
					"--from", strconv.Itoa(from), "--seeds", strconv.Itoa(step)).Output()
				var report Report
				if err := json.Unmarshal(out, &report); err != nil {
					t.Fatal(errors.Join(runErr, err))
				}
				for _, v := range report.Violations {
					if v.Check == m.check && runErr != nil {
						t.Logf("| %s | %s | %d |", m.bug, v.Check, v.Seed)
						return
					}
				}
			}
			t.Error("it was not caught")
		})
	}
}
