package sipcall

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"

	"ivs/internal/codecs/ngecall"
)

// dialogID needs only our own tag, which nobody can guess.
type dialogID struct{ callID, tag string }

// Call is a dialog and its sound. Its methods may be called from any goroutine.
type Call struct {
	endpoint *Endpoint
	id       dialogID
	media    *media
	infos    chan ngecall.Contents
	// confirmed is closed by the ACK of the answer, and done when the call is over.
	confirmed, done chan struct{}
	markConfirmed   func()

	mu sync.Mutex
	way
	local    sip.FromHeader
	remote   sip.ToHeader
	target   sip.Uri
	routes   []sip.Uri
	sequence uint32
	answered bool
	// acked is closed by the next ACK.
	acked   chan struct{}
	askedAt time.Time
	end     End
}

// way leads to a peer: by a flow or, once that has closed, by a new connection to the same host.
type way struct {
	flow   *flow
	listen Peer
}

func wayBack(r request) way {
	port := choose(r.Via().Port > 0, r.Via().Port, sip.DefaultPort(string(r.flow.peer.Transport)))
	return way{r.flow, Peer{r.flow.peer.Transport, netip.AddrPortFrom(r.flow.peer.Address.Addr(), uint16(port))}}
}

func (w way) open(ctx context.Context, e *Endpoint) (*flow, error) {
	if w.flow != nil && !isClosed(w.flow.closed) {
		return w.flow, nil
	}
	return e.connect(ctx, w.listen)
}

func newToken() string { return strings.ToLower(rand.Text()[:16]) }

func tagOf(params sip.HeaderParams) string {
	for _, p := range params {
		if strings.EqualFold(strings.TrimSpace(p.K), "tag") {
			return strings.TrimSpace(p.V)
		}
	}
	return ""
}

// NewPartID returns a Content-ID that no other part has.
func NewPartID() string { return newToken() + "@ivs.invalid" }

func (e *Endpoint) newCall(w way, callID string, local sip.FromHeader) (*Call, error) {
	c := &Call{
		endpoint: e, id: dialogID{callID, tagOf(local.Params)}, infos: make(chan ngecall.Contents, maxWaitingInfos),
		confirmed: make(chan struct{}), done: make(chan struct{}), way: w, local: local, askedAt: time.Now(),
	}
	c.markConfirmed = sync.OnceFunc(func() { close(c.confirmed) })
	var err error
	c.media, err = newMedia(e.localAddress(w.flow).Addr(), w.flow.peer.Address.Addr())
	if err != nil {
		return nil, refuse(sip.StatusServiceUnavailable, "there is no port for the sound: %w", err)
	}
	if err := e.admit(c); err != nil {
		c.media.close()
		return nil, err
	}
	return c, nil
}

// finish reports whether the call was still going.
func (c *Call) finish(end End) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if isClosed(c.done) {
		return false
	}
	c.end = end
	close(c.done)
	c.media.close()
	c.endpoint.release(c)
	return true
}

func (c *Call) contact(f *flow) ngecall.Header {
	return ngecall.Header{Name: "Contact", Value: fmt.Sprintf("<sip:ivs@%v;transport=%s>", c.endpoint.localAddress(f), f.peer.Transport)}
}

// newRequest numbers each request anew, but for an ACK.
func (c *Call) newRequest(f *flow, method sip.RequestMethod) *sip.Request {
	c.mu.Lock()
	defer c.mu.Unlock()
	if method != sip.ACK {
		c.sequence++
	}
	r, local, transport := sip.NewRequest(method, c.target), c.endpoint.localAddress(f), strings.ToUpper(string(f.peer.Transport))
	r.SetTransport(transport)
	r.AppendHeader(&sip.ViaHeader{
		ProtocolName: "SIP", ProtocolVersion: "2.0", Transport: transport, Host: local.Addr().String(), Port: int(local.Port()),
		Params: sip.HeaderParams{{K: "branch", V: sip.RFC3261BranchMagicCookie + newToken()}, {K: "rport"}},
	})
	for _, route := range c.routes {
		r.AppendHeader(&sip.RouteHeader{Address: route})
	}
	r.AppendHeader(new(sip.MaxForwardsHeader(70)))
	r.AppendHeader(new(c.local))
	r.AppendHeader(new(c.remote))
	r.AppendHeader(new(sip.CallIDHeader(c.id.callID)))
	r.AppendHeader(&sip.CSeqHeader{SeqNo: c.sequence, MethodName: method})
	r.SetBody(nil)
	return r
}

func routesOf(m sip.Message) (routes []sip.Uri) {
	for _, h := range m.GetHeaders("Record-Route") {
		if route, ok := h.(*sip.RecordRouteHeader); ok {
			routes = append(routes, route.Address)
		}
	}
	return routes
}

func (c *Call) ask(ctx context.Context, method sip.RequestMethod, headers ngecall.Headers, body []byte) error {
	c.mu.Lock()
	w := c.way
	c.mu.Unlock()
	f, err := w.open(ctx, c.endpoint)
	if err != nil {
		return err
	}
	r := c.newRequest(f, method)
	addHeaders(r, headers)
	r.SetBody(body)
	return c.endpoint.ask(ctx, f, r)
}

// awaitAck lets the peer confirm the call before anything is asked of it (RFC 3261, 15).
func (c *Call) awaitAck() {
	select {
	case <-c.confirmed:
	case <-c.done:
	case <-time.After(partingWait):
	}
}

// Info sends an MSD or control XML, and waits for the peer to take it. A failure does not end the call.
func (c *Call) Info(ctx context.Context, contents ngecall.Contents) error {
	c.awaitAck()
	if isClosed(c.done) {
		return errors.New("the call is over")
	}
	headers, body := contents.Write()
	headers = append(headers, ngecall.Header{Name: "Info-Package", Value: ngecall.InfoPackage}, ngecall.Header{Name: "Content-Disposition", Value: "Info-Package"})
	return c.ask(ctx, sip.INFO, headers, body)
}

// HangUp clears the call normally. It waits a few seconds at most.
func (c *Call) HangUp() { c.part("") }

// Drop ends the call as a failure of the network does.
func (c *Call) Drop() { c.part("dropped on purpose") }

func (c *Call) part(fault string) {
	c.mu.Lock()
	answered := c.answered
	c.mu.Unlock()
	if answered {
		c.awaitAck()
	}
	if !c.finish(End{Fault: fault}) || !answered {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), partingWait)
	defer cancel()
	reason := choose(fault == "", `Q.850;cause=16;text="Normal call clearing"`, `Q.850;cause=41;text="Temporary failure"`)
	_ = c.ask(ctx, sip.BYE, ngecall.Headers{{Name: "Reason", Value: reason}}, nil) // It is over, whatever the answer.
}
