package sipcall

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/emiago/sipgo/sip"
)

var quiet = slog.New(slog.DiscardHandler)

// transactionID tells requests apart by more than their branch, which careless clients repeat.
type transactionID struct {
	peer           Peer
	branch, callID string
	sequence       uint32
	method         sip.RequestMethod
}

// transactionOf gives an ACK and a CANCEL the identifier of their INVITE.
func transactionOf(f *flow, r *sip.Request) transactionID {
	id := transactionID{f.peer, r.Via().Params.GetOr("branch", ""), r.CallID().Value(), r.CSeq().SeqNo, r.Method}
	if r.IsAck() || r.IsCancel() {
		id.method = sip.INVITE
	}
	return id
}

// request is one that has come, and is to be answered.
type request struct {
	*sip.Request
	body []byte
	flow *flow
	tx   *sip.ServerTx
}

// reply sends the final response. Over UDP the transaction stays, to answer a repeat.
func (r request) reply(response *sip.Response) {
	_ = r.tx.Respond(response) // A peer that has gone is noticed by its silence.
	r.tx.TerminateGracefully()
}

// take deals with a message in the order of its coming, and waits for nothing but the socket.
func (e *Endpoint) take(f *flow, m message, err error) {
	defer func() {
		if reason := recover(); reason != nil { // No message may end the process, which may be a unit's.
			e.options.OnRefusal(f.peer, fmt.Errorf("the message could not be handled: %v", reason))
		}
	}()
	if m.head != nil {
		m.head.SetTransport(strings.ToUpper(string(f.peer.Transport)))
		m.head.SetSource(f.peer.Address.String())
	}
	r, isRequest := m.head.(*sip.Request)
	answer, isResponse := m.head.(*sip.Response)
	switch why := (refusal{}); {
	case err != nil:
		e.options.OnRefusal(f.peer, err)
		if isRequest && !r.IsAck() && r.Via() != nil && errors.As(err, &why) {
			_ = f.WriteMsg(responseTo(r, why))
		}
	case isRequest:
		e.takeRequest(request{Request: r, body: m.body, flow: f})
	case isResponse:
		answer.SetBody(m.body)
		e.takeResponse(answer)
	}
}

func (e *Endpoint) takeRequest(r request) {
	id := transactionOf(r.flow, r.Request)
	e.mu.Lock()
	known, full := e.served[id], len(e.served) >= maxTransactions
	e.mu.Unlock()
	if r.IsCancel() {
		_ = r.flow.WriteMsg(response(r.Request, choose(known != nil, sip.StatusOK, sip.StatusCallTransactionDoesNotExists), nil, nil))
	}
	if known != nil {
		_ = known.Receive(r.Request)
	}
	call := e.callOf(r.Request)
	if call != nil && r.IsAck() {
		call.onAck(r)
	}
	if known != nil || r.IsAck() || r.IsCancel() {
		return
	}
	if full && call == nil {
		e.take(r.flow, message{head: r.Request}, refuse(sip.StatusServiceUnavailable, "the limit of %d transactions is reached", maxTransactions))
		return
	}
	inDialog := tagOf(r.To().Params) != ""
	if !inDialog {
		r.To().Params.Add("tag", newToken())
	}
	r.tx = sip.NewServerTx(id.branch, r.Request, r.flow, quiet)
	_ = r.tx.Init()
	if full { // A call goes on, but nothing more is kept for it.
		defer r.tx.Terminate()
	} else {
		remember(e, e.served, id, r.tx)
	}
	if why := (refusal{}); errors.As(e.serve(r, call, inDialog), &why) {
		e.options.OnRefusal(r.flow.peer, why)
		r.reply(responseTo(r.Request, why))
	}
}

// serve answers a new request, or returns a refusal.
func (e *Endpoint) serve(r request, call *Call, inDialog bool) error {
	switch {
	case r.Method == sip.OPTIONS:
		r.reply(response(r.Request, sip.StatusOK, abilities, nil))
		return nil
	case r.IsInvite() && !inDialog:
		return e.onInvite(r)
	case !abilities.Lists("Allow", string(r.Method)):
		return refuse(sip.StatusMethodNotAllowed, "%.20q is not served", r.Method)
	case call == nil:
		return refuse(sip.StatusCallTransactionDoesNotExists, "%s belongs to no call", r.Method)
	}
	return call.onRequest(r)
}

// remember keeps a transaction in a table for as long as it lasts.
func remember[K comparable, T sip.Transaction](e *Endpoint, table map[K]T, key K, tx T) {
	e.mu.Lock()
	defer e.mu.Unlock()
	table[key] = tx
	tx.OnTerminate(func(string, error) {
		e.mu.Lock()
		defer e.mu.Unlock()
		delete(table, key)
	})
}

func (e *Endpoint) takeResponse(r *sip.Response) {
	key, _ := sip.ClientTxKeyMake(r)
	e.mu.Lock()
	tx := e.asked[key]
	e.mu.Unlock()
	if tx != nil {
		tx.Receive(r)
	}
}

// send begins a transaction, whose responses must then be taken by finalResponse.
func (e *Endpoint) send(f *flow, r *sip.Request) (*sip.ClientTx, error) {
	key, _ := sip.ClientTxKeyMake(r) // Ours have a branch.
	tx := sip.NewClientTx(key, r, f, quiet)
	remember(e, e.asked, key, tx)
	if err := tx.Init(); err != nil {
		tx.Terminate()
		return nil, err
	}
	return tx, nil
}

func finalResponse(ctx context.Context, f *flow, tx *sip.ClientTx) (*sip.Response, error) {
	for {
		select {
		case r := <-tx.Responses():
			if !r.IsProvisional() {
				return r, nil
			}
		case <-tx.Done():
			return nil, fmt.Errorf("%v does not answer", f.peer)
		case <-f.closed:
			return nil, fmt.Errorf("%v has closed the connection", f.peer)
		case <-ctx.Done():
			return nil, fmt.Errorf("%v has not answered: %w", f.peer, ctx.Err())
		}
	}
}

// ask sends any request but an INVITE, and fails unless the answer is a success.
func (e *Endpoint) ask(ctx context.Context, f *flow, r *sip.Request) error {
	tx, err := e.send(f, r)
	if err != nil {
		return err
	}
	defer tx.Terminate()
	answer, err := finalResponse(ctx, f, tx)
	if err == nil && !answer.IsSuccess() {
		err = fmt.Errorf("%s is answered with %d %.60q", r.Method, answer.StatusCode, answer.Reason)
	}
	return err
}

func choose[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}
