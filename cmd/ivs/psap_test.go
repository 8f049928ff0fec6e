//go:build !unit

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ivs/internal/codecs/ngecall"
	"ivs/internal/lab/psap"
	"ivs/internal/lab/psap/psaptest"
	"ivs/internal/peripherals/sipcall"
)

// startPSAP runs the command in this process, on loopback.
func startPSAP(t *testing.T, args ...string) (log *psaptest.Log, peer sipcall.Peer, orders io.WriteCloser, exit <-chan result) {
	t.Helper()
	stdin, orders := io.Pipe()
	log, done := new(psaptest.Log), make(chan result, 1)
	go func() {
		var stderr bytes.Buffer
		code := run(append([]string{"psap", "--sip", "127.0.0.1:0"}, args...), stdin, log, &stderr)
		done <- result{code: code, stderr: stderr.String()}
	}()
	t.Cleanup(func() { _ = orders.Close() })
	return log, sipcall.Peer{Transport: sipcall.UDP, Address: netip.MustParseAddrPort(log.Await(t, psap.KindListening).Address)}, orders, done
}

func TestPSAPLogsACallAndObeysOrders(t *testing.T) {
	log, peer, orders, exit := startPSAP(t, "--after", "0s request")
	c := orPanic(new(psaptest.Unit).Start(t).Dial(peer, ngecall.Manual))
	log.Await(t, psap.KindMSD)
	fresh := log.Await(t, psap.KindMSD)
	fmt.Fprint(orders, "\uFEFF# a comment\r\nhang-up now\r\nquit\r\n")
	wantFailure(t, psaptest.Await(t, exit), exitOK, `line 2: "now" is one word too many`)
	if end := psaptest.Await(t, c.Ended); end != (sipcall.End{ByPeer: true}) {
		t.Errorf("%+v", end)
	}
	for _, want := range []string{fmt.Sprintf(`{"event":"listening","address":"%v",`, peer.Address), fmt.Sprintf(`"by":"sip","msd_hex":"%s"`, fresh.Hex), `"stopped"`} {
		if !strings.Contains(log.String(), want) || fresh.Message.Identifier != 2 {
			t.Errorf("no %s in:\n%s", want, log)
		}
	}
}

func TestPSAPJudgesAndWritesEachReport(t *testing.T) {
	dir := t.TempDir()
	file := func(name string) string { return filepath.Join(dir, name) }
	log, peer, orders, exit := startPSAP(t, "--tests", "automatic,position,panel,resend", "--vin", strings.ToLower(psaptest.VIN), "--place", "59.9, 30.3",
		"--lang", "ru", "--html", file("r.html"), "--junit", file("r.xml"), "--report-json", file("r.json"))
	log.Await(t, psap.KindPrompt)
	orPanic(new(psaptest.Unit).Start(t).Dial(peer, ngecall.Automatic))
	log.Await(t, psap.KindQuestion)
	fmt.Fprintln(orders, "Да")
	wantFailure(t, psaptest.Await(t, exit), exitFailed, "position: НЕ ПРОЙДЕНО", "1 of 3 tests failed")
	var counts struct {
		Passed, Failed int
		NotChecked     int `json:"not_checked"`
	}
	if err := json.Unmarshal(orPanic(os.ReadFile(file("r.json"))), &counts); err != nil || fmt.Sprint(counts) != "{2 1 1}" {
		t.Error(counts, err)
	}
	for name, want := range map[string]string{"r.html": "Ответ испытателя: да", "r.xml": `failures="1"`} {
		if got := string(orPanic(os.ReadFile(file(name)))); !strings.Contains(got, want) {
			t.Error(got)
		}
	}
}

func TestPSAPRefusesBadFlags(t *testing.T) {
	for line, want := range map[string]string{
		"--sip nowhere": "--sip", "--sip 127.0.0.1:70000": "--sip", "--fault nack": "--fault", "--after soon": "--after", "--max-calls 0": "--max-calls",
		"--tests positions": `"position"`, "--vin 123": "--vin", "--place 91,0": "--place", "--place NaN,0": "--place", "--kind test": "--test-flag",
		"--lang de": "--lang", "--html -": "needs a path", "--tests all --fault busy": "would spoil", "--own-number 112": "--own-number", "--sips 0": "tls-cert",
	} {
		wantFailure(t, ivs("", strings.Fields("psap "+line)...), exitBadUsage, want)
	}
	wantFailure(t, ivs("", "psap", "--sip", "0", "--html", filepath.Join(t.TempDir(), "no", "r.html")), exitFailed, "cannot be written")
}

func TestScenariosRunWithTheUsersSettings(t *testing.T) {
	dir := t.TempDir()
	page := filepath.Join(dir, "report.html")
	const config = "config_format = 1\ncalls = \"live\"\nvin = \"XTA210990Y2766389\"\ninstallation = \"factory\"\n"
	for name, header := range map[string]string{"any.txt": "clauses 6.1", "retrofit.txt": "clauses 6.2\ninstallations retrofit"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("scenario 1\ntitle T\n"+header+"\nwait 1s\nexpect dials 0\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	got := jsonOf[scenarioRunJSON](t, ivs(config, "scenario", "run", "--json", "--config", "-", "--html", page, dir))
	if got.Passed != 1 || got.Failed != 0 || fmt.Sprint(got.Clauses) != "[6.1]" || len(got.RuledOut) != 1 || got.RuledOut[0].Settings[0].Name != "installation" {
		t.Errorf("%+v", got)
	}
	if html := string(orPanic(os.ReadFile(page))); !strings.Contains(html, "retrofit.txt (installation)") {
		t.Error(html)
	}
	wantFailure(t, ivs(config, "scenario", "run", "--config", "-", filepath.Join(dir, "retrofit.txt")), exitFailed, "rule out every scenario")
	wantFailure(t, ivs("vin = 3", "scenario", "run", "--config", "-", dir), exitFailed, "vin")
}
