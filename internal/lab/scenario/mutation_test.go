package scenario

import (
	"encoding/json"
	"errors"
	goflag "flag"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"ivs/internal/testkit/vectors"
)

var mutate = goflag.Bool("mutate", false, "break ten rules in turn, and see that the suite notices; it takes minutes")

// mutants each break one rule, by replacing text that occurs once in a file.
var mutants = []struct{ clause, fault, file, from, to string }{
	{"6.7", "Automatic calls cannot be switched off", "actors/mode/emergency.go",
		"case s.settings.GetEcallNoAutomaticTriggering():", "case false:"},
	{"6.10", "Stored MSDs go oldest first", "actors/outbox/room.go",
		"if !o.settings.GetOutboxPriorities() {", "if false {"},
	{"7.5.1.2", "A redial always sends the MSD again", "actors/call/dial.go",
		"if e.GetMsdSettled() {", "if false {"},
	{"7.5.3.20", "Call-backs are answered for 19 minutes", "actors/followup/followup.go",
		"GetCallAutoAnswerTimeMin())", "GetCallAutoAnswerTimeMin()-1)"},
	{"7.5.3.25", "An automatic call can be cancelled", "actors/call/call.go",
		"case e.GetAutomatic() || e.GetLateCrash() != nil ||", "case e.GetLateCrash() != nil ||"},
	{"7.5.3.30", "DTMF is sent without external power", "actors/mode/mode.go",
		"NoTone: s.state.GetVehicle().GetPowerOff(),", "NoTone: false,"},
	{"7.6.2", "Test mode starts after 30 s at rest", "actors/mode/testmode.go",
		"const stillTime = time.Minute", "const stillTime = time.Minute / 2"},
	{"8.8.2", "The lamp test lasts 2 s", "actors/panel/timers.go",
		"= 5 * time.Second // 8.8.2", "= 2 * time.Second // 8.8.2"},
	{"8.9.7", "A stored MSD is tried once too often", "actors/outbox/sms.go",
		"e.GetAttempts() >= o.settings.GetIntMemTransmitAttempts()", "e.GetAttempts() > o.settings.GetIntMemTransmitAttempts()"},
	{"9.2", "A manual call has the automatic category", "actors/modem/voice_dial.go",
		"return v.profile.Flag.Manual", "return v.profile.Flag.Automatic"},
}

// Each rule must be caught by a scenario that claims its clause. The log holds the rows of the table in the manual.
func TestBrokenRulesAreCaught(t *testing.T) {
	for _, m := range mutants { // Even without the flag, so that none goes out of date unseen.
		vectors.Mutate(t, m.file, m.from, m.to)
	}
	if !*mutate {
		t.Skip("needs -mutate")
	}
	all := builtin(t)
	for _, m := range mutants {
		t.Run(m.clause, func(t *testing.T) {
			failed, others := failuresOf(t, vectors.BuildMutant(t, m.file, m.from, m.to)), 0
			var claiming []string
			for _, s := range all {
				switch {
				case !failed[s.Name]:
				case slices.Contains(s.Clauses, m.clause):
					claiming = append(claiming, strings.TrimSuffix(s.Name, ".txt"))
				default:
					others++
				}
			}
			t.Logf("| %s | %s | %s | %d |", m.clause, m.fault, strings.Join(claiming, ", "), others)
			if len(claiming) == 0 {
				t.Error("no scenario of that clause failed")
			}
		})
	}
}

func failuresOf(t *testing.T, program string) map[string]bool {
	t.Helper()
	out, runErr := exec.CommandContext(t.Context(), program, "scenario", "run", "--json").Output()
	var result struct{ Failures []struct{ File string } }
	if err := json.Unmarshal(out, &result); err != nil {
		t.Fatal(errors.Join(runErr, err))
	}
	failed := map[string]bool{}
	for _, f := range result.Failures {
		failed[f.File] = true
	}
	return failed
}
