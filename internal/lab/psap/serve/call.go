package serve

import (
	"math"
	"sync"
	"time"

	"ivs/internal/codecs/inband"
	"ivs/internal/lab/psap"
)

const (
	// dropAfter is too soon for any MSD in tones.
	dropAfter = time.Second
	// Sound counts as voice when voiceFrames in a row are above voiceLevel, which is -44 dB of full scale.
	voiceFrames, voiceLevel = 5, 200
	// Each of the beeps, and the pause after it, lasts beepFrames.
	beeps, beepFrames, beepHz, beepAmplitude = 3, 15, 600, 6000
)

// line is a call as its bearer has it. The methods may wait for the far end.
type line interface {
	HangUp()
	Drop()
}

// call is the answering point's side of one call, whatever carries it.
type call struct {
	server *Server
	id     uint64
	faults psap.Faults

	mu    sync.Mutex
	line  line
	began time.Time
	desk  *psap.Desk
	// inviteHadMSD says which acknowledgement the faults spoil, and route how a fresh MSD is asked for.
	inviteHadMSD   bool
	route          psap.Route
	pullDue        bool
	free           bool // the modem does not have the line
	loudFrames     int
	heardVoice     bool
	beepFramesLeft int
	heard, spoken  *recording
}

func (s *Server) newCall() *call {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lastCall++
	return &call{server: s, id: s.lastCall, faults: s.faults, route: psap.ByInband}
}

func (c *call) tell(e psap.Event) {
	e.Call = c.id
	c.server.Tell(e)
}

// opening is what the desk does first.
type opening uint8

const (
	talk opening = iota
	awaitInvitation
	pull
)

// connect follows the answer, from either side. Hear and Speak may then be called, until end.
func (c *call) connect(l line, first opening) {
	s := c.server
	c.line, c.began, c.desk = l, time.Now(), psap.NewDesk()
	c.desk.Deaf = c.faults.Has(psap.Deaf)
	c.heard, c.spoken = c.record("caller"), c.record("operator")
	s.mu.Lock()
	s.calls[c.id] = c
	s.mu.Unlock()
	c.tell(psap.Event{Kind: psap.KindAnswered})
	switch first {
	case awaitInvitation:
		c.desk.AwaitInvitation(0)
	case pull:
		c.pull(0)
	case talk:
	}
}

func (c *call) pull(now time.Duration) {
	c.desk.Pull(now)
	c.tell(psap.Event{Kind: psap.KindRequest, By: psap.ByInband})
}

// followScript is for a call that has come to us.
func (c *call) followScript() {
	if c.faults.Has(psap.Drops) {
		c.server.later(c.id, Timed{dropAfter, psap.Order{Verb: psap.Drop}})
	}
	for _, t := range c.server.options.Script {
		c.server.later(c.id, t)
	}
}

// end is the last thing in any call, connected or not.
func (c *call) end(byCaller bool, why string) {
	s := c.server
	s.mu.Lock()
	delete(s.calls, c.id)
	s.mu.Unlock()
	s.tellError(c.id, c.heard.close())
	s.tellError(c.id, c.spoken.close())
	c.tell(psap.Event{Kind: psap.KindEnded, ByCaller: byCaller, Text: why})
}

// Hear takes the caller's next frame.
func (c *call) Hear(up *inband.Frame) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.heard.add(up)
	invited, data := c.desk.Hear(time.Since(c.began), up)
	if invited {
		c.tell(psap.Event{Kind: psap.KindInvitation})
	}
	if data != nil {
		c.onTones(psap.ReadMSD(data))
	}
	c.listenForVoice(up)
}

func (c *call) onTones(r psap.Reading) {
	c.route = psap.ByInband
	c.tell(psap.Event{Kind: psap.KindMSD, By: psap.ByInband, Reading: &r})
	switch {
	case r.Message == nil || c.faults.Has(psap.NoALAck) || !c.inviteHadMSD && c.faults.Has(psap.NoAck, psap.NegativeAck):
	case c.faults.Has(psap.ClearsDown):
		c.desk.Acknowledge(psap.ClearDown)
		c.tell(psap.Event{Kind: psap.KindAck, By: psap.ByInband, Text: psap.AckClearDown})
	default:
		c.desk.Acknowledge(psap.Positive)
		c.tell(psap.Event{Kind: psap.KindAck, By: psap.ByInband, Text: psap.AckPositive})
	}
}

func (c *call) listenForVoice(up *inband.Frame) {
	if c.heardVoice {
		return
	}
	var sum, energy float64
	for _, sample := range up {
		sum, energy = sum+float64(sample), energy+float64(sample)*float64(sample)
	}
	c.loudFrames++
	if mean := sum / inband.FrameSamples; !c.free || energy/inband.FrameSamples-mean*mean < voiceLevel*voiceLevel {
		c.loudFrames = 0
	}
	if c.loudFrames == voiceFrames {
		c.heardVoice = true
		c.tell(psap.Event{Kind: psap.KindVoice})
	}
}

// Speak fills our own next frame, which is always ready.
func (c *call) Speak(down *inband.Frame) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Since(c.began)
	if c.pullDue && c.desk.ModemUntil() == 0 { // Sooner, it would cut off the last MSD's acknowledgement.
		c.pullDue = false
		c.pull(now)
	}
	c.free = c.desk.Speak(now, down)
	if c.free && c.beepFramesLeft > 0 {
		c.beepFramesLeft--
		drawBeep(down, c.beepFramesLeft/beepFrames%2 == 1)
	}
	c.spoken.add(down)
	return true
}

func drawBeep(frame *inband.Frame, sounds bool) {
	for i := 0; sounds && i < len(frame); i++ {
		frame[i] = int16(beepAmplitude * math.Sin(2*math.Pi*beepHz*float64(i)/inband.SampleRateHz))
	}
}

// obey takes an order that needs the call to be up.
func (c *call) obey(verb psap.Verb) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch sip, overSIP := c.line.(sipLine); {
	case verb == psap.HangUp:
		c.server.work(c.line.HangUp)
	case verb == psap.Drop:
		c.server.work(c.line.Drop)
	case verb == psap.Beep:
		c.beepFramesLeft = 2 * beeps * beepFrames
	case verb == psap.Request && overSIP && c.route == psap.BySIP:
		c.server.work(func() { c.requestByInfo(sip) })
	default:
		c.pullDue = true
	}
}
