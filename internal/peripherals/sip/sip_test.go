package sip

import (
	"context"
	"log/slog"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/ngecall"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/sipcall"
	pb "ivs/proto/ivspb"
)

const header = "calls = \"test\"\necall_test_number = \"+99900\"\nvin = \"EXAMPLE0000000001\"\n"

func await[T any](t *testing.T, c <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-c:
	case <-time.After(30 * time.Second):
		t.Fatalf("no %T has come", value)
	}
	return value
}

// unit is the driver, with the statuses that it gives the call manager.
type unit struct {
	peripherals.Driver
	statuses chan *pb.CallStatus
}

func start(t *testing.T, text string) unit {
	t.Helper()
	u := unit{New(), make(chan *pb.CallStatus, 16)}
	settings, err := config.Parse("ivs.toml", []byte(header+text), u.Section())
	if err != nil || !u.Enabled() || !settings.GetSipBearer() {
		t.Fatal("the bearer is off", err)
	}
	env := peripherals.Env{
		Now: func() time.Duration { return time.Hour }, Settings: func() *pb.Settings { return settings },
		Report: func(pb.Check, error) {}, Log: slog.New(slog.DiscardHandler),
		Send: func(_, _ actors.Address, msg actors.Message) {
			if m, ok := msg.(*pb.CallStatus); ok && m.GetState() != pb.CallStatus_STATE_DIALLING {
				u.statuses <- m
			}
		},
	}
	done := make(chan struct{})
	go func() { defer close(done); u.Run(t.Context(), env) }()
	t.Cleanup(func() { <-done })
	return u
}

func (u unit) dial(t *testing.T) *pb.CallStatus {
	t.Helper()
	u.Receive(actors.Call, actors.SIPPort, &pb.Dial{CallId: 1, Kind: pb.Dial_KIND_AUTOMATIC, Msd: []byte{3, 0, 1}})
	return await(t, u.statuses)
}

func centre(t *testing.T, onCall func(*sipcall.Incoming)) (table string) {
	t.Helper()
	e, err := sipcall.Listen(sipcall.Options{Address: "127.0.0.1:0", OnCall: onCall})
	if err != nil {
		t.Fatal(err)
	}
	e.Start()
	t.Cleanup(e.Close)
	return "[sip]\npeer = \"" + e.Address().String() + "\"\n"
}

type operator chan ngecall.Contents

func (operator) Hear(*inband.Frame)          {}
func (operator) Speak(*inband.Frame) bool    { return true }
func (o operator) OnInfo(c ngecall.Contents) { o <- c }

func TestBadKeysAreNamed(t *testing.T) {
	for keys, want := range map[string]string{
		`peer = "127.0.0.1"`: "HOST:PORT", `peer = "sip:a@b:5060"`: "HOST:PORT", `peer = "a:0"`: "HOST:PORT", `listen = "5062"`: "IP:PORT",
		`from = "sip:a@b\r\nVia: c"`: "sip:USER@HOST", `tls_key = "k"`: "go together", `tls_ca = "c"`: `must be "tls"`,
	} {
		if _, err := config.Parse("ivs.toml", []byte(header+"[sip]\n"+keys), New().Section()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", keys, err)
		}
	}
}

func TestADialThatCannotBeTriedFailsAtOnce(t *testing.T) {
	for text, want := range map[string]string{
		"sip_bearer = true": "no peer", centre(t, nil) + "transport = \"tls\"\ntls_ca = \"absent.pem\"": "sip.tls_ca",
	} {
		if s := start(t, text).dial(t); s.GetState() != pb.CallStatus_STATE_FAILED || !strings.Contains(s.GetCause(), want) {
			t.Errorf("%s: %v", text, s)
		}
	}
}

func TestATestUnitDialsOnlyTheTestURNAndBelievesOnlyItsOwnAck(t *testing.T) {
	called := make(chan ngecall.Kind, 1)
	u := start(t, centre(t, func(in *sipcall.Incoming) {
		called <- in.Kind
		in.Busy(ngecall.Control{ID: "c@centre", Acks: []ngecall.Ack{{Ref: "another@part", Received: true}}})
	}))
	if s, kind := u.dial(t), await(t, called); s.GetSipStatus() != 486 || s.GetSipAck() != pb.SipAck_SIP_ACK_NONE || kind != ngecall.Test {
		t.Error(s, kind)
	}
}

func TestOneCallFromItsRepeatedDialToItsEnd(t *testing.T) {
	infos, ends := make(operator, 1), make(chan sipcall.End, 2)
	u := start(t, centre(t, func(in *sipcall.Incoming) {
		_ = in.Answer()
		honk := ngecall.Control{ID: "c@centre", Requests: []ngecall.Request{{Action: "honk"}}}
		go func() { _ = in.Info(context.Background(), ngecall.Contents{Controls: []ngecall.Control{honk}}) }()
		ends <- in.Run(infos)
	}))
	for range 2 {
		if s := u.dial(t); s.GetState() != pb.CallStatus_STATE_CONNECTED {
			t.Fatal(s)
		}
	}
	refusal := await(t, infos)
	if ack := refusal.Ack("c@centre"); ack == nil || len(ack.Results) != 1 || ack.Results[0] != (ngecall.Result{Action: "honk", Reason: "unsupported"}) {
		t.Errorf("%+v", refusal)
	}
	u.Receive(actors.Call, actors.SIPPort, &pb.HangUp{})
	if end := await(t, ends); end != (sipcall.End{ByPeer: true}) {
		t.Error(end)
	}
}
