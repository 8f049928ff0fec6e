package sipcall

import (
	"fmt"
	"regexp"
	"time"

	"github.com/emiago/sipgo/sip"

	"ivs/internal/codecs/ngecall"
)

// normalClearing matches the Reason (RFC 3326) of a BYE that is no failure.
var normalClearing = regexp.MustCompile(`^$|(?i)cause *= *(16|31|200)\b|RELEASE_CAUSE *; *cause *= *1\b`)

func (c *Call) onRequest(r request) error {
	c.heard(r)
	headers := headersOf(r.Headers())
	if r.Method == sip.BYE {
		r.reply(response(r.Request, sip.StatusOK, nil, nil))
		reason := headers.Get("Reason")
		c.finish(End{ByPeer: true, Fault: choose(normalClearing.MatchString(reason), "", fmt.Sprintf("%.100s", reason))})
		return nil
	}
	if name := headers.Get("Info-Package"); name != "" && !headers.Lists("Info-Package", ngecall.InfoPackage) {
		return refuse(469, "the package %.60q was not offered", name)
	}
	contents, err := ngecall.Read(headers, r.body)
	if err != nil {
		return refusal{sip.StatusBadRequest, err}
	}
	if r.Method != sip.INFO {
		return c.onNewOffer(r, contents.SDP)
	}
	select {
	case c.infos <- contents:
		r.reply(response(r.Request, sip.StatusOK, nil, nil))
		return nil
	default:
		return refuse(sip.StatusInternalServerError, "%d INFOs wait already", maxWaitingInfos)
	}
}

// heard notes that the peer is there, and which way it can be reached.
func (c *Call) heard(r request) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.askedAt, c.way = time.Now(), wayBack(r)
	if contact := r.Contact(); contact != nil && (r.IsInvite() || r.Method == sip.UPDATE) {
		c.target = contact.Address
	}
}

// onNewOffer answers an INVITE or an UPDATE within the call: a hold, a new address, or a session timer.
func (c *Call) onNewOffer(r request, offer []byte) (err error) {
	var answer ngecall.Contents
	if offer != nil || r.IsInvite() {
		answer.SDP, err = c.media.negotiate(offer)
		if err != nil {
			return refusal{sip.StatusNotAcceptableHere, err}
		}
	}
	c.accept(r, answer)
	return nil
}

// accept sends a 200. That of an INVITE is repeated until its ACK comes, unless nothing can have lost it.
func (c *Call) accept(r request, contents ngecall.Contents) {
	headers, body := contents.Write()
	ok := response(r.Request, sip.StatusOK, append(append(headers, c.contact(r.flow)), abilities...), body)
	if !r.IsInvite() {
		r.reply(ok)
		return
	}
	acked := make(chan struct{})
	c.mu.Lock()
	c.stopRepeating() // A new INVITE shows that the last answer arrived.
	c.answered, c.acked = true, acked
	c.mu.Unlock()
	_ = r.tx.Respond(ok)
	mayBeLost := r.flow.peer.Transport == UDP || len(r.GetHeaders("Via")) > 1
	c.endpoint.workers.Go(func() {
		defer r.tx.TerminateGracefully()
		giveUp := time.After(sip.Timer_H)
		for pause := sip.T1; ; pause = min(2*pause, sip.T2) {
			select {
			case <-acked:
				return
			case <-c.done:
				return
			case <-giveUp:
				c.part("the answer was never acknowledged")
				return
			case <-time.After(pause):
				if mayBeLost {
					_ = r.flow.WriteMsg(ok)
				}
			}
		}
	})
}

func (c *Call) onAck(r request) {
	c.heard(r)
	if contents, err := ngecall.Read(headersOf(r.Headers()), r.body); err == nil && contents.SDP != nil {
		_ = c.media.takeAnswer(contents.SDP) // Without one that we can use, the call still carries data.
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.stopRepeating()
}

// stopRepeating is for an answer that is known to have arrived. It needs the lock.
func (c *Call) stopRepeating() {
	if c.acked == nil {
		return
	}
	close(c.acked)
	c.acked = nil
	c.markConfirmed()
}
