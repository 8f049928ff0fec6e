package serve

import (
	"bufio"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"ivs/internal/codecs/ngecall"
	"ivs/internal/lab/psap"
	"ivs/internal/lab/psap/psaptest"
	"ivs/internal/peripherals/sipcall"
)

// BenchmarkHundredCalls has ivs psap in a process of its own, for its memory and processor time. The callers share the machine.
func BenchmarkHundredCalls(b *testing.B) {
	program := filepath.Join(b.TempDir(), "ivs")
	if out, err := exec.CommandContext(b.Context(), "go", "build", "-o", program, "ivs/cmd/ivs").CombinedOutput(); err != nil {
		b.Fatalf("%s; %v", out, err)
	}
	for _, by := range []psap.Route{psap.ByInband, psap.BySIP} {
		b.Run(string(by), func(b *testing.B) {
			for b.Loop() {
				hundredCalls(b, program, by)
			}
		})
	}
}

func peakKiB(b *testing.B, pid int) (kib float64) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	if _, scanErr := fmt.Sscan(rest, &kib); scanErr != nil {
		b.Fatal(err, scanErr)
	}
	return kib
}

func hundredCalls(b *testing.B, program string, by psap.Route) {
	const calls = 100
	cmd, log := exec.CommandContext(b.Context(), program, "psap", "--sip", "0"), new(psaptest.Log)
	out, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		b.Fatal(err)
	}
	go func() {
		for lines := bufio.NewScanner(out); lines.Scan(); {
			_, _ = log.Write(lines.Bytes())
		}
	}()
	peer := sipcall.Peer{Transport: sipcall.TCP, Address: netip.MustParseAddrPort(log.Await(b, psap.KindListening).Address)}
	idleKiB, began := peakKiB(b, cmd.Process.Pid), time.Now()

	toVoice := make([]time.Duration, calls)
	var callers sync.WaitGroup
	for i := range calls {
		u := (&psaptest.Unit{Legacy: by == psap.ByInband}).Start(b)
		callers.Go(func() {
			c, err := u.Dial(peer, ngecall.Automatic)
			if err != nil {
				b.Error(err)
				return
			}
			toVoice[i] = psaptest.Await(b, c.Voice).Sub(c.AnsweredAt)
		})
	}
	callers.Wait()
	for range calls {
		log.Await(b, psap.KindVoice)
	}
	decoded := slices.DeleteFunc(log.All(psap.KindMSD), func(e psap.Event) bool { return e.By != by || e.Message == nil })
	b.ReportMetric(float64(len(decoded)), "decoded")
	b.ReportMetric((peakKiB(b, cmd.Process.Pid)-idleKiB)*1024/1e6/calls, "MB/call")
	slices.Sort(toVoice)
	b.ReportMetric(toVoice[calls/2].Seconds()*1000, "voice-ms-median")
	b.ReportMetric(toVoice[calls-1].Seconds()*1000, "voice-ms-worst")
	took := time.Since(began)
	_ = cmd.Process.Signal(syscall.SIGTERM)
	if err := cmd.Wait(); err != nil || len(decoded) != calls {
		b.Errorf("%d decoded; %v", len(decoded), err)
	}
	b.ReportMetric((cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()).Seconds()/took.Seconds(), "cores")
}
