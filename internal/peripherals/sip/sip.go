// Package sip is the driver of the unit's calls over SIP (RFC 8147), to one configured peer. It places and answers them
// for the call manager, which decides what each outcome means and has the time limits, and carries their sound for the
// audio actor.
//
// A build with the tag unit has only the table's keys, unless it has the tag sip too.
package sip

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strconv"

	"ivs/internal/base/text"
	"ivs/internal/daemon/config"
	pb "ivs/proto/ivspb"
)

// table is [sip].
type table struct {
	peer, transport, listen, from string
	authorities, certificate, key string
	wanted                        bool
}

// Section binds the keys.
func (t *table) Section() config.Section {
	t.transport, t.from = "tcp", "sip:ivs@ivs.invalid"
	return config.Section{
		Name: "sip", Meaning: "Emergency calls over SIP, before the modem. It is for laboratories and private centres, and does not reach 112.",
		Keys: []config.Key{
			config.Text("peer", "HOST:PORT of the answering point, or of a proxy before it. Empty: SIP is off.", &t.peer, checkPeer),
			config.Choice("transport", "tcp, udp or tls.", &t.transport, "tcp", "udp", "tls"),
			config.Text("listen", "IP:PORT of the unit's own end; empty takes a free port.", &t.listen, checkListen),
			config.Text("from", "The unit's own URI.", &t.from, checkURI),
			config.Text("tls_ca", "A PEM file of the authorities that may certify the peer; empty takes the system's.", &t.authorities, nil),
			config.Text("tls_cert", "A PEM file with the unit's certificate, if the peer asks for one.", &t.certificate, nil),
			config.Text("tls_key", "A PEM file with its key.", &t.key, nil),
		},
		Check: t.check,
		Amend: func(s *pb.Settings) {
			t.wanted = s.GetSipBearer() || t.peer != ""
			s.SipBearer = t.wanted
		},
	}
}

// Enabled reports whether the bearer is on.
func (t *table) Enabled() bool { return t.wanted }

func (t *table) check(report func(key string, err error)) {
	if t.peer != "" && errNotBuilt != nil {
		report("peer", errNotBuilt)
	}
	if (t.certificate == "") != (t.key == "") {
		report("tls_key", errors.New("tls_cert and tls_key go together"))
	}
	if t.authorities+t.certificate != "" && t.transport != "tls" {
		report("transport", errors.New(`must be "tls" for the keys of TLS to count`))
	}
}

var (
	hostName = regexp.MustCompile(`^[\w.-]{1,253}$`)
	sipURI   = regexp.MustCompile(`^sips?:[\w.+~-]{1,64}@([\w.-]{1,253}|\[[[:xdigit:]:.]+\])(:\d{1,5})?$`)
)

func splitPeer(peer string) (host string, port uint16, err error) {
	host, digits, _ := net.SplitHostPort(peer)
	number, err := strconv.ParseUint(digits, 10, 16)
	if _, notIP := netip.ParseAddr(host); err != nil || number == 0 || notIP != nil && !hostName.MatchString(host) {
		return "", 0, fmt.Errorf("%.64q is not HOST:PORT, such as 127.0.0.1:5060", peer)
	}
	return host, uint16(number), nil
}

func checkPeer(peer string) (err error) {
	if peer != "" {
		_, _, err = splitPeer(peer)
	}
	return err
}

func checkListen(address string) error {
	if _, err := netip.ParseAddrPort(address); err != nil && address != "" {
		return fmt.Errorf("%.64q is not IP:PORT, such as 0.0.0.0:5062", address)
	}
	return nil
}

func checkURI(uri string) error {
	if !sipURI.MatchString(uri) {
		return fmt.Errorf("%.64q is not sip:USER@HOST", uri)
	}
	return nil
}

// failure is the status of a Dial that cannot be tried.
func failure(d *pb.Dial, why error) *pb.CallStatus {
	return &pb.CallStatus{CallId: d.GetCallId(), State: pb.CallStatus_STATE_FAILED, Cause: cause(why)}
}

// cause bounds words that may be the peer's.
func cause(err error) string { return text.Valid(fmt.Sprintf("%.200s", err)) }
