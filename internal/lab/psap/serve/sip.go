package serve

import (
	"context"
	"fmt"
	"time"

	"ivs/internal/codecs/ngecall"
	"ivs/internal/lab/psap"
	"ivs/internal/peripherals/sipcall"
)

// ringTime is how long a call of ours may go unanswered.
const ringTime = 45 * time.Second

type sipLine struct{ *sipcall.Call }

func (s *Server) onSIPCall(in *sipcall.Incoming) {
	c, data := s.newCall(), in.Contents
	s.remember(caller{call: c.id, sip: &in.Return})
	c.tell(psap.Event{
		Kind: psap.KindCall, Bearer: psap.OverSIP, Address: in.Peer.String(), From: in.From, To: in.To, Service: in.Kind,
		Location: data.Location, Others: data.Others, Flaws: data.Flaws,
	})
	first, acks := pull, []ngecall.Control(nil)
	if data.MSD != nil {
		c.inviteHadMSD = true
		first, acks = c.acknowledge(data.MSD, c.takeMSD(data.MSD, nil))
	}
	if c.faults.Has(psap.Busy) {
		in.Busy(acks...)
		c.end(false, "busy")
		return
	}
	if err := in.Answer(acks...); err != nil {
		c.end(false, err.Error())
		return
	}
	c.connect(sipLine{in.Call}, first)
	c.followScript()
	c.runSIP(in.Call)
}

// takeMSD reports whether it decodes.
func (c *call) takeMSD(part *ngecall.MSD, flaws []ngecall.Flaw) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.route = psap.BySIP
	r := psap.ReadMSD(part.Bytes)
	c.tell(psap.Event{Kind: psap.KindMSD, By: psap.BySIP, Reading: &r, Flaws: flaws})
	return r.Message != nil
}

// acknowledge makes the ack for the final response. Without one, the vehicle turns to tones.
func (c *call) acknowledge(part *ngecall.MSD, decodes bool) (opening, []ngecall.Control) {
	if c.faults.Has(psap.NoAck) {
		return awaitInvitation, nil
	}
	ack, text := ngecall.Ack{Ref: part.ID, Received: true}, psap.AckPositive
	if !decodes || c.faults.Has(psap.NegativeAck) {
		ack.Received, text = false, psap.AckNegative
	}
	c.tell(psap.Event{Kind: psap.KindAck, By: psap.BySIP, Text: text})
	return talk, []ngecall.Control{{ID: sipcall.NewPartID(), Acks: []ngecall.Ack{ack}}}
}

func (c *call) runSIP(line *sipcall.Call) {
	end := line.Run(c)
	c.end(end.ByPeer, end.Fault)
}

// OnInfo takes a fresh MSD, which gets no ack (RFC 8147, 6), or the reasons why there is none.
func (c *call) OnInfo(data ngecall.Contents) {
	if data.MSD != nil {
		c.takeMSD(data.MSD, data.Flaws)
	}
	for _, control := range data.Controls {
		for _, ack := range control.Acks {
			for _, r := range ack.Results {
				text := fmt.Sprintf("%s: done", r.Action)
				if !r.Success {
					text = fmt.Sprintf("%s: refused, %s %s", r.Action, r.Reason, r.Details)
				}
				c.tell(psap.Event{Kind: psap.KindResult, Text: text})
			}
		}
	}
}

func (c *call) requestByInfo(line sipLine) {
	c.tell(psap.Event{Kind: psap.KindRequest, By: psap.BySIP})
	request := ngecall.Control{ID: sipcall.NewPartID(), Requests: []ngecall.Request{ngecall.SendMSD}}
	c.server.tellError(c.id, line.Info(c.server.life, ngecall.Contents{Controls: []ngecall.Control{request}}))
}

func (s *Server) dialSIP(target sipcall.Target, isCallBack bool) error {
	for _, uri := range []string{target.URI, target.To} {
		if err := psap.CheckNotEmergency(uri); err != nil {
			return err
		}
	}
	s.work(func() {
		c := s.newCall()
		c.tell(psap.Event{Kind: psap.KindDialling, Bearer: psap.OverSIP, To: target.URI})
		ringing, stop := context.WithTimeout(s.life, ringTime)
		defer stop()
		line, reply, err := s.sip.Dial(ringing, sipcall.Invitation{Target: target, From: "sip:psap@" + s.sip.Address().String(), IsCallBack: isCallBack})
		if err != nil {
			c.end(false, err.Error())
			return
		}
		if reply.Contents.TakesInfo {
			c.route = psap.BySIP
		}
		c.connect(sipLine{line}, talk)
		c.runSIP(line)
	})
	return nil
}
