package serve

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"ivs/internal/base/text"
	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/ngecall"
	"ivs/internal/codecs/wav"
	"ivs/internal/lab/psap"
	"ivs/internal/lab/psap/psaptest"
	"ivs/internal/peripherals/sipcall"
	"ivs/internal/testkit/vectors"
)

// freeAddress is free for TCP and UDP on loopback.
func freeAddress(t *testing.T) netip.AddrPort {
	t.Helper()
	e, err := sipcall.Listen(sipcall.Options{Address: "127.0.0.1:0"})
	if err != nil {
		t.Fatal(err)
	}
	defer e.Close()
	return e.Address()
}

// program runs an outside one in a folder with some files, until it exits or the test ends.
func program(t *testing.T, files map[string][]byte, name string, args ...string) (exit <-chan error) {
	t.Helper()
	cmd, output := exec.CommandContext(t.Context(), vectors.Tool(t, name), args...), new(bytes.Buffer)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = t.TempDir(), output, output, 5*time.Second
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(cmd.Dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	result := make(chan error, 1)
	go func() {
		result <- cmd.Wait()
		close(result)
	}()
	t.Cleanup(func() {
		if err := <-result; t.Failed() {
			t.Logf("%s: %v\n%s", name, err, output)
		}
	})
	return result
}

func testdata(t *testing.T, name string, changes ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return []byte(strings.NewReplacer(changes...).Replace(string(data)))
}

func exampleMSD() []byte {
	data, _ := text.ParseHex(example)
	return data
}

func sipp(t *testing.T, scenario string, own sipcall.Peer, more ...string) <-chan error {
	t.Helper()
	return program(t, map[string][]byte{"s.xml": testdata(t, scenario), "msd.bin": exampleMSD()}, "sipp", append(more,
		"-sf", "s.xml", "-m", "1", "-nostdin", "-t", string(own.Transport[0])+"1", "-bind_local", "-i", "127.0.0.1", "-mi", "127.0.0.1", "-ci", "127.0.0.1",
		"-p", fmt.Sprint(own.Address.Port()), "-mp", fmt.Sprint(freeAddress(t).Port()), "-cp", fmt.Sprint(freeAddress(t).Port()))...)
}

func awaitListener(t *testing.T, address netip.AddrPort) {
	t.Helper()
	for began := time.Now(); time.Since(began) < psaptest.Patience; time.Sleep(20 * time.Millisecond) {
		if conn, err := net.DialTCP("tcp", nil, net.TCPAddrFromAddrPort(address)); err == nil {
			_ = conn.Close()
			return
		}
	}
	t.Fatalf("nobody listens at %v", address)
}

func kamailio(t *testing.T, p point) netip.AddrPort {
	t.Helper()
	proxy := freeAddress(t)
	config := testdata(t, "kamailio.cfg", "PROXY", proxy.String(), "POINT", p.SIP().Address().String())
	program(t, map[string][]byte{"k.cfg": config}, "kamailio", "-f", "k.cfg", "-DD", "-E", "-Y", ".", "-w", ".")
	awaitListener(t, proxy)
	return proxy
}

func sippCalls(transport sipcall.Transport, throughProxy bool) func(*testing.T) {
	return func(t *testing.T) {
		p := start(t, Options{Script: []Timed{{Order: psap.Order{Verb: psap.Request}}}})
		to := p.SIP().Address()
		if throughProxy {
			to = kamailio(t, p)
		}
		exit := sipp(t, "sipp-unit.xml", sipcall.Peer{Transport: transport, Address: freeAddress(t)}, to.String())
		if call := p.await(psap.KindCall); call.Service != ngecall.Manual || len(call.Flaws) > 0 {
			t.Errorf("%+v", call)
		}
		for range 2 {
			if e := p.wantMSD(psap.BySIP, 1); e.Hex != example || len(e.Flaws) > 0 {
				t.Error("want the example")
			}
		}
		time.Sleep(500 * time.Millisecond) // The script takes the INFO's answer before the BYE.
		p.order("hang-up")
		if err := psaptest.Await(t, exit); err != nil {
			t.Error(err)
		}
	}
}

func sippAnswers(transport sipcall.Transport) func(*testing.T) {
	return func(t *testing.T) {
		peer, u := sipcall.Peer{Transport: transport, Address: freeAddress(t)}, new(psaptest.Unit).Start(t)
		exit := sipp(t, "sipp-point.xml", peer, "-rtp_echo")
		c, err := u.Dial(peer, ngecall.Automatic)
		for began := time.Now(); err != nil && time.Since(began) < psaptest.Patience; time.Sleep(50 * time.Millisecond) { // It may not listen yet.
			c, err = u.Dial(peer, ngecall.Automatic)
		}
		if err != nil || ackOf(c) != "200 true" {
			t.Fatal(ackOf(c), err)
		}
		psaptest.Await(t, c.Voice)
		if end, err := psaptest.Await(t, c.Ended), psaptest.Await(t, exit); err != nil || end != (sipcall.End{ByPeer: true}) {
			t.Error(end, err)
		}
	}
}

func baresipCalls(codec string) func(*testing.T) {
	return func(t *testing.T) {
		p := start(t, Options{})
		tones, err := inband.Transmit(exampleMSD(), inband.Fast, 4)
		if err != nil {
			t.Fatal(err)
		}
		own := freeAddress(t)
		program(t, map[string][]byte{
			"tones.wav": wav.Encode(append(make([]int16, inband.SampleRateHz), tones...), inband.SampleRateHz),
			"accounts":  fmt.Appendf(nil, "<sip:unit@%v>;regint=0;audio_codecs=%s\n", own, codec),
			"config": fmt.Appendf(nil, "sip_listen %v\nnet_interface 127.0.0.1\nmodule_path /usr/lib/baresip/modules\nmodule g711.so\nmodule aufile.so\n"+
				"module aubridge.so\nmodule_tmp account.so\nmodule_app menu.so\naudio_source aufile,tones.wav\naudio_player aubridge,none\naudio_alert aubridge,none\n", own),
		}, "baresip", "-4", "-f", ".", "-e", "/dial sip:psap@"+p.SIP().Address().String())
		if e := p.wantMSD(psap.ByInband, 1); e.Hex != example {
			t.Error("want the example")
		}
	}
}

func TestDebiansPrograms(t *testing.T) {
	t.Parallel()
	psaptest.SideBySide(t, map[string]func(*testing.T){
		"sipp calls over udp": sippCalls(sipcall.UDP, false), "sipp calls over tcp": sippCalls(sipcall.TCP, false),
		"sipp answers over udp": sippAnswers(sipcall.UDP), "sipp answers over tcp": sippAnswers(sipcall.TCP),
		"sipp calls through kamailio": sippCalls(sipcall.UDP, true),
		"baresip sends tones in PCMA": baresipCalls("PCMA"), "baresip sends tones in PCMU": baresipCalls("PCMU"),
		"both our ends through kamailio": func(t *testing.T) {
			p := start(t, Options{Faults: psap.Faults{psap.Busy}})
			proxy, u := sipcall.Peer{Transport: sipcall.UDP, Address: kamailio(t, p)}, new(psaptest.Unit).Start(t)
			if c, _ := u.Dial(proxy, ngecall.Automatic); ackOf(c) != "486 true" {
				t.Error(ackOf(c))
			}
			p.wantMSD(psap.BySIP, 1)
			p.order("fault none")
			c, err := u.Dial(proxy, ngecall.Automatic)
			if err != nil {
				t.Fatal(err)
			}
			p.wantMSD(psap.BySIP, 1)
			p.await(psap.KindVoice)
			p.order("request")
			p.wantMSD(psap.BySIP, 2)
			c.Line.HangUp()
			p.await(psap.KindEnded)
			if !p.await(psap.KindEnded).ByCaller {
				t.Error("the BYE was lost")
			}
			p.order("call-back")
			p.await(psap.KindVoice)
		},
	})
}
