package daemon_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"ivs/internal/codecs/dialogue"
	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/internal/peripherals/control"
)

func (r *rig) printed(args ...string) string {
	r.t.Helper()
	out, err := exec.CommandContext(r.t.Context(), binary, args...).CombinedOutput()
	if err != nil {
		r.t.Logf("ivs %v: %v", args, err)
	}
	return string(out)
}

func TestAProbeIsSavedMaskedAndPlayedBack(t *testing.T) {
	r := newRig(t, bench.Quectel)
	r.Do(func(w *bench.World) { w.Modem.NoECall, w.Modem.Indications = true, "(0-2),(0,1),(0),(0),(1)" })
	out := r.printed("modem", "probe", "--json", "--config", r.Path(live.ConfigFile), "--save", r.Path("saved.txt"))
	saved, err := os.ReadFile(r.Path("saved.txt"))
	r.must(err)
	if !strings.Contains(out, `"suggested_profile": "quectel"`) || !strings.Contains(out, "unflagged") {
		t.Error(out)
	}
	for _, identity := range []string{bench.IMEI, bench.IMSI} {
		if strings.Contains(out+string(saved), identity) {
			t.Errorf("%s is shown", identity)
		}
	}
	r.Do(func(w *bench.World) {
		sets := func(c string) bool {
			return strings.Contains(c, "=") && !strings.HasSuffix(c, "=?") || strings.Contains(c, "CECALL=")
		}
		if len(w.Network.Calls) > 0 || slices.ContainsFunc(w.Modem.Commands, sets) {
			t.Errorf("%d calls; %q", len(w.Network.Calls), w.Modem.Commands)
		}
	})
	for routes, want := range map[string]string{"command": "WITHOUT the eCall flag", "command,stored": "with the eCall flag"} {
		out = r.printed("modem", "play", r.Path("saved.txt"), "--profile", "quectel", "--routes", routes, "-v")
		if !strings.Contains(out, want) || !strings.Contains(out, "AT+CNMI=2,1,0,0,1") || strings.Contains(out, "FAILED") {
			t.Error(out)
		}
	}
}

func TestStatusWarnsOfAnUnflaggedCall(t *testing.T) {
	r := newRig(t, bench.SIMCom)
	r.Do(func(w *bench.World) { w.Modem.NoECall = true })
	config := r.Path(live.ConfigFile)
	if out := r.printed("doctor", "--config", config); !strings.Contains(out, "would go unflagged") {
		t.Error(out)
	}
	r.start()
	r.awaitLog("would go without the eCall flag")
	var status control.Status
	r.must(json.Unmarshal([]byte(r.printed("ctl", "status", "--json", "--config", config)), &status))
	if f := status.ECallFlag; status.ModemProfile != "simcom" || f.Route != "none" || !strings.Contains(f.Warning, "AT+CECALL?") {
		t.Errorf("%+v", status)
	}
	if out := r.printed("modem", "probe", "--config", config); !strings.Contains(out, "stop it first") {
		t.Error(out)
	}
}

func TestAModuleThatIsOnlyAProfileAndAScript(t *testing.T) {
	const folder = "../../internal/lab/trial/testdata/"
	r := newRig(t, bench.Standard)
	text, err := os.ReadFile(folder + "fifth.txt")
	r.must(err)
	script, err := dialogue.Parse("fifth.txt", text)
	r.must(err)
	r.Do(func(w *bench.World) { err = w.Modem.Play(script) })
	r.must(err)
	text, err = os.ReadFile(folder + "fifth.toml")
	r.must(err)
	r.must(os.WriteFile(r.Path("fifth.toml"), text, 0o600))
	r.configure(r.Config(`modem_profile = "fifth.toml"`))
	r.start()
	r.sos()
	r.awaitWorld("the MSD", func(w *bench.World) bool { return len(w.Operator.Received) > 0 })
	r.Do(func(w *bench.World) {
		if calls := w.Network.Calls; len(calls) != 1 || calls[0].Number != live.TestNumber || w.Operator.Received[0].By != bench.ByInband {
			t.Errorf("calls %v; received %v", calls, w.Operator.Received)
		}
	})
}

func TestCallAudioThroughProgramsInPlaceOfAPort(t *testing.T) {
	r := newRig(t, bench.Standard)
	port := `"` + r.Path(live.AudioLink) + `"`
	r.configure(strings.Replace(r.Config(""), "audio_port = "+port,
		`audio_playback_command = ["sh", "-c", 'exec cat >"$0"', `+port+"]\n"+
			`audio_capture_command = ["sh", "-c", 'stty raw -echo <"$0" && exec cat "$0"', `+port+"]", 1))
	r.start()
	r.sos()
	r.awaitVoice()
	r.hangUp()
}
