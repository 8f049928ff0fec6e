//go:build !unit || sip

package sip

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/base/text"
	"ivs/internal/codecs/ngecall"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/sipcall"
	pb "ivs/proto/ivspb"
)

// ringTime is how long the unit has to take a call that comes.
const ringTime = 5 * time.Second

var kinds = map[pb.Dial_Kind]ngecall.Kind{
	pb.Dial_KIND_AUTOMATIC: ngecall.Automatic, pb.Dial_KIND_MANUAL: ngecall.Manual, pb.Dial_KIND_NUMBER: ngecall.Test,
}

// phone has one call at a time. Its state belongs to the goroutine of run, which waits for no socket; the others give
// that one their news.
type phone struct {
	*driver
	env      peripherals.Env
	endpoint *sipcall.Endpoint
	life     context.Context
	news     chan func()
	workers  sync.WaitGroup

	line    *line // the last that was dialled
	ringing *ring
}

// line is the call of one Dial.
type line struct {
	id     uint64
	status *pb.CallStatus
	// wanted ends when the unit hangs up.
	wanted context.Context
	hangUp func()
	call   *sipcall.Call // once it is connected
}

// ring is a call that waits for the unit.
type ring struct{ taken chan *line }

// run ends the phone's life however it returns.
func (p *phone) run(stop func()) {
	defer p.endpoint.Close()
	defer p.workers.Wait()
	defer stop()
	for {
		select {
		case <-p.life.Done():
			return
		case apply := <-p.news:
			apply()
		case order := <-p.orders:
			p.obey(order)
		}
	}
}

// post reports whether run has taken the news.
func (p *phone) post(apply func()) bool {
	select {
	case p.news <- apply:
		return true
	case <-p.life.Done():
		return false
	}
}

func (p *phone) tell(to actors.Address, msg actors.Message) { p.env.Send(actors.SIPPort, to, msg) }

// guard is deferred wherever a goroutine works on a call, so that a panic costs only that call. The call manager's
// timers then turn to the modem.
func (p *phone) guard() {
	if reason := recover(); reason != nil {
		p.env.Log.Error("a call over SIP failed", "panic", fmt.Sprint(reason))
	}
}

func (p *phone) work(f func()) {
	p.workers.Go(func() {
		defer p.guard()
		f()
	})
}

func (p *phone) obey(order actors.Message) {
	switch m := order.(type) {
	case *pb.Dial:
		if p.line == nil || p.line.id != m.GetCallId() {
			p.onDial(m)
		}
		p.tell(actors.Call, proto.CloneOf(p.line.status))
	case *pb.HangUp:
		p.hangUp()
	case *pb.SipSendMsd:
		if l := p.line; l != nil && l.id == m.GetCallId() && l.call != nil {
			p.work(func() { p.sendMSD(l, m) })
		}
	}
}

func (p *phone) busy() bool { return p.line != nil && p.line.wanted.Err() == nil }

func (p *phone) hangUp() {
	if p.busy() {
		p.line.status.State = pb.CallStatus_STATE_HUNG_UP
		p.line.hangUp()
	}
}

func (p *phone) onDial(d *pb.Dial) {
	p.hangUp()
	l := &line{id: d.GetCallId(), status: &pb.CallStatus{CallId: d.GetCallId(), State: pb.CallStatus_STATE_DIALLING}}
	l.wanted, l.hangUp = context.WithCancel(p.life)
	p.line = l
	switch {
	case d.GetKind() != pb.Dial_KIND_ANSWER:
		p.work(func() { p.place(l, d) })
	case p.ringing != nil:
		p.ringing.taken <- l
		p.ringing = nil
	default:
		l.status = failure(d, errors.New("no call is ringing"))
		l.hangUp()
	}
}

// report gives a line its next status, unless the unit has left it. The call is nil for one that is over.
func (p *phone) report(l *line, status *pb.CallStatus, call *sipcall.Call) {
	done := make(chan struct{})
	posted := p.post(func() {
		defer close(done)
		if l.wanted.Err() != nil {
			return
		}
		l.status = status
		p.tell(actors.Call, proto.CloneOf(status))
		if call == nil {
			l.hangUp()
		} else {
			l.call = call
		}
	})
	if posted { // What the call sends next must not overtake it.
		<-done
	}
}

func (p *phone) place(l *line, d *pb.Dial) {
	peers, err := p.lookUp(l.wanted)
	if err != nil {
		p.report(l, failure(d, err), nil)
		return
	}
	kind := kinds[d.GetKind()]
	if p.env.Settings().GetCalls() != pb.Calls_CALLS_LIVE {
		kind = ngecall.Test
	}
	invitation := sipcall.Invitation{Target: sipcall.TargetVia(peers[0], kind.URN()), From: p.from}
	if len(d.GetMsd()) > 0 {
		invitation.MSD = &ngecall.MSD{ID: sipcall.NewPartID(), Bytes: d.GetMsd()}
	}
	call, reply, err := p.endpoint.Dial(l.wanted, invitation)
	status := &pb.CallStatus{CallId: l.id, State: pb.CallStatus_STATE_CONNECTED}
	if err != nil {
		status = failure(d, err)
	}
	status.SipStatus, status.SipAck = uint32(reply.Status), ackOf(invitation.MSD, &reply.Contents)
	p.report(l, status, call)
	if call != nil {
		p.converse(l, call)
	}
}

// ackOf believes only one that names our own part.
func ackOf(msd *ngecall.MSD, reply *ngecall.Contents) pb.SipAck {
	switch {
	case msd == nil || reply.Ack(msd.ID) == nil:
		return pb.SipAck_SIP_ACK_NONE
	case reply.Ack(msd.ID).Received:
		return pb.SipAck_SIP_ACK_POSITIVE
	}
	return pb.SipAck_SIP_ACK_NEGATIVE
}

// onCall rings the unit for the peer alone. A call that is neither answered nor refused here gets 480.
func (p *phone) onCall(in *sipcall.Incoming) {
	defer p.guard()
	if !p.isPeer(p.life, in.Peer) {
		return
	}
	own := &ring{taken: make(chan *line, 1)}
	p.post(func() {
		if p.busy() || p.ringing != nil {
			close(own.taken)
			return
		}
		p.ringing = own
		p.tell(actors.FollowUp, &pb.IncomingCall{Number: text.Valid(fmt.Sprintf("%.100s", in.From)), OverSip: true})
	})
	defer time.AfterFunc(ringTime, func() { p.post(func() { p.ringOut(own) }) }).Stop()
	select {
	case <-p.life.Done():
	case l, free := <-own.taken:
		if !free {
			in.Busy()
		} else if l != nil {
			p.answer(l, in)
		}
	}
}

func (p *phone) ringOut(r *ring) {
	if p.ringing == r {
		r.taken <- nil
		p.ringing = nil
	}
}

func (p *phone) answer(l *line, in *sipcall.Incoming) {
	if err := in.Answer(); err != nil {
		p.report(l, failure(&pb.Dial{CallId: l.id}, err), nil)
		return
	}
	p.report(l, &pb.CallStatus{CallId: l.id, State: pb.CallStatus_STATE_CONNECTED}, in.Call)
	p.converse(l, in.Call)
}

func (p *phone) sendMSD(l *line, m *pb.SipSendMsd) {
	result := &pb.SipMsdSent{CallId: l.id, MessageId: m.GetMessageId()}
	if err := l.call.Info(l.wanted, ngecall.Contents{MSD: &ngecall.MSD{ID: sipcall.NewPartID(), Bytes: m.GetMsd()}}); err != nil {
		result.Error = cause(err)
	}
	p.tell(actors.Call, result)
}
