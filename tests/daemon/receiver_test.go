package daemon_test

import (
	"os"
	"strings"
	"testing"

	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
)

func TestReceiverIsControlledAndAssistedThroughItsPort(t *testing.T) {
	r := newRig(t, bench.Standard)
	usual, err := os.ReadFile(r.Path(live.ConfigFile))
	r.must(err)
	more := "gnss_assistance = true\ngnss_setup_commands = [\"$PIVS,MASK,{elevation_deg}\", \"hex:0D 0A\"]\n"
	if !strings.Contains(string(usual), "sms_allowed_senders") {
		more += "sms_allowed_senders = [\"" + bench.OperatorNumber + "\"]\n"
	}
	r.configure(strings.Replace(string(usual), "\n[", "\n"+more+"[", 1))
	r.Do(func(w *bench.World) {
		w.Vehicle.Chip.Cold, w.Operator.Assistance.FillBytes, w.Operator.ClearsDown = true, 200, true // two SMS
	})
	r.start()
	r.awaitWorld("the elevation mask", func(w *bench.World) bool { return w.Vehicle.Chip.MaskDeg == 5 })
	if out, err := r.ctl("nmea", "--send", "$PIVS,RATE,10", "--for", "1500ms"); err != nil || !strings.Contains(out, "GGA,") {
		t.Errorf("ctl nmea: %v: %s", err, out)
	}
	r.awaitWorld("the rate", func(w *bench.World) bool { return w.Vehicle.Chip.RateHz == 10 })
	if out, err := r.ctl("nmea", "--send", "RATE"); err == nil || !strings.Contains(out, "not sent") {
		t.Errorf("a bad command: %v: %s", err, out)
	}
	r.awaitLog("state=registered")
	_, err = r.ctl("sos")
	r.must(err)
	r.awaitWorld("the assistance", func(w *bench.World) bool { return w.Vehicle.Chip.Aids == 1 })
}
