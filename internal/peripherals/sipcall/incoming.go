package sipcall

import (
	"errors"

	"github.com/emiago/sipgo/sip"

	"ivs/internal/codecs/ngecall"
)

// Incoming is a call that waits to be answered or refused, once.
type Incoming struct {
	*Call
	Peer Peer
	// From and To are URIs; To is the Request-URI.
	From, To string
	Kind     ngecall.Kind
	Contents ngecall.Contents
	// IsCallBack is the mark of RFC 7090.
	IsCallBack bool
	// Return leads to the caller, the way that the call came.
	Return Target

	invite  request
	settled bool
}

func (e *Endpoint) onInvite(r request) error {
	headers := headersOf(r.Headers())
	contents, err := ngecall.ReadInvite(headers, r.body)
	if err != nil {
		return refusal{sip.StatusBadRequest, err}
	}
	if e.options.OnCall == nil {
		return refuse(sip.StatusTemporarilyUnavailable, "no calls are taken")
	}
	c, err := e.newCall(wayBack(r), r.CallID().Value(), r.To().AsFrom())
	if err != nil {
		return err
	}
	c.mu.Lock()
	c.remote, c.target, c.routes = r.From().AsTo(), r.From().Address, routesOf(r.Request)
	c.mu.Unlock()
	c.heard(r)
	in := &Incoming{
		Call: c, Peer: r.flow.peer, From: r.From().Address.String(), To: r.Recipient.String(), Contents: contents,
		IsCallBack: headers.Lists("Priority", "psap-callback"), invite: r,
	}
	in.Kind = ngecall.KindOf(in.To)
	if in.Kind == "" { // A proxy may have put our address in the URN's place.
		in.Kind = ngecall.KindOf(r.To().Address.String())
	}
	in.Return = Target{URI: in.From, To: in.From, way: wayBack(r)}
	if direct := len(r.GetHeaders("Via")) == 1; direct && r.Contact() != nil {
		in.Return.URI = r.Contact().Address.String()
	}
	e.workers.Go(func() {
		e.options.OnCall(in)
		if !in.settled {
			in.refuse(sip.StatusTemporarilyUnavailable, nil)
		}
		c.HangUp()
	})
	return nil
}

// Answer takes the call, with any control XML. One whose sound we cannot carry is refused with the same XML.
func (in *Incoming) Answer(controls ...ngecall.Control) error {
	if isClosed(in.done) || in.invite.tx.Err() != nil {
		in.refuse(sip.StatusTemporarilyUnavailable, nil)
		return errors.New("the call ended before it was answered")
	}
	description, err := in.media.negotiate(in.Contents.SDP)
	if err != nil {
		in.refuse(sip.StatusNotAcceptableHere, controls)
		return err
	}
	in.settled = true
	in.accept(in.invite, ngecall.Contents{SDP: description, Controls: controls})
	return nil
}

// Busy refuses the call, with any control XML.
func (in *Incoming) Busy(controls ...ngecall.Control) { in.refuse(sip.StatusBusyHere, controls) }

func (in *Incoming) refuse(status int, controls []ngecall.Control) {
	in.settled = true
	in.finish(End{})
	headers, body := (&ngecall.Contents{Controls: controls}).Write()
	in.invite.reply(response(in.invite.Request, status, append(headers, abilities...), body))
}
