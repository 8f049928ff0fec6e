package daemon_test

import (
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"ivs/internal/lab/bench"
)

// platform is a running ivs operator.
type platform struct {
	orders io.Writer
	await  func(text string)
	// settings make a unit log in to it.
	settings string
}

func (r *rig) startOperator(flags ...string) platform {
	var log transcript
	operator := exec.Command(binary, append([]string{"operator", "--listen", "127.0.0.1:0"}, flags...)...)
	operator.Stdout, operator.Stderr = &log, &log
	orders, err := operator.StdinPipe()
	r.must(err)
	r.must(operator.Start())
	r.t.Cleanup(func() {
		r.end(operator, syscall.SIGTERM)
		if r.t.Failed() || testing.Verbose() {
			r.t.Logf("the operator:\n%.20000s", &log)
		}
	})
	await := func(text string) {
		r.await(text, func() bool { return strings.Contains(log.String(), text) })
	}
	await("}\n")
	address := regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(log.String())
	return platform{orders, await, fmt.Sprintf("server_address = %q\nserver_trusted = true\nserver_stay_connected = true\n", address)}
}

func TestLogsInToTheOperator(t *testing.T) {
	r := newRig(t, bench.Standard)
	p := r.startOperator("--assign-id", "4242", "--send", "write ecall_sms_fallback_number +999111")
	r.configure(r.Config(p.settings))
	r.start()
	p.await(`"unit":4242,"result_code":0`)
	p.await(`{"command":1,"outcome":"ok"`)
	fmt.Fprintln(p.orders, "read ecall_sms_fallback_number")
	p.await(`{"command":2,"outcome":"ok","parameter":"ecall_sms_fallback_number","value":"+999111"`)
}
