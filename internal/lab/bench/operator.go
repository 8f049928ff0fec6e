package bench

import (
	"slices"
	"time"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/msd"
	"ivs/internal/lab/psap"
)

// Route is the way by which an MSD arrived.
type Route string

// The routes.
const (
	ByInband Route = "inband"
	BySMS    Route = "sms"
	ByTCP    Route = "tcp"
	BySIP    Route = "sip"
)

// InCall reports whether the route is a part of a call.
func (r Route) InCall() bool { return r == ByInband || r == BySIP }

// Delivery is an MSD that reached the operator and decoded.
type Delivery struct {
	At time.Duration
	By Route
	// Number is where the call or the SMS went.
	Number string
	// Bytes are the message without the in-band modem's fill.
	Bytes   []byte
	Message msd.Message
	Seal    Verdict
}

const (
	defaultTalkTime = 5 * time.Second
	alAckClearDown  = uint8(psap.ClearDown)
)

// Operator is the answering point: an in-band modem, an SMS gateway, and a person.
type Operator struct {
	world *World
	// Busy refuses calls.
	Busy bool
	// Ignores lets calls ring.
	Ignores bool
	// DeafToTones sends START for 25 s and never hears the MSD.
	DeafToTones bool
	// SMSFrom, if set, replaces OperatorNumber as the sender of commands. AuthCode, if set, goes with each.
	SMSFrom, AuthCode string
	// ClearsDown answers an MSD with the AL-ACK that ends the call; WithholdsAck with none at all.
	ClearsDown, WithholdsAck bool
	// TalkTime is how long after hearing the cabin the operator hangs up; 0 is never.
	TalkTime time.Duration
	// Records keeps what is heard on every call in Uplink.
	Records bool
	Uplink  []int16

	Seals    Seals
	Received []Delivery
	// Confirmations are the unit's answers to the operator's commands, and Reports any other COMMAND_DATA from it.
	Confirmations, Reports []egts.CommandData
	// ConfirmedBy is the route of the last confirmation.
	ConfirmedBy Route
	// Arrivals are all the subrecords that have been accepted, in order.
	Arrivals []Arrival
	// HeardCabin is set once an occupant's voice has come over the line.
	HeardCabin bool
	Assistance Assistance

	commandsSent uint16
	messagesSent uint8
	joiner       psap.Inbox
}

// desk is the operator's state in one call.
type desk struct {
	*psap.Desk
	ear        ear
	heard      bool
	hangUpAt   time.Duration
	clearsDown bool // the AL-ACK that ends the call has been sent
}

// onAnswer talks at once if the answer has acknowledged an MSD.
func (o *Operator) onAnswer(c *Call, acknowledged bool) {
	c.desk = &desk{Desk: psap.NewDesk()}
	if c.Incoming {
		o.world.notef("operator", "is answered by the unit")
		return
	}
	if !acknowledged {
		c.desk.AwaitInvitation(o.world.Sim.Now())
	}
	if o.DeafToTones && !acknowledged {
		o.pull(c)
	}
	kind := map[Category]string{CategoryAutomatic: "an automatic eCall", CategoryManual: "a manual eCall", CategoryNone: "a call"}
	o.world.notef("operator", "answers %s to %s", kind[c.Category], c.Number)
}

// Pull asks in tones for a fresh MSD in the current call.
func (o *Operator) Pull() {
	if c := o.world.Network.current(); c != nil && c.Answered {
		o.pull(c)
	}
}

func (o *Operator) pull(c *Call) {
	c.desk.Deaf = o.DeafToTones
	c.desk.Pull(o.world.Sim.Now())
	o.world.Network.wakeLine()
}

// HangUp clears the call normally.
func (o *Operator) HangUp() {
	if c := o.world.Network.current(); c != nil {
		o.hangUp(c)
	}
}

func (o *Operator) hangUp(c *Call) {
	o.world.notef("operator", "hangs up")
	c.ClearedDown = true
	if c.OverSIP {
		o.world.SIP.clear()
	} else {
		o.world.Network.clear(causeNormal, "NO CARRIER")
	}
}

func (o *Operator) onFrame(c *Call, up, down *inband.Frame) {
	d, now := c.desk, o.world.Sim.Now()
	if o.Records {
		o.Uplink = append(o.Uplink, up[:]...)
	}
	d.Deaf = o.DeafToTones
	invited, data := d.Hear(now, up)
	if invited {
		o.world.notef("operator", "hears the invitation and asks for the MSD")
	}
	if data != nil {
		o.onInbandMSD(c, data)
	}
	if free := d.Speak(now, down); free {
		o.converse(c, up, down)
	}
}

func (o *Operator) converse(c *Call, up, down *inband.Frame) {
	d, now := c.desk, o.world.Sim.Now()
	operatorVoice.speak(down)
	if d.ear.recognises(occupantVoice, up) && !d.heard {
		d.heard, d.hangUpAt, o.HeardCabin = true, now+o.TalkTime, true
		o.world.notef("operator", "hears the cabin")
	}
	if d.heard && o.TalkTime > 0 && now >= d.hangUpAt {
		o.hangUp(c)
	}
}

func (o *Operator) onInbandMSD(c *Call, data []byte) {
	switch {
	case !o.receive(ByInband, c.Number, data) || o.WithholdsAck:
	case o.ClearsDown:
		c.desk.clearsDown = true
		c.desk.Acknowledge(psap.ClearDown)
	default:
		c.desk.Acknowledge(psap.Positive)
	}
}

func (o *Operator) onSMS(number string, packet []byte) {
	all, err := egts.ExtractMSDs(packet)
	if err != nil {
		o.world.notef("operator", "cannot read an SMS: %v", err)
	}
	for _, data := range all {
		o.receive(BySMS, number, data)
	}
	o.readRecords(packet)
}

func (o *Operator) receive(by Route, number string, data []byte) bool {
	data = o.Seals.inTransit(data)
	r := psap.ReadMSD(data)
	if r.Message == nil {
		o.world.notef("operator", "cannot decode an MSD: %s", r.Error)
		return false
	}
	d := Delivery{At: o.world.Sim.Now(), By: by, Number: number, Bytes: slices.Clone(data[:r.Length]), Message: *r.Message}
	if !o.verify(&d, data[r.Length:]) {
		return false
	}
	o.Received = append(o.Received, d)
	how := map[Route]string{ByInband: "demodulated and decoded", BySMS: "received by SMS and decoded", ByTCP: "received over TCP and decoded"}
	how[BySatellite], how[BySIP] = "received by satellite and decoded", "received over SIP and decoded"
	o.world.notef("operator", "MSD %s (%d bytes, VIN %s)", how[by], r.Length, d.Message.VIN)
	return true
}
