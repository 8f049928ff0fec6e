//go:build !unit || sip

package sip

import (
	"context"
	"encoding/binary"
	"errors"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/ngecall"
	"ivs/internal/dsp/pcm"
	"ivs/internal/peripherals/sipcall"
	pb "ivs/proto/ivspb"
)

const (
	frameTime       = time.Second * inband.FrameSamples / inband.SampleRateHz
	maxUplinkFrames = 64
	// gapWait outlasts the wait for a lost packet, which holds our tones up too. Silence sooner would stretch them.
	gapWait = 300 * time.Millisecond
	// heardPeriod is how often the call manager is told that sound comes.
	heardPeriod = time.Second
	// refusalWait bounds the INFO that refuses a request.
	refusalWait = 2 * time.Second
	maxRefusals = 8
)

// conversation joins a connected call to the actors.
type conversation struct {
	*phone
	line *line
	call *sipcall.Call
	// refusing holds a token for each refusal that is on its way.
	refusing chan struct{}
}

// converse returns when the call is over.
func (p *phone) converse(l *line, call *sipcall.Call) {
	c := &conversation{phone: p, line: l, call: call, refusing: make(chan struct{}, maxRefusals)}
	defer l.hangUp()
	left := make(chan struct{})
	go func() {
		defer close(left)
		defer p.guard()
		c.speak()
		if p.life.Err() != nil { // The unit is stopping, and did not mean to end it.
			call.Drop()
		}
		call.HangUp()
	}()
	end := call.Run(c)
	status := &pb.CallStatus{CallId: l.id, State: pb.CallStatus_STATE_CLEARED, LastListedAtNs: c.heardAtNs()}
	if end.Fault != "" || !end.ByPeer {
		status.State, status.Cause = pb.CallStatus_STATE_DROPPED, cause(errors.New(end.Fault))
	}
	p.report(l, status, nil)
	<-left
}

// heardAtNs is on the actors' clock, and 0 if no sound has come.
func (c *conversation) heardAtNs() int64 {
	return int64(max(c.env.Now()-time.Since(c.call.LastHeard()), 0))
}

// speak sends each of the unit's frames as it comes, until the line is left. Silence fills a gap, since the peer may
// wait for our sound before it sends its own.
func (c *conversation) speak() {
	for len(c.uplink) > 0 { // It is left from the last call.
		select {
		case <-c.uplink:
		default:
		}
	}
	gap, watch := time.NewTimer(0), time.NewTicker(heardPeriod)
	defer watch.Stop()
	silenceAt, heardAt := time.Now(), time.Time{}
	for {
		select {
		case <-c.line.wanted.Done():
			return
		case data := <-c.uplink:
			c.call.Say(frameOf(data))
			silenceAt = time.Now().Add(gapWait)
		case <-gap.C:
			c.call.Say(new(inband.Frame))
			silenceAt = silenceAt.Add(frameTime)
		case <-watch.C:
			if last := c.call.LastHeard(); last.After(heardAt) {
				heardAt = last
				c.tell(actors.Call, &pb.SipHeard{CallId: c.line.id, AtNs: c.heardAtNs()})
			}
		}
		gap.Reset(time.Until(silenceAt))
	}
}

func frameOf(data []byte) *inband.Frame {
	frame := new(inband.Frame)
	for i := range min(len(frame), len(data)/2) {
		frame[i] = int16(binary.LittleEndian.Uint16(data[2*i:]))
	}
	return frame
}

func (*conversation) Speak(*inband.Frame) (ready bool) { return false }

func (c *conversation) Hear(frame *inband.Frame) {
	if c.line.wanted.Err() == nil {
		c.tell(actors.Audio, &pb.PortData{Data: pcm.Append(nil, frame[:])})
	}
}

// OnInfo passes on a request for the MSD, and refuses any other (RFC 8147, 9.1.1).
func (c *conversation) OnInfo(contents ngecall.Contents) {
	var refusals []ngecall.Control
	asked := false
	for _, control := range contents.Controls {
		ack := ngecall.Ack{Ref: control.ID}
		for _, r := range control.Requests {
			switch {
			case r.AsksForMSD():
				asked = true
			case r.Action == ngecall.SendMSD.Action:
				ack.Results = append(ack.Results, ngecall.Result{Action: r.Action, Reason: "data-unsupported"})
			default:
				ack.Results = append(ack.Results, ngecall.Result{Action: r.Action, Reason: "unsupported"})
			}
		}
		if ack.Results != nil {
			refusals = append(refusals, ngecall.Control{ID: sipcall.NewPartID(), Acks: []ngecall.Ack{ack}})
		}
	}
	if asked {
		c.tell(actors.Call, &pb.SipMsdRequested{CallId: c.line.id})
	}
	if refusals != nil {
		c.refuse(refusals)
	}
}

// refuse leaves a peer that asks faster than it listens without an answer.
func (c *conversation) refuse(refusals []ngecall.Control) {
	select {
	case c.refusing <- struct{}{}:
	default:
		return
	}
	go func() {
		defer c.guard()
		defer func() { <-c.refusing }()
		ctx, cancel := context.WithTimeout(c.line.wanted, refusalWait)
		defer cancel()
		_ = c.call.Info(ctx, ngecall.Contents{Controls: refusals})
	}()
}
