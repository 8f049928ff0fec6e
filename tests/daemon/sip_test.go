package daemon_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"ivs/internal/codecs/ngecall"
	"ivs/internal/lab/bench"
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

// point is a running ivs psap.
type point struct {
	r       *rig
	log     transcript
	orders  io.Writer
	address string
}

func (r *rig) startPoint(args ...string) *point {
	r.t.Helper()
	p, cmd := &point{r: r}, exec.Command(binary, append([]string{"psap", "--sip", "127.0.0.1:0"}, args...)...)
	cmd.Stdout, cmd.Stderr = &p.log, &p.log
	var err error
	p.orders, err = cmd.StdinPipe()
	r.must(err)
	r.must(cmd.Start())
	r.t.Cleanup(func() {
		r.end(cmd, syscall.SIGTERM)
		if r.t.Failed() || testing.Verbose() {
			r.t.Logf("the answering point:\n%s", &p.log)
		}
	})
	p.await("}\n")
	p.address = p.find(`"address":"(.*?)"`)
	return p
}

func (p *point) await(pattern string) {
	p.r.t.Helper()
	p.r.await(pattern, func() bool { return regexp.MustCompile(pattern).MatchString(p.log.String()) })
}

func (p *point) find(pattern string) string {
	return regexp.MustCompile(pattern).FindStringSubmatch(p.log.String())[1]
}

func (p *point) order(line string) { fmt.Fprintln(p.orders, line) }

// callOverSIP starts the unit with more settings and more keys of [sip], and presses SOS.
func (r *rig) callOverSIP(settings, peer, keys string) {
	r.t.Helper()
	r.configure(r.Config(settings) + fmt.Sprintf("\n[sip]\npeer = %q\n%s", peer, keys))
	r.start()
	r.sos()
}

func (r *rig) wantNoModemCall() {
	r.t.Helper()
	r.awaitStatus("0 waiting", true)
	r.Do(func(w *bench.World) {
		if len(w.Network.Calls) > 0 || len(w.Network.SMSTries) > 0 {
			r.t.Errorf("the modem has made %d calls and sent %d messages", len(w.Network.Calls), len(w.Network.SMSTries))
		}
	})
}

func TestTheManualsTwoCommandsMakeACall(t *testing.T) {
	r, docs := newRig(t, bench.Standard), filepath.Join(vectors.ModuleRoot(t), "docs")
	page, err := os.ReadFile(filepath.Join(docs, "sip.md"))
	r.must(err)
	commands := regexp.MustCompile(`(?m)^ivs psap --after '(.*)' --after '(.*)'\nivs (run --config (\S+) .*)$`).FindStringSubmatch(string(page))
	if commands == nil {
		t.Fatal("the manual has other commands")
	}
	p := r.startPoint("--after", commands[1], "--after", commands[2])
	config, err := os.ReadFile(filepath.Join(docs, "..", commands[4]))
	r.must(err)
	if !strings.Contains(string(config), `"127.0.0.1:5060"`) {
		t.Fatal("the peer is not where ivs psap listens by default")
	}
	r.must(os.Mkdir(r.Path("docs"), 0o700))
	r.must(os.WriteFile(r.Path(commands[4]), []byte(strings.Replace(string(config), "127.0.0.1:5060", p.address, 1)), 0o600))
	r.start(func(unit *exec.Cmd) {
		unit.Dir, unit.Args = r.Path("."), append(unit.Args[:1], strings.Fields(commands[3])...)
	})
	r.awaitLog("reason=operator_hung_up")
	p.await(`(?s)"to":"urn:service:test.sos.ecall".*"by":"sip".*"messageIdentifier":1,.*"testCall":true.*"positive".*"messageIdentifier":2,`)
	if strings.Contains(p.log.String(), "flaws") {
		t.Error("the unit departs from the RFC")
	}
}

func TestOverSIPVoiceAndACallBack(t *testing.T) {
	r := newRig(t, bench.Standard)
	p := r.startPoint()
	r.callOverSIP("", p.address, `transport = "udp"`)
	p.await(`"event":"voice","call":1`)
	p.order("hang-up")
	r.awaitLog("reason=operator_hung_up")
	r.awaitStatus("emergency-call", false)

	// The unit's window for call-backs is open, but not to another transport than the peer's.
	unit := regexp.MustCompile(`SIP is ready.* address=(\S+)`).FindStringSubmatch(r.log.String())[1]
	p.order("dial sip:unit@" + unit + ";transport=tcp")
	p.await(`"event":"ended","call":2.*480`)
	p.order("call-back")
	p.await(`"event":"voice","call":3`)
	p.order("request")
	p.await(`"event":"msd","call":3,"by":"sip".*"messageIdentifier":2,`)
	r.wantNoModemCall()
}

func TestOverSIPTonesFollowNoAck(t *testing.T) {
	r := newRig(t, bench.Telit) // Its own in-band modem has no part in this call.
	p := r.startPoint("--fault", "no-ack")
	r.callOverSIP("", p.address, "")
	p.await(`"by":"inband".*"messageIdentifier":1,`)
	r.awaitLog("news=msd_delivered")
	r.wantNoModemCall()
}

func TestOverSIPBusyWithAnAck(t *testing.T) {
	r := newRig(t, bench.Standard)
	p := r.startPoint("--fault", "busy")
	r.configure(r.Config("") + fmt.Sprintf("\n[sip]\npeer = %q\n", p.address))
	r.start()
	r.awaitStatus(" s old", true)
	_, _ = r.ctl("sos") // The call may be over before it has seen it begin.
	r.awaitLog("reason=cleared_down")
	r.wantNoModemCall()
}

func TestTheModemFollowsSIP(t *testing.T) {
	t.Parallel()
	for name, prepare := range map[string]func(*rig) (peer, keys string){
		"drop": func(r *rig) (string, string) { return r.startPoint("--fault", "drop").address, "" },
		"silence": func(r *rig) (string, string) {
			listener, err := net.Listen("tcp", "127.0.0.1:0")
			r.must(err)
			r.t.Cleanup(func() { _ = listener.Close() })
			return listener.Addr().String(), ""
		},
		"no certificate": func(r *rig) (string, string) {
			p, cert, _ := r.startSecurePoint()
			return p.address, fmt.Sprintf("transport = \"tls\"\ntls_ca = %q\n", cert)
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, bench.Standard)
			peer, keys := prepare(r)
			r.callOverSIP("sip_wait_s = 3", peer, keys)
			r.wantMSD(bench.ByInband, 1)
		})
	}
}

// startSecurePoint admits only units that have the point's own certificate.
func (r *rig) startSecurePoint() (p *point, cert, key string) {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	r.must(err)
	template := &x509.Certificate{
		NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true,
	}
	certDER, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	r.must(err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(private)
	r.must(err)
	cert, key = r.Path("cert.pem"), r.Path("key.pem")
	r.must(os.WriteFile(cert, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certDER}), 0o600))
	r.must(os.WriteFile(key, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}), 0o600))
	p = r.startPoint("--sips", "127.0.0.1:0", "--tls-cert", cert, "--tls-key", key, "--tls-client-ca", cert)
	p.address = p.find(`"tls_address":"(.*?)"`)
	return p, cert, key
}

func TestOverTLSWithACertificateAtEachEnd(t *testing.T) {
	r := newRig(t, bench.Standard)
	p, cert, key := r.startSecurePoint()
	r.callOverSIP("", p.address, fmt.Sprintf("transport = \"tls\"\ntls_ca = %q\ntls_cert = %[1]q\ntls_key = %q\n", cert, key))
	p.await(`(?s)"address":"tls:.*"event":"voice"`)
	r.wantNoModemCall()
}

// The script checks the INVITE, acknowledges, asks for a fresh MSD, checks that too, and hangs up. The unit is live,
// with the bench's modem.
func TestSippAnswersTheUnit(t *testing.T) {
	t.Parallel()
	for _, transport := range []string{"udp", "tcp"} {
		t.Run(transport, func(t *testing.T) {
			tool := vectors.Tool(t, "sipp")
			r, peer := newRig(t, bench.Standard), freeAddress(t)
			var output transcript
			sipp := exec.CommandContext(t.Context(), tool, "-sf", filepath.Join(vectors.ModuleRoot(t), "internal/lab/psap/serve/testdata/sipp-point.xml"),
				"-m", "1", "-nostdin", "-rtp_echo", "-t", transport[:1]+"1", "-bind_local", "-i", "127.0.0.1", "-mi", "127.0.0.1", "-ci", "127.0.0.1",
				"-p", fmt.Sprint(peer.Port()), "-mp", fmt.Sprint(freeAddress(t).Port()), "-cp", fmt.Sprint(freeAddress(t).Port()),
				"-trace_msg", "-message_file", r.Path("sipp.log"))
			sipp.Dir, sipp.Stdout, sipp.Stderr = t.TempDir(), &output, &output
			r.must(sipp.Start())
			r.configure(strings.Replace(r.Config(""), `calls = "test"`, `calls = "live"`, 1) + fmt.Sprintf("\n[sip]\npeer = \"%v\"\ntransport = %q\n", peer, transport))
			r.start()
			r.awaitStatus(" s old", true)
			_, err := r.ctl("sos", "--live")
			r.must(err)
			r.awaitLog("reason=operator_hung_up")
			if err := sipp.Wait(); err != nil {
				t.Errorf("%v\n%s", err, &output)
			}
			if messages, _ := os.ReadFile(r.Path("sipp.log")); !strings.Contains(string(messages), "INVITE "+ngecall.Manual.URN()+" SIP/2.0") {
				t.Errorf("no manual eCall in:\n%s", messages)
			}
			r.wantNoModemCall()
		})
	}
}
