package daemon_test

import (
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"ivs/internal/lab/bench"
)

func TestLogsInToTheOperator(t *testing.T) {
	r := newRig(t, bench.Standard)
	var log transcript
	operator := exec.Command(binary, "operator", "--listen", "127.0.0.1:0", "--assign-id", "4242",
		"--send", "write ecall_sms_fallback_number +999111")
	operator.Stdout, operator.Stderr = &log, &log
	orders, err := operator.StdinPipe()
	r.must(err)
	r.must(operator.Start())
	t.Cleanup(func() {
		r.end(operator, syscall.SIGTERM)
		if t.Failed() || testing.Verbose() {
			t.Logf("the operator:\n%s", &log)
		}
	})
	awaitOperator := func(text string) {
		r.await(text, func() bool { return strings.Contains(log.String(), text) })
	}
	awaitOperator("}\n")
	address := regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(log.String())

	r.configure(r.Config(fmt.Sprintf("server_address = %q\nserver_trusted = true\nserver_stay_connected = true\n", address)))
	r.start()
	awaitOperator(`"unit":4242,"result_code":0`)
	awaitOperator(`{"command":1,"outcome":"ok"`)
	fmt.Fprintln(orders, "read ecall_sms_fallback_number")
	awaitOperator(`{"command":2,"outcome":"ok","parameter":"ecall_sms_fallback_number","value":"+999111"`)
}
