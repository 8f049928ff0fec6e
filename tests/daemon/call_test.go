package daemon_test

import (
	"regexp"
	"strings"
	"syscall"
	"testing"

	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
)

func TestWholeCall(t *testing.T) {
	t.Parallel()
	for _, dialect := range bench.Dialects() {
		t.Run(string(dialect), func(t *testing.T) {
			r := newRig(t, dialect)
			r.start()
			r.sos()
			r.awaitLog("phase=voice")
			if dialect == bench.Telit { // The module carries the voice itself.
				r.awaitWorld("the operator to hear the cabin", func(w *bench.World) bool { return w.Operator.HeardCabin })
			} else {
				r.awaitVoice()
			}
			r.hangUp()
			r.wantMSD(bench.ByInband, 1)
			r.awaitStatus("0 waiting", true)
		})
	}
}

func TestModemUnpluggedInMidCall(t *testing.T) {
	r := newRig(t, bench.SIMCom)
	r.start()
	r.sos()
	r.awaitVoice()
	r.Unplug(live.Modem)
	r.awaitStatus(live.ATLink, true)
	r.must(r.Plug(live.Modem))
	r.awaitVoice()
	r.awaitStatus(live.ATLink, false)
	r.hangUp()
	r.wantMSD(bench.ByInband, 2)
}

func TestDevicesAbsentAtStart(t *testing.T) {
	r := newRig(t, bench.Standard, live.Modem, live.Receiver)
	r.start()
	r.awaitStatus(live.ATLink+": no such file", true)
	r.awaitStatus(live.ReceiverLink+": no such file", true)
	r.must(r.Plug(live.Receiver))
	r.sos()
	r.awaitStatus("1 waiting", true)
	r.must(r.Plug(live.Modem))
	r.awaitVoice()
	r.wantMSD(bench.ByInband, 1)
	r.awaitStatus("no such file", false)
}

func TestCallOutlivesTheProcess(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			r := newRig(t, bench.Standard)
			r.start()
			r.sos()
			r.awaitVoice()
			r.end(r.unit, signal)
			r.awaitWorld("silence on a line that stays up", func(w *bench.World) bool {
				return w.Network.InCall() && w.Cabin.Uplink() == "silence"
			})
			r.start()
			r.awaitLog("resumed=true")
			r.awaitVoice()
			r.hangUp()
			r.wantMSD(bench.ByInband, 1)
		})
	}
}

func TestNoAudioPortAndNoCabin(t *testing.T) {
	r := newRig(t, bench.Standard)
	config, _, _ := strings.Cut(r.Config(""), "[cabin]")
	r.configure(regexp.MustCompile(`audio_port = .*`).ReplaceAllString(config, ""))
	r.start()
	r.sos()
	r.wantMSD(bench.BySMS, 1)
}
