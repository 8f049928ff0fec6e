// Package server is the TCP connection to the operator's platform, with or without TLS.
//
// It takes Connect, Disconnect, SocketData and SocketRead at actors.ServerPort, and answers whoever sent Connect with
// SocketState and SocketData. There is one connection at a time, and none until an actor asks for it.
package server

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"ivs/actors"
	"ivs/internal/base/text"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

const maxPEMBytes = 1 << 20

// Driver is the table [server].
type Driver struct {
	caFile, certFile, keyFile, name string

	mu      sync.Mutex
	current *connection
	// asked holds the connection that Run has yet to open.
	asked chan *connection
}

// New returns the driver.
func New() *Driver { return &Driver{asked: make(chan *connection, 1)} }

// Section binds the keys.
func (d *Driver) Section() config.Section {
	return config.Section{
		Name: "server", Meaning: "The certificates for server_tls. The files are in PEM, and are read at each connection.",
		Keys: []config.Key{
			config.Text("ca_file", "The authorities that may vouch for the platform. Empty means the system's.", &d.caFile, nil),
			config.Text("name", "The name that the platform's certificate must have. Empty means the host of server_address.", &d.name, nil),
			config.Text("cert_file", "The unit's own certificate, for a platform that asks for one.", &d.certFile, nil),
			config.Text("key_file", "The private key of cert_file.", &d.keyFile, nil),
		},
		Check: func(report func(string, error)) {
			if (d.certFile == "") != (d.keyFile == "") {
				report("key_file", errors.New("cert_file and key_file go together"))
			}
		},
	}
}

// Enabled is always true, since the operator may set server_address at any time.
func (d *Driver) Enabled() bool { return true }

// Receive never waits for the network.
func (d *Driver) Receive(from, port actors.Address, msg actors.Message) {
	if port != actors.ServerPort {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	c := d.current
	if m, ok := msg.(*pb.Connect); ok {
		if c != nil {
			c.end(errReplaced)
		}
		select {
		case <-d.asked:
		default:
		}
		d.current = newConnection(from, m)
		d.asked <- d.current
		return
	}
	if m, ok := msg.(interface{ GetId() uint64 }); !ok || c == nil || m.GetId() != c.request.GetId() {
		return
	}
	switch m := msg.(type) {
	case *pb.SocketData:
		c.queue(m.GetData())
	case *pb.SocketRead:
		signal(c.mayRead)
	case *pb.Disconnect:
		c.finish()
	}
}

// Run serves one connection after another.
func (d *Driver) Run(ctx context.Context, env peripherals.Env) {
	for {
		select {
		case <-ctx.Done():
			return
		case c := <-d.asked:
			c.serve(ctx, env, d.tlsConfig)
		}
	}
}

// Doctor reads the certificates. It does not connect.
func (d *Driver) Doctor(_ context.Context, settings *pb.Settings) []peripherals.Finding {
	if !settings.GetServerTls() {
		if d.caFile+d.certFile+d.name == "" {
			return nil
		}
		return []peripherals.Finding{{Verdict: peripherals.Doubt, Text: "the table [server] has no effect", Fix: "set server_tls = true"}}
	}
	c, err := d.tlsConfig()
	if err != nil {
		return []peripherals.Finding{{Verdict: peripherals.Problem, Text: err.Error(), Fix: "give a PEM file that the service can read"}}
	}
	for _, own := range c.Certificates {
		if end := own.Leaf.NotAfter; time.Now().After(end) {
			return []peripherals.Finding{{Verdict: peripherals.Problem, Text: "server.cert_file expired on " + end.Format(time.DateOnly), Fix: "renew it"}}
		}
	}
	return []peripherals.Finding{{Verdict: peripherals.Good, Text: "the certificates for TLS can be read"}}
}

func (d *Driver) tlsConfig() (*tls.Config, error) {
	c := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: d.name}
	if d.caFile != "" {
		pem, err := readPEM(d.caFile)
		if err != nil {
			return nil, fmt.Errorf("server.ca_file: %w", err)
		}
		c.RootCAs = x509.NewCertPool()
		if !c.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("server.ca_file: %s has no certificate in PEM", d.caFile)
		}
	}
	if d.certFile != "" {
		cert, certErr := readPEM(d.certFile)
		key, keyErr := readPEM(d.keyFile)
		pair, err := tls.X509KeyPair(cert, key)
		if readErr := errors.Join(certErr, keyErr); readErr != nil {
			err = readErr
		}
		if err != nil {
			return nil, fmt.Errorf("server.cert_file and key_file: %w", err)
		}
		c.Certificates = []tls.Certificate{pair}
	}
	return c, nil
}

func readPEM(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, maxPEMBytes+1))
	if len(data) > maxPEMBytes {
		return nil, fmt.Errorf("%s is larger than %d bytes", path, maxPEMBytes)
	}
	return text.ToUTF8(data), err
}
