package daemon_test

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/ngecall"
	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/internal/peripherals/sipcall"
)

// listener notes the first frame above -44 dBFS.
type listener struct{ heard chan time.Time }

func (listener) Speak(*inband.Frame) bool { return true }
func (listener) OnInfo(ngecall.Contents)  {}

func (l listener) Hear(f *inband.Frame) {
	var energy float64
	for _, s := range f {
		energy += float64(s) * float64(s)
	}
	if math.Sqrt(energy/float64(len(f))) > 200 && len(l.heard) == 0 {
		l.heard <- time.Now()
	}
}

// BenchmarkVoiceAfterAPositiveAck starts a unit anew for each call.
func BenchmarkVoiceAfterAPositiveAck(b *testing.B) {
	must := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	delays := make(chan time.Duration, 1)
	centre, err := sipcall.Listen(sipcall.Options{Address: "127.0.0.1:0", OnCall: func(in *sipcall.Incoming) {
		ear, answeredAt := listener{make(chan time.Time, 1)}, time.Now()
		if in.Contents.MSD == nil || in.Answer(ngecall.Control{ID: sipcall.NewPartID(), Acks: []ngecall.Ack{{Ref: in.Contents.MSD.ID, Received: true}}}) != nil {
			return
		}
		go func() { delays <- (<-ear.heard).Sub(answeredAt) }()
		in.Run(ear)
	}})
	must(err)
	centre.Start()
	defer centre.Close()

	call := func() time.Duration {
		dir, err := os.MkdirTemp(filepath.Dir(binary), "") //nolint:usetesting // The benchmark's name is too long for a socket's path.
		must(err)
		devices, err := live.Start(live.Options{Dir: dir, Dialect: bench.Standard})
		must(err)
		defer devices.Close()
		config := devices.Path(live.ConfigFile)
		must(os.WriteFile(config, fmt.Appendf(nil, "%s\n[sip]\npeer = \"%v\"\n", devices.Config(""), centre.Address()), 0o600))
		unit := exec.Command(binary, "run", "--config", config)
		must(unit.Start())
		defer func() { _, _ = unit.Process.Signal(syscall.SIGTERM), unit.Wait() }()
		time.Sleep(2 * time.Second) // The start is over.
		must(exec.Command(binary, "ctl", "sos", "--config", config).Run())
		select {
		case delay := <-delays:
			return delay
		case <-time.After(patience):
			b.Fatal("no voice")
			return 0
		}
	}
	var all []time.Duration
	for b.Loop() {
		all = append(all, call())
	}
	slices.Sort(all)
	b.ReportMetric(all[len(all)/2].Seconds()*1000, "median-ms")
	b.ReportMetric(all[len(all)-1].Seconds()*1000, "worst-ms")
	b.ReportMetric(0, "ns/op")
}
