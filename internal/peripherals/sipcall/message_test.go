package sipcall

import (
	"bufio"
	"bytes"
	"context"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"ivs/internal/codecs/rtp"
)

func listen(t testing.TB, options Options) *Endpoint {
	t.Helper()
	options.Address = "127.0.0.1:0"
	e, err := Listen(options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(e.Close)
	return e
}

func TestACallThatRingsOnIsCancelled(t *testing.T) {
	answerErr, cancelled := make(chan error), make(chan struct{})
	callee := listen(t, Options{OnCall: func(in *Incoming) {
		<-cancelled
		answerErr <- in.Answer()
	}})
	caller := listen(t, Options{})
	callee.Start()
	caller.Start()
	ctx, cancel := context.WithTimeout(t.Context(), 500*time.Millisecond)
	defer cancel()
	_, _, err := caller.Dial(ctx, Invitation{Target: TargetVia(Peer{UDP, callee.Address()}, "sip:a@b"), From: "sip:c@d"})
	close(cancelled)
	if late := <-answerErr; err == nil || late == nil || len(caller.calls) > 0 {
		t.Errorf("the caller has %v, and the callee %v", err, late)
	}
}

func TestOutsideTextMakesNoHeader(t *testing.T) {
	e := listen(t, Options{})
	_, _, err := e.Dial(t.Context(), Invitation{Target: TargetVia(Peer{UDP, e.Address()}, "urn:a\r\nRoute:x"), From: "sip:c@d"})
	if err == nil || !strings.Contains(err.Error(), "no URI") {
		t.Error(err)
	}
}

// Nothing is sent here: the addresses are only data.
func TestSoundGoesOnlyToAHostThatWantsIt(t *testing.T) {
	peer, gateway := netip.MustParseAddr("192.0.2.1"), netip.MustParseAddrPort("192.0.2.2:4000")
	m := &media{peer: peer}
	if err := m.takeAnswer([]byte("c=IN IP4 192.0.2.2\nm=audio 4000 RTP/AVP 8")); err != nil || m.to.IsValid() {
		t.Fatal(m.to, err)
	}
	sound := &rtp.Packet{Payload: []byte{1}}
	if m.onPacket(netip.MustParseAddrPort("192.0.2.3:4000"), sound); m.to.IsValid() {
		t.Error("a stranger has taken the sound")
	}
	if m.onPacket(gateway, sound); m.to != gateway {
		t.Error(m.to)
	}
}

const invite = "INVITE urn:service:sos.ecall.manual SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK1;rport\r\nTo: urn:service:sos\r\n" +
	"From: \"A\" <sip:a@b>;tag=1\r\nCall-ID: 1\r\nCSeq: 1 INVITE\r\nContact: <sip:a@[::1]:5;transport=tcp>\r\nRecord-Route: <sip:p;lr>,\r\n <sip:q;lr>\r\n" +
	"Content-Type: application/sdp\r\nContent-Length: 22\r\n\r\nm=audio 4000 RTP/AVP 8"

// sink stands for a connection, so that the fuzzer's messages reach no socket.
type sink struct {
	net.Conn
	t *testing.T
}

func (sink) SetWriteDeadline(time.Time) error { return nil }
func (sink) LocalAddr() net.Addr              { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)} }
func (s sink) Write(data []byte) (int, error) {
	head, _, _ := bytes.Cut(data, []byte("\r\n\r\n"))
	if lines := bytes.Count(head, []byte("\r\n")); bytes.Count(head, []byte("\n")) != lines || bytes.Count(head, []byte("\r")) != lines {
		s.t.Errorf("a broken line in %q", head)
	}
	return len(data), nil
}

func FuzzMessages(f *testing.F) {
	f.Add([]byte(invite))
	f.Add([]byte(strings.ReplaceAll(invite, "INVITE", "CANCEL") + strings.ReplaceAll(invite, "INVITE", "INFO")))
	f.Add([]byte(strings.Replace(invite, "INVITE urn:service:sos.ecall.manual SIP/2.0", "SIP/2.0 200 OK", 1)))
	e := listen(f, Options{OnCall: func(in *Incoming) {
		_, _ = parseURI(in.Return.URI)
		if in.Answer() == nil {
			in.finish(End{})
			_ = in.flow.WriteMsg(in.newRequest(in.flow, "BYE"))
		}
	}})
	f.Fuzz(func(t *testing.T, data []byte) {
		way := &flow{peer: Peer{TCP, e.Address()}, stream: sink{t: t}, closed: make(chan struct{})}
		for reader := bufio.NewReader(bytes.NewReader(data)); ; {
			m, err := readMessage(reader, false)
			e.take(way, m, err)
			e.workers.Wait()
			if left := len(e.calls) + len(e.served); left > 0 {
				t.Fatalf("%d calls and transactions are left", left)
			}
			if err != nil {
				return
			}
		}
	})
}
