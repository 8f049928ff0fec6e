package serve

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"strconv"

	"ivs/internal/base/text"
)

// PEM is a file of keys or certificates, in any text encoding. One without a name is absent.
type PEM struct {
	Name string
	Text []byte
}

// Keys are what a server needs for TLS. With a ClientCA, only units that it has certified are admitted.
type Keys struct{ Certificate, Key, ClientCA PEM }

// ParseAddress takes HOST:PORT, or a port, which is then on loopback.
func ParseAddress(address string) (string, error) {
	if _, err := strconv.ParseUint(address, 10, 16); err == nil {
		return net.JoinHostPort("127.0.0.1", address), nil
	}
	_, _, err := net.SplitHostPort(address)
	return address, err
}

// Listen opens a TCP port, which speaks TLS if there is a certificate.
func Listen(ctx context.Context, address string, keys Keys) (net.Listener, error) {
	if keys.Certificate.Name == "" {
		return new(net.ListenConfig).Listen(ctx, "tcp", address)
	}
	config, err := keys.Config()
	if err != nil {
		return nil, err
	}
	plain, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	return tls.NewListener(plain, config), nil
}

// IsLoopback reports whether only this machine can reach a listener.
func IsLoopback(listener net.Listener) bool {
	address, ok := listener.Addr().(*net.TCPAddr)
	return ok && address.IP.IsLoopback()
}

// Config is that of a server with these keys.
func (k Keys) Config() (*tls.Config, error) {
	pair, err := tls.X509KeyPair(text.ToUTF8(k.Certificate.Text), text.ToUTF8(k.Key.Text))
	if err != nil {
		return nil, fmt.Errorf("%s and %s: %w", k.Certificate.Name, k.Key.Name, err)
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{pair}}
	if k.ClientCA.Name == "" {
		return config, nil
	}
	config.ClientAuth = tls.RequireAndVerifyClientCert
	config.ClientCAs = x509.NewCertPool()
	if !config.ClientCAs.AppendCertsFromPEM(text.ToUTF8(k.ClientCA.Text)) {
		return nil, fmt.Errorf("%s has no certificate in PEM", k.ClientCA.Name)
	}
	return config, nil
}
