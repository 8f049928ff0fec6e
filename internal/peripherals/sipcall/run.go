package sipcall

import (
	"fmt"
	"time"

	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/rtp"
)

const (
	frameTime = time.Second * inband.FrameSamples / inband.SampleRateHz
	// framesAtOnce lets a call catch up after a delay, and keeps a flood of sound from taking the processor.
	framesAtOnce = 10
)

// Run joins a party to a call that has been answered, until the call ends.
func (c *Call) Run(party Party) End {
	began, ticker := time.Now(), time.NewTicker(frameTime)
	defer ticker.Stop()
	frame, spoken, connectedAt := new(inband.Frame), time.Duration(0), began
	for !isClosed(c.done) {
		now := time.Now()
		for n := 0; n < framesAtOnce && c.media.read(now, frame); n++ {
			party.Hear(frame)
		}
		for n := 0; n < framesAtOnce && spoken <= now.Sub(began); n++ {
			*frame = inband.Frame{}
			if !party.Speak(frame) {
				break
			}
			c.media.write(frame)
			spoken += frameTime
		}
		connectedAt = c.watchPeer(now, began, connectedAt)
		select {
		case <-ticker.C:
		case contents := <-c.infos:
			party.OnInfo(contents)
		case <-c.done:
		}
	}
	for len(c.infos) > 0 { // What came just before the end is not lost.
		party.OnInfo(<-c.infos)
	}
	for last := time.Now().Add(rtp.ReorderWait); c.media.read(last, frame); {
		party.Hear(frame)
	}
	return c.end
}

// Say sends 20 ms at once. It is for one goroutine of a party that keeps its own time, and is never ready to Speak.
func (c *Call) Say(frame *inband.Frame) { c.media.write(frame) }

// LastHeard is when the peer's last RTP packet came, or the zero time.
func (c *Call) LastHeard() time.Time { return c.media.lastHeard() }

// watchPeer ends a call that has lasted too long, or whose peer has gone. It returns when the peer was last connected.
func (c *Call) watchPeer(now, began, connectedAt time.Time) time.Time {
	c.mu.Lock()
	askedAt, f := c.askedAt, c.flow
	c.mu.Unlock()
	if !isClosed(f.closed) {
		connectedAt = now
	}
	silence := min(now.Sub(began), now.Sub(askedAt), now.Sub(c.media.lastHeard()))
	switch {
	case min(silence, now.Sub(connectedAt)) > choose(isClosed(c.confirmed), orphanWait, abandonedWait):
		c.finish(End{ByPeer: true, Fault: "the connection has closed, and no sound comes"})
	case silence > silenceWait:
		c.part(fmt.Sprintf("nothing has come for %v", silenceWait))
	case now.Sub(began) > MaxCallTime:
		c.HangUp()
	}
	return connectedAt
}
