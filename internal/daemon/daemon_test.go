package daemon

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"ivs/actors"
	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

const smallest = "calls = \"test\"\necall_test_number = \"+999100\"\nvin = \"EXAMPLE0000000001\"\n"

func TestLoad(t *testing.T) {
	const modem = "[modem]\nat_port = \"a\"\n"
	for text, audio := range map[string]bool{modem: false, modem + `audio_port = "b"`: true, "modem_dialect = \"telit\"\n" + modem: true} {
		c, err := Load("f", []byte(smallest+text))
		if err != nil || c.Settings.GetModemAudio() != audio || c.StateDir != DefaultStateDir {
			t.Errorf("%s: %v", text, err)
		}
	}
	for text, want := range map[string]string{
		"[modem]\naudio_port = \"b\"": "at_port: must be set", modem + `audio_port = "a"`: "the same",
		"[gnss]\nprot = \"a\"": "nearest is port", "[daemon]\nstate_dir = \"\"": "must name a folder",
	} {
		if _, err := Load("f", []byte(smallest+text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestABlockedLogBlocksNobody(t *testing.T) {
	reader, writer := io.Pipe()
	log, flush := newLogger(writer, slog.LevelInfo, true)
	for range 3 * maxWaitingLines {
		log.Info("line")
	}
	go func() { flush(); _ = writer.Close() }()
	if all, _ := io.ReadAll(reader); !bytes.HasPrefix(all, []byte("<6>msg=line\n<4>msg=\"the log was too slow\"")) {
		t.Errorf("%.200s", all)
	}
}

func TestTheLogHasStacksButNoSecretAndNoFlood(t *testing.T) {
	var out bytes.Buffer
	s := &pb.Settings{SimPin: "7351", ModemInitCommands: []string{`AT+CGAUTH=1,1,"u","hunter"`}}
	n := narrator{log: slog.New(slog.NewTextHandler(&out, nil)), settings: func() *pb.Settings { return s }}
	n.tell(actors.Event{To: actors.Call, Message: &pb.Started{Settings: s}, Panic: "bad 7351\ngoroutine 1:\ncall.go:7"})
	for range 1000 {
		n.tell(actors.Event{From: actors.Modem, Message: &pb.Warning{Text: `no answer to AT+CPIN="7351" or ` + s.GetModemInitCommands()[0]}})
	}
	log := out.String()
	if strings.Contains(log, "7351") || strings.Contains(log, "hunter") || !strings.Contains(log, "call.go:7") || strings.Count(log, "\n") != maxComplaints+2 {
		t.Error(log)
	}
}

func TestChecksDropRepeatsAndKeepDriversApart(t *testing.T) {
	var sent []string
	c := checks{log: slog.New(slog.DiscardHandler), send: func(from, _ actors.Address, m actors.Message) {
		sent = append(sent, strings.TrimPrefix(string(from), "port.checks.")+m.(*pb.CheckResult).GetDetail())
	}}
	c.report("a", pb.Check_CHECK_MIC, errors.New("-bad"))
	c.report("a", pb.Check_CHECK_MIC, errors.New("-bad"))
	c.report("b", pb.Check_CHECK_MIC, nil)
	if c.repeat(actors.Health); strings.Join(sent, " ") != "a-bad b a-bad b" {
		t.Error(sent)
	}
}

// wreck is a driver that panics wherever it can, and at last refuses to stop.
type wreck struct {
	peripherals.Driver
	runs, observed atomic.Int32
	release        chan struct{}
}

func (*wreck) Receive(_, _ actors.Address, _ actors.Message) { panic("receive") }
func (w *wreck) Observe(actors.Event)                        { w.observed.Add(1); panic("observe") }
func (w *wreck) Run(context.Context, peripherals.Env) {
	if w.runs.Add(1) < 3 {
		panic("run")
	}
	<-w.release
}

func TestNoDriverEndsOrHoldsTheUnit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, err := Load("f", []byte(smallest))
		if err != nil {
			t.Fatal(err)
		}
		w, log := &wreck{release: make(chan struct{})}, new(bytes.Buffer)
		defer close(w.release)
		c.StateDir, c.ControlSocket, c.Drivers = t.TempDir(), "", []peripherals.Driver{w}
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
		defer cancel()
		if err := Run(ctx, c, log); err != nil || w.runs.Load() != 3 || w.observed.Load() != 1 {
			t.Errorf("%v; %d runs, %d events", err, w.runs.Load(), w.observed.Load())
		}
		for _, want := range []string{"mode=era", "panic=receive", "no modem.at_port", "a driver does not stop"} {
			if !strings.Contains(log.String(), want) {
				t.Errorf("no %q in\n%s", want, log)
			}
		}
	})
}
