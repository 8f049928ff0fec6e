package serve

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/ngecall"
	"ivs/internal/codecs/wav"
	"ivs/internal/lab/psap"
	"ivs/internal/lab/psap/psaptest"
	"ivs/internal/peripherals/sipcall"
)

// point is an answering point under test.
type point struct {
	*Server
	*psaptest.Log
	t testing.TB
}

func start(t testing.TB, o Options) point {
	t.Helper()
	log := new(psaptest.Log)
	o.Address, o.Log = "127.0.0.1:0", log
	s, err := Start(o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.Close(); err != nil || t.Failed() {
			t.Errorf("%v\n%s", err, log)
		}
	})
	return point{s, log, t}
}

func (p point) over(transport sipcall.Transport) sipcall.Peer {
	if transport == sipcall.TLS {
		return sipcall.Peer{Transport: transport, Address: p.SIP().TLSAddress()}
	}
	return sipcall.Peer{Transport: transport, Address: p.SIP().Address()}
}

func (p point) try(line string) error {
	order, err := psap.ParseOrder(line)
	if err != nil {
		return err
	}
	return p.Obey(order)
}

func (p point) order(line string) {
	p.t.Helper()
	if err := p.try(line); err != nil {
		p.t.Fatal(err)
	}
}

func (p point) await(kind psap.Kind) psap.Event {
	p.t.Helper()
	return p.Await(p.t, kind)
}

// wantMSD takes the next one.
func (p point) wantMSD(by psap.Route, identifier uint8) psap.Event {
	p.t.Helper()
	e := p.await(psap.KindMSD)
	if e.By != by || e.Message == nil || e.Message.Identifier != identifier {
		p.t.Fatalf("want MSD %d by %s", identifier, by)
	}
	return e
}

func (p point) dial(u *psaptest.Unit, transport sipcall.Transport) *psaptest.Call {
	p.t.Helper()
	c, err := u.Start(p.t).Dial(p.over(transport), ngecall.Automatic)
	if err != nil {
		p.t.Fatal(err)
	}
	return c
}

func ackOf(c *psaptest.Call) string {
	if controls := c.Reply.Contents.Controls; len(controls) > 0 {
		return fmt.Sprint(c.Reply.Status, " ", controls[0].Acks[0].Received)
	}
	return fmt.Sprint(c.Reply.Status)
}

// certificates borrows those of the standard library's tests, which are for 127.0.0.1.
func certificates() (serve, dial *tls.Config) {
	s := httptest.NewTLSServer(nil)
	defer s.Close()
	roots := x509.NewCertPool()
	roots.AddCert(s.Certificate())
	return &tls.Config{Certificates: s.TLS.Certificates}, &tls.Config{RootCAs: roots}
}

func wholeCall(transport sipcall.Transport) func(*testing.T) {
	return func(t *testing.T) {
		serve, dial := certificates()
		p := start(t, Options{TLSAddress: "127.0.0.1:0", TLS: serve})
		c := p.dial(&psaptest.Unit{DialTLS: dial}, transport)
		if e := p.await(psap.KindCall); e.Service != ngecall.Automatic || len(e.Flaws) > 0 || ackOf(c) != "200 true" {
			t.Errorf("%+v, %s", e, ackOf(c))
		}
		if e := p.wantMSD(psap.BySIP, 1); e.Hex != fmt.Sprintf("%X", c.MSD()) {
			t.Errorf("%X was sent", c.MSD())
		}
		psaptest.Await(t, c.Voice)
		p.await(psap.KindVoice)
		p.order("request")
		p.wantMSD(psap.BySIP, 2)
		p.order("tones")
		p.wantMSD(psap.ByInband, 3)
		p.order("hang-up")
		if end := psaptest.Await(t, c.Ended); end != (sipcall.End{ByPeer: true}) {
			t.Errorf("%+v", end)
		}
		p.await(psap.KindEnded)
		p.order("call-back")
		p.await(psap.KindVoice)
		p.order("call 2 request")
		p.wantMSD(psap.BySIP, 2)
	}
}

func TestCalls(t *testing.T) {
	t.Parallel()
	faulty := func(t *testing.T, faults ...psap.Fault) point { return start(t, Options{Faults: faults}) }
	psaptest.SideBySide(t, map[string]func(*testing.T){
		"udp": wholeCall(sipcall.UDP), "tcp": wholeCall(sipcall.TCP), "tls": wholeCall(sipcall.TLS),
		"tones are asked for, and saved": func(t *testing.T) {
			dir := t.TempDir()
			p := start(t, Options{RecordDir: dir})
			c := p.dial(&psaptest.Unit{Legacy: true}, sipcall.UDP)
			e := p.wantMSD(psap.ByInband, 1)
			if value := psaptest.Await(t, c.ALAck); value != 0 {
				t.Errorf("AL-ACK %d", value)
			}
			p.await(psap.KindVoice)
			c.Line.HangUp()
			if !p.await(psap.KindEnded).ByCaller {
				t.Error("the caller hung up")
			}
			if found, err := inband.FindMSD(recorded(t, dir, "caller")); err != nil || !strings.HasPrefix(fmt.Sprintf("%X", found.MSD), e.Hex) {
				t.Errorf("the recording has %X; %v", found.MSD, err)
			}
			if _, err := inband.FindHLAck(recorded(t, dir, "operator")); err != nil {
				t.Error(err)
			}
		},
		"no ack brings tones": func(t *testing.T) {
			p := faulty(t, psap.NoAck, psap.ClearsDown)
			c := p.dial(new(psaptest.Unit), sipcall.TCP)
			p.wantMSD(psap.BySIP, 1)
			p.await(psap.KindInvitation)
			p.wantMSD(psap.ByInband, 1)
			if value := psaptest.Await(t, c.ALAck); ackOf(c) != "200" || value != uint8(psap.ClearDown) {
				t.Errorf("%s, AL-ACK %d", ackOf(c), value)
			}
		},
		"no ack to tones": func(t *testing.T) {
			p := faulty(t, psap.NoAck)
			c := p.dial(&psaptest.Unit{Legacy: true}, sipcall.TCP)
			p.wantMSD(psap.ByInband, 1)
			select {
			case <-c.ALAck:
				t.Error("an AL-ACK came")
			case <-time.After(5 * time.Second):
			}
		},
		"negative ack": func(t *testing.T) {
			if got := ackOf(faulty(t, psap.NegativeAck).dial(new(psaptest.Unit), sipcall.TCP)); got != "200 false" {
				t.Error(got)
			}
		},
		"busy": func(t *testing.T) {
			p, u := faulty(t, psap.Busy), new(psaptest.Unit).Start(t)
			for _, want := range []string{"486 true", "486"} {
				if c, err := u.Dial(p.over(sipcall.UDP), ngecall.Manual); err == nil || ackOf(c) != want {
					t.Errorf("%s, %v", ackOf(c), err)
				}
				p.order("fault busy, no-ack")
			}
		},
		"drop": func(t *testing.T) {
			c := faulty(t, psap.Drops).dial(&psaptest.Unit{NeverRedials: true}, sipcall.TCP)
			if end := psaptest.Await(t, c.Ended); !end.ByPeer || !strings.Contains(end.Fault, "cause=41") {
				t.Errorf("%+v", end)
			}
		},
		"the limit of calls": func(t *testing.T) {
			p, u := start(t, Options{MaxCalls: 1}), new(psaptest.Unit).Start(t)
			first := p.dial(new(psaptest.Unit), sipcall.TCP)
			if c, _ := u.Dial(p.over(sipcall.TCP), ngecall.Manual); ackOf(c) != "486" || !strings.Contains(p.await(psap.KindTurnedAway).Text, "limit of 1 calls") {
				t.Error(ackOf(c))
			}
			first.Line.HangUp()
			p.await(psap.KindEnded)
			p.dial(new(psaptest.Unit), sipcall.TCP)
		},
		"only a caller or a given number is dialled": func(t *testing.T) {
			p, u := start(t, Options{}), new(psaptest.Unit).Start(t)
			for line, want := range map[string]string{
				"call-back": "no such caller", "dial sip:112@" + u.Address(): "emergency", "dial urn:service:sos": "emergency", "dial 112": "emergency",
				"dial sip:unit@unit.invalid": "numeric address", "dial +9990001": "no modem", "sms read gprs_apn": "no modem", "drop": "no such call",
			} {
				if err := p.try(line); err == nil || !strings.Contains(err.Error(), want) {
					t.Errorf("%s: %v", line, err)
				}
			}
			p.order("dial sip:unit@" + u.Address() + ";transport=udp")
			if e := p.await(psap.KindVoice); e.Call != 1 {
				t.Error("something else was dialled")
			}
		},
	})
}

func recorded(t *testing.T, dir, side string) []int16 {
	t.Helper()
	names, _ := filepath.Glob(filepath.Join(dir, "*-1-"+side+".wav"))
	if len(names) != 1 {
		t.Fatal(names)
	}
	data, readErr := os.ReadFile(names[0])
	samples, err := wav.Decode(data, inband.SampleRateHz)
	if err != nil {
		t.Fatal(readErr, err)
	}
	return samples
}

func TestALogThatFailsStopsTheServer(t *testing.T) {
	reader, writer := io.Pipe()
	_ = reader.Close()
	s, err := Start(Options{Address: "127.0.0.1:0", Log: writer})
	if err != nil {
		t.Fatal(err)
	}
	psaptest.Await(t, s.Failed())
	if err := s.Close(); !errors.Is(err, io.ErrClosedPipe) {
		t.Error(err)
	}
}

func TestALogThatNobodyReadsHoldsUpNoCall(t *testing.T) {
	reader, writer := io.Pipe()
	s, err := Start(Options{Address: "127.0.0.1:0", Log: writer})
	if err != nil {
		t.Fatal(err)
	}
	psaptest.Await(t, point{Server: s, t: t}.dial(new(psaptest.Unit), sipcall.UDP).Voice)
	go func() { _, _ = io.Copy(io.Discard, reader) }()
	if err := errors.Join(s.Close(), writer.Close()); err != nil {
		t.Error(err)
	}
}
