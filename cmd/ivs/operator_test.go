//go:build !unit

package main

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ivs/internal/codecs/egts"
	"ivs/internal/testkit/vectors"
)

// platform is ivs operator, running in this process on loopback.
type platform struct {
	t       *testing.T
	address string
	orders  io.Writer
	lines   chan string
}

func orPanic[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func startPlatform(t *testing.T, args ...string) *platform {
	t.Helper()
	stdin, orders := io.Pipe()
	log, out := io.Pipe()
	p, exit := &platform{t: t, orders: orders, lines: make(chan string, 1000)}, make(chan int, 1)
	go func() {
		exit <- run(append([]string{"operator", "--listen", "0"}, args...), stdin, out, out)
		_, _ = out.Close(), stdin.Close()
	}()
	go func() {
		defer close(p.lines)
		lines := bufio.NewScanner(log)
		for lines.Buffer(nil, 1<<20); lines.Scan(); {
			p.lines <- lines.Text()
		}
	}()
	t.Cleanup(func() {
		p.order("quit")
		p.await(`"event":"stopped"`)
		if <-exit != exitOK {
			t.Error("the exit code is not 0")
		}
	})
	var first struct{ Address string }
	if err := json.Unmarshal([]byte(p.await(`"log_format":1`)), &first); err != nil || !strings.HasPrefix(first.Address, "127.0.0.1:") {
		t.Fatal(first, err)
	}
	p.address = first.Address
	return p
}

func (p *platform) order(line string) { fmt.Fprintln(p.orders, line) }

// await skips to the next line that has a text.
func (p *platform) await(text string) string {
	p.t.Helper()
	var skipped []string
	for limit := time.After(30 * time.Second); ; {
		select {
		case line, open := <-p.lines:
			if strings.Contains(line, text) {
				return line
			}
			skipped = append(skipped, line)
			if open {
				continue
			}
		case <-limit:
		}
		p.t.Fatalf("no %s in %s", text, strings.Join(skipped, "\n"))
	}
}

// terminal is a unit's end of a connection.
type terminal struct {
	net.Conn
	counter uint16
}

func (p *platform) dial() *terminal {
	conn := orPanic(net.Dial("tcp", p.address))
	_ = conn.SetDeadline(time.Now().Add(30 * time.Second))
	p.t.Cleanup(func() { _ = conn.Close() })
	return &terminal{Conn: conn}
}

func (u *terminal) send(p egts.Packet, service egts.Service, kind egts.SubrecordType, value egts.Value) {
	u.counter++
	p.ID = u.counter
	p.Records = []egts.Record{{Number: u.counter, Source: service, Recipient: service, Subrecords: []egts.Subrecord{orPanic(egts.NewSubrecord(kind, value))}}}
	orPanic(u.Write(orPanic(p.Append(nil))))
}

func (u *terminal) say(service egts.Service, kind egts.SubrecordType, value egts.Value) {
	u.send(egts.Packet{Header: egts.Header{Type: egts.AppData}}, service, kind, value)
}

func (u *terminal) read() (p egts.Packet) {
	data := make([]byte, p.Len())
	orPanic(io.ReadFull(u, data))
	rest := make([]byte, orPanic(p.Header.Unmarshal(data))-len(data))
	orPanic(io.ReadFull(u, rest))
	orPanic(0, p.Unmarshal(append(data, rest...)))
	return p
}

// take confirms the platform's next record, and returns its subrecord.
func (u *terminal) take() egts.Value {
	p := u.read()
	for p.Type == egts.Response {
		p = u.read()
	}
	r := p.Records[0]
	u.send(egts.Packet{ResponseTo: p.ID}, r.Recipient, egts.SubrecordResponse, &egts.RecordResponse{Number: r.Number})
	return orPanic(r.Subrecords[0].Decode(r.Recipient, egts.Version01))
}

func (u *terminal) logIn(id uint64) *terminal {
	u.say(egts.ServiceAuth, egts.SubrecordTermIdentity, &egts.TermIdentity{TerminalID: id})
	u.take()
	return u
}

func TestOperatorTakesTheVectors(t *testing.T) {
	p := startPlatform(t)
	u := p.dial().logIn(7)
	for _, v := range vectors.Lines[struct {
		Name, Hex string
		Expect    struct {
			PT         int
			ResultCode egts.ResultCode `json:"result_code"`
		}
	}](t, "egts/packets.jsonl") {
		if v.Expect.PT == 1 && (strings.HasPrefix(v.Name, "ecall_") || strings.HasPrefix(v.Name, "teledata_")) || v.Name == "bad_data_crc" {
			orPanic(u.Write(orPanic(hex.DecodeString(v.Hex))))
			if got := u.read(); got.Type != egts.Response || got.Result != v.Expect.ResultCode {
				t.Errorf("%s: %+v", v.Name, got)
			}
		}
	}
	p.await(`"name":"TRACK_DATA"`)
	p.await(`"lat_deg":55.553894`)
	p.await(`"result_code":138`)

	msdHex := jsonOf[struct {
		Hex string `json:"msd_hex"`
	}](t, ivs("", "demo", "--json", "--vin", "EXAMPLE0000000009")).Hex
	u.say(egts.ServiceECall, egts.SubrecordRawMSD, &egts.RawMSD{MSD: orPanic(hex.DecodeString(msdHex))})
	if line := p.await(`"msds"`); !json.Valid([]byte(line)) || !strings.Contains(line, `"msd":{`) {
		t.Error(line)
	}
}

func TestOperatorOrders(t *testing.T) {
	p := startPlatform(t, "--send", "write gprs_apn internet", "--auth-code", "1234")
	p.order("unit 7 read unit_id")
	u := p.dial().logIn(7)
	if c, _ := u.take().(*egts.CommandData); string(c.AuthCode) != "1234" || !bytes.HasSuffix(c.Body, []byte("internet")) {
		t.Errorf("%+v", c)
	}
	read, _ := u.take().(*egts.CommandData)
	answer := read.Confirm(egts.ConfirmOK)
	answer.Body = orPanic((&egts.Report{Code: 0x0404, Data: []byte{7, 0, 0, 0}}).Append(nil))
	u.say(egts.ServiceCommands, egts.SubrecordCommandData, &answer)
	p.await(`"answers":[{"command":2,"outcome":"ok","parameter":"unit_id","value":"7"`)
	p.dial().logIn(8).take()
	p.order("close")
	p.await("line 2: 2 units are logged in")
	p.order("unit 7 close")
	p.await("closed on request")
}

func TestOperatorSendsFirmwareAgainAfterABreak(t *testing.T) {
	image, path := bytes.Repeat([]byte("software"), 2500), filepath.Join(t.TempDir(), "unit.img")
	orPanic(0, os.WriteFile(path, image, 0o600))
	p := startPlatform(t, "--firmware", path)
	u := p.dial().logIn(7)
	u.take()
	_ = u.Close()
	p.await(`"event":"closed"`)
	var got []byte
	for u = p.dial().logIn(7); len(got) < len(image); {
		part, _ := u.take().(*egts.PartData)
		got = append(got, part.Data...)
	}
	if line := p.await(`"event":"firmware"`); !bytes.Equal(got, image) || !strings.Contains(line, `"result_code":0`) {
		t.Error(line)
	}
}

func TestOperatorLimits(t *testing.T) {
	p := startPlatform(t, "--max-connections", "1")
	u := p.dial().logIn(7)
	p.dial()
	p.await(`"event":"turned_away"`)
	orPanic(u.Write([]byte("this is not a packet at all")))
	if got := u.read(); got.Result != egts.ResultUnsupportedProtocol {
		t.Errorf("%+v", got)
	}
	p.await(`"event":"closed"`)

	p = startPlatform(t, "--idle", "100ms")
	p.dial()
	p.await("no packet for 100ms")
}

func TestOperatorWithTLSAndPassword(t *testing.T) {
	lender := httptest.NewTLSServer(nil) // For its certificate.
	lender.Close()
	pair, path := lender.TLS.Certificates[0], filepath.Join(t.TempDir(), "both.pem")
	orPanic(0, os.WriteFile(path, append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: orPanic(x509.MarshalPKCS8PrivateKey(pair.PrivateKey))})...), 0o600))
	p := startPlatform(t, "--tls-cert", path, "--tls-key", path, "--user", "car", "--password", "sesame")
	roots := x509.NewCertPool()
	roots.AddCert(lender.Certificate())
	u := &terminal{Conn: tls.Client(p.dial(), &tls.Config{RootCAs: roots, ServerName: "127.0.0.1", MinVersion: tls.VersionTLS12})}
	u.logIn(7).say(egts.ServiceAuth, egts.SubrecordAuthInfo, &egts.AuthInfo{User: "car", Password: "sesame"})
	if line := p.await("AUTH_INFO"); strings.Contains(line, "sesame") {
		t.Error(line)
	}
	p.await(`"unit":7,"result_code":0`)
	if result, _ := u.take().(*egts.AuthResult); result.Result != egts.ResultOK {
		t.Error(result)
	}
}

func TestOperatorBadFlags(t *testing.T) {
	for _, args := range [][]string{
		{"--listen", "nowhere"}, {"--protocol", "3"}, {"--fault", "rude"}, {"--send", "write unit_id x"}, {"--password", "x"},
		{"--max-connections", "0"}, {"--idle", "-1s"}, {"--tls-client-ca", "x"},
	} {
		wantFailure(t, ivs("quit\n", append([]string{"operator", "--listen", "0"}, args...)...), exitBadUsage, args[0])
	}
	wantFailure(t, ivs("quit\n", "operator", "--listen", "0", "--firmware", filepath.Join(t.TempDir(), "absent")), exitFailed, "absent")
}
