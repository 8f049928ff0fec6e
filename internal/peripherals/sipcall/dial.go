package sipcall

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"ivs/internal/codecs/ngecall"
)

// Target is whom to call, and by which way.
type Target struct {
	// URI is the Request-URI, and To the party's own name.
	URI, To string
	way     way
}

// TargetVia sends a call for any URI, such as a service URN, to a peer.
func TargetVia(peer Peer, uri string) Target { return Target{uri, uri, way{listen: peer}} }

// ParseTarget reads sip:USER@ADDRESS:PORT;transport=NAME, where ADDRESS is numeric. The transport is TCP unless it is
// named, or the scheme is sips.
func ParseTarget(target string) (Target, error) {
	uri, err := parseURI(target)
	if err != nil {
		return Target{}, err
	}
	host, err := netip.ParseAddr(strings.Trim(uri.Host, "[]"))
	if err != nil || uri.Port < 0 || uri.Port > 65535 {
		return Target{}, fmt.Errorf("%.80q is no SIP URI with a numeric address, such as sip:unit@127.0.0.1:5062", target)
	}
	transport := Transport(strings.ToLower(choose(uri.IsEncrypted(), string(TLS), uri.UriParams.GetOr("transport", string(TCP)))))
	if transport != UDP && transport != TCP && transport != TLS {
		return Target{}, fmt.Errorf("the transport %.20q is none of udp, tcp and tls", transport)
	}
	port := cmp.Or(uri.Port, sip.DefaultPort(string(transport)))
	return TargetVia(Peer{transport, netip.AddrPortFrom(host.Unmap(), uint16(port))}, target), nil
}

func parseURI(s string) (uri sip.Uri, err error) {
	if strings.ContainsFunc(s, func(r rune) bool { return r <= ' ' || r > '~' || r == '<' || r == '>' }) || sip.ParseUri(s, &uri) != nil {
		return uri, fmt.Errorf("%.80q is no URI", s)
	}
	return uri, nil
}

// Invitation is a call to be placed.
type Invitation struct {
	Target
	// From is our own URI.
	From     string
	MSD      *ngecall.MSD
	Controls []ngecall.Control
	// IsCallBack adds the mark of RFC 7090.
	IsCallBack bool
}

// Reply is the final response to an invitation.
type Reply struct {
	Status   int
	Contents ngecall.Contents
}

// Dial places a call, and cancels it if the context ends first. A refusal gives an error and its reply, which may hold an
// acknowledgement. A call that is returned must be run.
func (e *Endpoint) Dial(ctx context.Context, in Invitation) (*Call, Reply, error) {
	var uris [3]sip.Uri
	for i, s := range []string{in.URI, in.To, in.From} {
		var err error
		if uris[i], err = parseURI(s); err != nil {
			return nil, Reply{}, err
		}
	}
	f, err := in.way.open(ctx, e)
	if err != nil {
		return nil, Reply{}, err
	}
	c, err := e.newCall(way{f, in.way.listen}, newToken(), sip.FromHeader{Address: uris[2], Params: sip.HeaderParams{{K: "tag", V: newToken()}}})
	if err != nil {
		return nil, Reply{}, err
	}
	c.mu.Lock()
	c.target, c.remote = uris[0], sip.ToHeader{Address: uris[1]}
	c.mu.Unlock()
	reply, err := c.invite(ctx, f, in)
	if err != nil {
		c.HangUp()
		return nil, reply, err
	}
	return c, reply, nil
}

func (c *Call) invite(ctx context.Context, f *flow, in Invitation) (Reply, error) {
	offer, _ := c.media.negotiate(nil)
	headers, body := (&ngecall.Contents{SDP: offer, MSD: in.MSD, Controls: in.Controls}).WriteInvite()
	if in.IsCallBack {
		headers = append(headers, ngecall.Header{Name: "Priority", Value: "psap-callback"})
	}
	invite := c.newRequest(f, sip.INVITE)
	addHeaders(invite, append(append(headers, c.contact(f)), abilities...))
	invite.SetBody(body)
	tx, err := c.endpoint.send(f, invite)
	if err != nil {
		return Reply{}, err
	}
	final, err := finalResponse(ctx, f, tx)
	if err != nil {
		c.cancel(f, invite, tx)
		return Reply{}, err
	}
	reply := Reply{Status: final.StatusCode}
	reply.Contents, _ = ngecall.Read(headersOf(final.Headers()), final.Body()) // One that cannot be read has no ack, and no SDP.
	if !final.IsSuccess() {
		return reply, fmt.Errorf("the call is refused with %d %.60q", final.StatusCode, final.Reason)
	}
	err = c.media.takeAnswer(reply.Contents.SDP)
	c.confirm(f, tx, final)
	return reply, err
}

// confirm acknowledges an answer, and each repeat of it.
func (c *Call) confirm(f *flow, tx *sip.ClientTx, answer *sip.Response) {
	c.mu.Lock()
	c.answered, c.remote, c.routes = true, *answer.To(), routesOf(answer)
	slices.Reverse(c.routes)
	if contact := answer.Contact(); contact != nil {
		c.target = contact.Address
	}
	c.mu.Unlock()
	ack := c.newRequest(f, sip.ACK)
	tx.OnRetransmission(func(*sip.Response) { _ = f.WriteMsg(ack) })
	_ = f.WriteMsg(ack)
	c.markConfirmed()
}

// cancel withdraws an INVITE. An answer that crosses the CANCEL is acknowledged, so that it can be hung up.
func (c *Call) cancel(f *flow, invite *sip.Request, tx *sip.ClientTx) {
	cancel := sip.NewRequest(sip.CANCEL, invite.Recipient)
	cancel.SetTransport(invite.Transport())
	for _, name := range []string{"Via", "Max-Forwards", "From", "To", "Call-ID"} {
		sip.CopyHeaders(name, invite, cancel)
	}
	cancel.AppendHeader(&sip.CSeqHeader{SeqNo: invite.CSeq().SeqNo, MethodName: sip.CANCEL})
	cancel.SetBody(nil)
	ctx, stop := context.WithTimeout(context.Background(), partingWait)
	defer stop()
	go func() { _ = c.endpoint.ask(ctx, f, cancel) }()
	if final, err := finalResponse(ctx, f, tx); err != nil {
		tx.Terminate()
	} else if final.IsSuccess() {
		c.confirm(f, tx, final)
	}
}
