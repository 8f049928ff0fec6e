//go:build !unit || sip

package sip

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/sipcall"
	pb "ivs/proto/ivspb"
)

const (
	// maxCalls leaves room beside ours for those that are being ended or turned away.
	maxCalls   = 16
	maxOrders  = 64
	lookUpWait = 2 * time.Second
)

// errNotBuilt is nil in a build that has the driver.
var errNotBuilt error

// New returns the driver of [sip].
func New() peripherals.Driver {
	return &driver{orders: make(chan actors.Message, maxOrders), uplink: make(chan []byte, maxUplinkFrames)}
}

type driver struct {
	table
	orders chan actors.Message
	uplink chan []byte
}

func (d *driver) Receive(_, port actors.Address, msg actors.Message) {
	if port != actors.SIPPort {
		return
	}
	if m, ok := msg.(*pb.PortData); ok {
		peripherals.Offer(d.uplink, m.GetData())
	} else {
		peripherals.Offer(d.orders, msg)
	}
}

func (d *driver) Run(ctx context.Context, env peripherals.Env) {
	env.KeepOpen(ctx, pb.Check_CHECK_OTHER_NOT_CRITICAL, func(ctx context.Context, up func()) error {
		ctx, stop := context.WithCancel(ctx)
		defer stop()
		p := &phone{driver: d, env: env, life: ctx, news: make(chan func())}
		endpoint, err := d.open(p.onCall)
		if err != nil {
			d.refuseDials(ctx, env, err)
			return err
		}
		p.endpoint = endpoint
		endpoint.Start()
		up()
		env.Log.Info("SIP is ready", "peer", d.peer, "address", endpoint.Address())
		p.run(stop)
		return nil
	})
}

// refuseDials answers for an endpoint that could not be opened, until it is worth trying again.
func (d *driver) refuseDials(ctx context.Context, env peripherals.Env, why error) {
	const retryWait = 10 * time.Second
	env.Report(pb.Check_CHECK_OTHER_NOT_CRITICAL, why)
	for retry := time.After(retryWait); ; {
		select {
		case <-ctx.Done():
			return
		case <-retry:
			return
		case order := <-d.orders:
			if dial, ok := order.(*pb.Dial); ok {
				env.Send(actors.SIPPort, actors.Call, failure(dial, why))
			}
		}
	}
}

func (d *driver) open(onCall func(*sipcall.Incoming)) (*sipcall.Endpoint, error) {
	host, _, err := splitPeer(d.peer)
	if err != nil {
		return nil, errors.New("sip_bearer is on, and [sip] has no peer")
	}
	secure, err := d.readTLS(host)
	if err != nil {
		return nil, err
	}
	free := ":0"
	if ip, _ := netip.ParseAddr(host); ip.IsLoopback() { // Nobody else need reach us.
		free = netip.AddrPortFrom(ip, 0).String()
	}
	return sipcall.Listen(sipcall.Options{Address: cmp.Or(d.listen, free), DialTLS: secure, MaxCalls: maxCalls, OnCall: onCall})
}

func (d *driver) readTLS(host string) (*tls.Config, error) {
	secure := &tls.Config{ServerName: host, MinVersion: tls.VersionTLS12}
	if d.authorities != "" {
		data, err := os.ReadFile(d.authorities)
		if err != nil {
			return nil, fmt.Errorf("sip.tls_ca: %w", err)
		}
		secure.RootCAs = x509.NewCertPool()
		if !secure.RootCAs.AppendCertsFromPEM(data) {
			return nil, fmt.Errorf("sip.tls_ca: %s has no certificate in PEM", d.authorities)
		}
	}
	if d.certificate != "" {
		own, err := tls.LoadX509KeyPair(d.certificate, d.key)
		if err != nil {
			return nil, fmt.Errorf("sip.tls_cert: %w", err)
		}
		secure.Certificates = []tls.Certificate{own}
	}
	return secure, nil
}

// lookUp gives the peer's addresses, IPv4 first. It is the only name that is ever looked up.
func (d *driver) lookUp(ctx context.Context) (peers []sipcall.Peer, err error) {
	ctx, cancel := context.WithTimeout(ctx, lookUpWait)
	defer cancel()
	host, port, _ := splitPeer(d.peer)
	all, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	for _, ip := range all {
		peers = append(peers, sipcall.Peer{Transport: sipcall.Transport(d.transport), Address: netip.AddrPortFrom(ip.Unmap(), port)})
	}
	slices.SortStableFunc(peers, func(a, b sipcall.Peer) int { return a.Address.Addr().BitLen() - b.Address.Addr().BitLen() })
	return peers, err
}

// isPeer reports whether a call comes from the peer's host, and by its transport.
func (d *driver) isPeer(ctx context.Context, caller sipcall.Peer) bool {
	peers, _ := d.lookUp(ctx)
	return slices.ContainsFunc(peers, func(p sipcall.Peer) bool {
		return p.Transport == caller.Transport && p.Address.Addr() == caller.Address.Addr()
	})
}

// Doctor sends the peer nothing.
func (d *driver) Doctor(context.Context, *pb.Settings) []peripherals.Finding {
	endpoint, err := d.open(nil)
	if err != nil {
		return []peripherals.Finding{{Verdict: peripherals.Problem, Text: err.Error(), Fix: "Correct [sip]. Until then every call goes by the modem."}}
	}
	endpoint.Close()
	return []peripherals.Finding{{
		Verdict: peripherals.Good, Text: "emergency calls go to " + d.peer + " over SIP first, which is not 112; the peer is not checked",
	}}
}
