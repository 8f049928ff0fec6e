package daemon_test

import (
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
)

func TestUnderSystemd(t *testing.T) {
	r := newRig(t, bench.Standard, live.Receiver)
	r.configure(strings.Replace(r.Config(`sim_pin = "73519264"`), "[daemon]", "[daemon]\nlog_level = \"debug\"", 1))
	manager, err := net.ListenPacket("unixgram", r.Path("notify"))
	r.must(err)
	defer func() { _ = manager.Close() }()
	var told transcript
	go func() { _, _ = io.Copy(&told, manager.(*net.UnixConn)) }()
	journal, err := os.Create(r.Path("journal"))
	r.must(err)
	defer func() { _ = journal.Close() }()
	var stat syscall.Stat_t
	r.must(syscall.Stat(journal.Name(), &stat))

	r.start(func(unit *exec.Cmd) {
		unit.Stderr = journal
		unit.Env = append(unit.Env, "NOTIFY_SOCKET="+r.Path("notify"), "WATCHDOG_USEC=400000", fmt.Sprintf("JOURNAL_STREAM=%d:%d", stat.Dev, stat.Ino))
	})
	r.await("the watchdog to be fed", func() bool { return strings.Count(told.String(), "WATCHDOG=1") >= 5 })
	r.awaitStatus("registered", true)
	r.end(r.unit, syscall.SIGTERM)
	r.await("STOPPING", func() bool { return strings.HasSuffix(told.String(), "STOPPING=1") })
	if all := told.String(); !strings.HasPrefix(all, "READY=1") || !strings.Contains(all, "STATUS=mode: era") {
		t.Error(all)
	}

	log, err := os.ReadFile(journal.Name())
	r.must(err)
	if !regexp.MustCompile(`\A(<[3467]>msg=.*\n)+\z`).Match(log) || strings.Contains(string(log), "73519264") ||
		!strings.Contains(string(log), `<4>msg="device fault" driver=gnss`) || !strings.HasSuffix(string(log), "<6>msg=stopped\n") {
		t.Errorf("%s", log)
	}
}

func TestNeitherLogNorDiskStopsACall(t *testing.T) {
	r := newRig(t, bench.Standard)
	r.must(os.WriteFile(r.Path(live.StateDir), nil, 0o600)) // A file where the folder should be.
	reader, writer, err := os.Pipe()
	r.must(err)
	r.must(reader.Close())
	defer func() { _ = writer.Close() }()
	r.start(func(unit *exec.Cmd) { unit.Stderr = writer })
	r.sos()
	r.awaitVoice()
	r.wantMSD(bench.ByInband, 1)
}
