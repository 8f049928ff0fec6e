package server_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/drivertest"
	"ivs/internal/peripherals/server"
	pb "ivs/proto/ivspb"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// certificate makes a self-signed one for the loopback address, in one file with its key, as Windows would save it.
func certificate(t *testing.T) (tls.Certificate, string) {
	key := ed25519.NewKeyFromSeed([]byte(rand.Text() + rand.Text())[:ed25519.SeedSize])
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour)}
	text := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))})
	text = append(text, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(key))})...)
	path := filepath.Join(t.TempDir(), "cert.pem")
	if err := os.WriteFile(path, []byte("\uFEFF"+strings.ReplaceAll(string(text), "\n", "\r\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	return must(tls.X509KeyPair(text, text)), path
}

// listen serves each connection, and then closes it.
func listen(t *testing.T, secure *tls.Config, serve func(net.Conn)) string {
	l := must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	t.Cleanup(func() { _ = l.Close() })
	go func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			if secure != nil {
				conn = tls.Server(conn, secure)
			}
			go func() { serve(conn); _ = conn.Close() }()
		}
	}()
	return l.Addr().String()
}

func echo(conn net.Conn) { _, _ = io.Copy(conn, conn) }

type rig struct {
	*drivertest.Rig
	d *server.Driver
}

func start(t *testing.T, keys string) rig {
	d := server.New()
	return rig{drivertest.Start(t, d, "[server]\n"+keys), d}
}

func (r rig) send(msg actors.Message) { r.d.Receive(actors.Link, actors.ServerPort, msg) }

func (r rig) closes(t *testing.T, words string) {
	t.Helper()
	if state, ok := r.Next(actors.Link).(*pb.SocketState); !ok || state.GetOpen() || !strings.Contains(state.GetError(), words) {
		t.Fatalf("got %v, want an end with %q", state, words)
	}
}

func TestBytesBothWays(t *testing.T) {
	theirs, caFile := certificate(t)
	ours, ownFile := certificate(t)
	clients := x509.NewCertPool()
	clients.AddCert(ours.Leaf)
	mutual := &tls.Config{Certificates: []tls.Certificate{theirs}, ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: clients}
	for _, secure := range []*tls.Config{nil, mutual} {
		r := start(t, fmt.Sprintf("ca_file = %q\ncert_file = %q\nkey_file = %[2]q", caFile, ownFile))
		r.send(&pb.Connect{Id: 1, Address: listen(t, secure, echo), Tls: secure != nil})
		r.Expect(actors.Link, &pb.SocketState{Id: 1, Open: true, Verified: secure != nil})
		r.send(&pb.SocketData{Id: 9, Data: []byte("stale")})
		r.send(&pb.SocketData{Id: 1, Data: []byte("one")})
		r.Expect(actors.Link, &pb.SocketData{Id: 1, Data: []byte("one")})
		r.send(&pb.SocketData{Id: 1, Data: []byte("two")})
		r.Quiet(30 * time.Millisecond)
		r.send(&pb.SocketRead{Id: 1})
		r.Expect(actors.Link, &pb.SocketData{Id: 1, Data: []byte("two")})
		r.send(&pb.Disconnect{Id: 1})
		r.Expect(actors.Link, &pb.SocketState{Id: 1})
	}
}

func TestAServerThatDoesNotVerifyIsRefused(t *testing.T) {
	theirs, caFile := certificate(t)
	_, otherFile := certificate(t)
	address := listen(t, &tls.Config{Certificates: []tls.Certificate{theirs}}, echo)
	for keys, words := range map[string]string{
		fmt.Sprintf("ca_file = %q", otherFile):                     "x509",
		fmt.Sprintf("ca_file = %q\nname = \"other.test\"", caFile): "other.test",
		fmt.Sprintf("ca_file = %q", caFile+".missing"):             "server.ca_file",
	} {
		r := start(t, keys)
		r.send(&pb.Connect{Id: 1, Address: address, Tls: true})
		r.closes(t, words)
	}
}

func TestAStalledPeerBlocksNobody(t *testing.T) {
	r, stalled := start(t, ""), listen(t, nil, func(net.Conn) { <-t.Context().Done() })
	r.send(&pb.Connect{Id: 1, Address: stalled})
	r.Expect(actors.Link, &pb.SocketState{Id: 1, Open: true})
	for data, n := make([]byte, 1<<16), 0; n < 1024; n++ {
		r.send(&pb.SocketData{Id: 1, Data: data})
	}
	r.closes(t, "takes no data")

	r.send(&pb.Connect{Id: 2, Address: stalled, Tls: true})
	r.Quiet(50 * time.Millisecond)
	r.send(&pb.Connect{Id: 3, Address: listen(t, nil, func(net.Conn) {})})
	r.closes(t, "replaced")
	r.Expect(actors.Link, &pb.SocketState{Id: 3, Open: true})
	r.closes(t, "the server closed")
}

func TestConfigurationAndDoctor(t *testing.T) {
	drivertest.Refuses(t, server.New(), "[server]\ncert_file = \"a\"", "go together")
	d := server.New()
	drivertest.MustLoad(t, d, fmt.Sprintf("[server]\nca_file = %q", os.DevNull))
	drivertest.Finds(t, d.Doctor(t.Context(), &pb.Settings{}), peripherals.Doubt, "no effect")
	drivertest.Finds(t, d.Doctor(t.Context(), &pb.Settings{ServerTls: true}), peripherals.Problem, "no certificate")
}
