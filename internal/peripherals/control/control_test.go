package control

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/unixsocket"
	pb "ivs/proto/ivspb"
)

func socketPath(t *testing.T) string { return filepath.Join(t.TempDir(), "s") }

// serving runs a server with no actors behind it.
func serving(t *testing.T) *Server {
	s, up, done := New(socketPath(t)), make(chan error, 100), make(chan struct{})
	go func() {
		defer close(done)
		s.Run(t.Context(), peripherals.Env{
			Settings: func() *pb.Settings { return &pb.Settings{Calls: pb.Calls_CALLS_LIVE} }, Log: slog.New(slog.DiscardHandler),
			Report: func(_ pb.Check, err error) { up <- err },
			Send:   func(_, _ actors.Address, msg actors.Message) { t.Errorf("%T reached the unit", msg) },
		})
	}()
	t.Cleanup(func() { <-done })
	if err := <-up; err != nil {
		t.Fatal(err)
	}
	return s
}

func connect(t *testing.T, s *Server, say string) net.Conn {
	conn, err := net.Dial("unix", s.path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	_, _ = io.WriteString(conn, say) // The server may refuse before it has read all.
	return conn
}

func TestOnlyAStaleSocketIsReplaced(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0))
	path := socketPath(t)
	first, err := unixsocket.Listen(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the socket is %v, %v", info.Mode(), err)
	}
	if _, err := unixsocket.Listen(t.Context(), path); err == nil || !strings.Contains(err.Error(), "another process") {
		t.Errorf("over a live socket: %v", err)
	}
	first.(*net.UnixListener).SetUnlinkOnClose(false)
	_ = first.Close()
	if _, err := Ask[Status](t.Context(), path, Request{}); !errors.Is(err, ErrNotRunning) {
		t.Errorf("asking a stale socket: %v", err)
	}
	second, err := unixsocket.Listen(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(second.Close(), os.WriteFile(path, nil, 0o600)); err != nil {
		t.Fatal(err)
	}
	if _, err := unixsocket.Listen(t.Context(), path); err == nil || !strings.Contains(err.Error(), "not a socket") {
		t.Errorf("over a file: %v", err)
	}
	admitted := func(peer, own uint32) bool { return unixsocket.Peer{UID: peer}.Owns(own) }
	if admitted(1001, 1000) || admitted(1000, 0) || !admitted(0, 1000) || !admitted(1000, 1000) {
		t.Error("the wrong users are admitted")
	}
}

func TestBadRequestsReachNoActor(t *testing.T) {
	s := serving(t)
	for say, want := range map[string]string{
		"hello":                                  "bad request",
		`{"version":2,"command":"status"}`:       "protocol version 2",
		`{"version":1,"command":"fly"}`:          "unknown command",
		`{"version":1,"command":"sos"}`:          "--live",
		`{"version":1,"command":"outbox-clear"}`: "--yes",
		strings.Repeat(" ", maxRequestBytes):     "over the limit",
	} {
		if got, _ := io.ReadAll(connect(t, s, say+"\n")); !strings.Contains(string(got), want) {
			t.Errorf("%.40q: %s", say, got)
		}
	}
}

func TestClientsAreBounded(t *testing.T) {
	s := serving(t)
	for range maxClients {
		connect(t, s, "")
	}
	if _, err := Ask[Status](t.Context(), s.path, Request{Command: "none"}); err == nil || !strings.Contains(err.Error(), "already serving") {
		t.Errorf("one too many: %v", err)
	}
}

func TestASlowReaderLosesMessagesAndLearnsHowMany(t *testing.T) {
	const sent = 10 * feedLength
	s := serving(t)
	stream, err := Trace(t.Context(), s.path)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = stream.Close() })
	for range sent {
		s.Observe(actors.Event{Message: &pb.PortData{Data: make([]byte, 320)}})
	}
	r, err := trace.NewReader(stream)
	var got, lost uint64
	for err == nil && got+lost < sent {
		var e actors.Event
		e, err = r.Next()
		if gap, ok := e.Message.(*pb.TraceGap); ok {
			lost += gap.GetLost()
		} else {
			got++
		}
	}
	if err != nil || lost == 0 || got+lost != sent {
		t.Errorf("%d read and %d lost of %d; %v", got, lost, sent, err)
	}
}

func FuzzRequest(f *testing.F) {
	f.Add(`{"version":1,"command":"settings-set","settings":[{"name":"vin","value":"x"}]}` + "\n")
	f.Fuzz(func(t *testing.T, line string) {
		if r, err := readRequest(strings.NewReader(line)); err == nil && r.Version != protocolVersion {
			t.Errorf("accepted %+v", r)
		}
	})
}

func TestModbusAnswersAreMatchedByTheirID(t *testing.T) {
	s := New("")
	s.env.Send = func(from, _ actors.Address, msg actors.Message) {
		request := msg.(*pb.ModbusRequest)
		s.Observe(actors.Event{To: from, Message: &pb.ModbusResponse{Id: request.GetId() + 1, Error: "another's"}})
		s.Observe(actors.Event{To: from, Message: &pb.ModbusResponse{Id: request.GetId(), Data: request.GetData()}})
	}
	if got, err := s.modbus(t.Context(), Request{Unit: 17, Function: 6, Data: []byte{0, 0xAB}}); err != nil || got.DataHex != "00AB" {
		t.Errorf("%+v, %v", got, err)
	}
}
