package bench

import (
	"cmp"
	"math/rand/v2"
	"time"

	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/sms"
)

// Category is the service category of an emergency call (9.2).
type Category uint8

// The categories that a call can have.
const (
	CategoryNone      Category = 0
	CategoryManual    Category = 1 << 5
	CategoryAutomatic Category = 1 << 6
)

// Causes of release, as AT+CEER words them.
const (
	causeNone      = "No cause information available"
	causeNormal    = "Normal call clearing"
	causeRadioLost = "Interworking, unspecified"
	causeNoService = "No service"
	causeNoAnswer  = "User alerting, no answer"
	causeBusy      = "User busy"
)

const (
	// ringPeriod and ringLimit are those of a call to the unit.
	ringPeriod = 3 * time.Second
	ringLimit  = 30 * time.Second
	setUpTime  = time.Second
	ringTime   = time.Second
	smsTime    = 2 * time.Second

	emergencyNumber = "112"

	cmsCongestion = 42
	cmsNoService  = 331
	cmsTimeOut    = 332
)

// Network is the mobile network between the modem and the operator.
type Network struct {
	world  *World
	random *rand.Rand
	// BreaksTones makes the line keep speech recognisable but destroy the in-band modem's timing.
	BreaksTones bool
	// NoisePercent adds white noise to both directions of a call. It is the RMS, in percent of full scale.
	NoisePercent float64
	// UplinkChannel and DownlinkChannel, if set, change each frame on its way, as the Pass of a channel.Channel does.
	UplinkChannel, DownlinkChannel func(*[inband.FrameSamples]int16)
	// OnUplink, if set, hears each frame as it reaches the operator.
	OnUplink func(samples []int16, isTones bool)
	// RefusesSMS makes the service centre refuse every message.
	RefusesSMS bool
	// LosesSMS loses every message on the air, either way; the modem reports a time-out. LosesSMSReports delivers the
	// unit's messages, and loses the report of that. DoublesSMS delivers every message twice.
	LosesSMS, LosesSMSReports, DoublesSMS bool
	// Calls are all that the unit has tried to place, and all that have rung it, over SIP too.
	Calls []*Call
	// SMSTries are the times at which the modem submitted a message.
	SMSTries []time.Duration

	attachment
	call       *Call    // the modem's
	line       *line    // of the last call that was answered
	waitingSMS [][]byte // for the unit
}

// Call is one call as the network saw it.
type Call struct {
	// Number is the far end.
	Number   string
	Category Category
	// Carrier is the code of the network that carried it, or "" if none was in sight.
	Carrier string
	// Registered says whether the modem was registered when the call began.
	Registered bool
	OverSIP    bool
	Incoming   bool
	Answered   bool
	// AnsweredAt and EndedAt are 0 until then.
	DialledAt, AnsweredAt, EndedAt time.Duration
	// CabinAt is the last time at which the occupant's voice was on the line, or 0.
	CabinAt     time.Duration
	EndedByUnit bool
	// ClearedDown says that the operator ended it on purpose: by hanging up, or by an AL-ACK that the unit obeyed.
	ClearedDown bool
	// BusyWithAck says that the operator refused it over SIP, and acknowledged its MSD.
	BusyWithAck bool
	// DTMF holds the digits that the unit has sent, and ToneLength is how long the last one lasted.
	DTMF       string
	ToneLength time.Duration

	alerting bool
	line     *line
	desk     *desk  // once it is answered
	cancel   func() // the next step
}

func newNetwork(w *World, seed uint64) *Network {
	return &Network{world: w, random: rand.New(rand.NewPCG(seed, 1)), attachment: newAttachment()}
}

// InCall reports whether a call is up or being set up.
func (n *Network) InCall() bool { return n.current() != nil }

// current is the call over SIP, or else the modem's, or nil.
func (n *Network) current() *Call { return cmp.Or(n.world.SIP.call, n.call) }

// DropCall ends the call as a radio failure does.
func (n *Network) DropCall() {
	n.world.SIP.Drop()
	n.dropModemCall()
}

func (n *Network) dropModemCall() { n.clear(causeRadioLost, "NO CARRIER") }

func (n *Network) begin(c *Call) {
	carrier, _ := n.camped()
	c.Carrier, c.Registered, c.DialledAt = carrier.Code, n.RegisteredOn() != "", n.world.Sim.Now()
	n.call, n.Calls = c, append(n.Calls, c)
}

func (n *Network) place(number string, category Category) {
	c := &Call{Number: number, Category: category}
	n.begin(c)
	carrier, _ := n.camped()
	n.world.Modem.onCallStep(dialling)
	c.cancel = n.world.Sim.After(setUpTime, func() {
		switch {
		case !carrier.setsUpCalls() || !c.Registered && number != emergencyNumber:
			n.clear(causeNoService, "NO CARRIER")
		case n.world.Operator.Busy:
			n.clear(causeBusy, "BUSY")
		case n.world.Operator.Ignores:
			c.alerting = true
			n.world.Modem.onCallStep(alerting)
		default:
			c.alerting = true
			n.world.Modem.onCallStep(alerting)
			c.cancel = n.world.Sim.After(ringTime, n.connect)
		}
	})
}

// ring begins a call to the unit.
func (n *Network) ring(from string) {
	if n.call != nil || !n.serving().setsUpCalls() {
		n.world.notef("network", "the unit cannot be reached")
		return
	}
	n.begin(&Call{Number: from, Incoming: true})
	n.keepRinging()
}

func (n *Network) keepRinging() {
	c := n.call
	if n.world.Sim.Now()-c.DialledAt >= ringLimit {
		n.clear(causeNoAnswer, "NO CARRIER")
		return
	}
	c.cancel = n.world.Sim.After(ringPeriod, n.keepRinging)
	n.world.Modem.onRing(c.Number)
}

// answer reports whether a call was ringing.
func (n *Network) answer() bool {
	c := n.call
	if c == nil || !c.Incoming || c.Answered {
		return false
	}
	c.cancel()
	n.connect()
	return true
}

func (n *Network) hangUp() {
	if n.call != nil {
		n.call.EndedByUnit, n.call.ClearedDown = true, n.call.Answered && n.call.desk.clearsDown
		n.release(causeNormal)
	}
}

// carryTone reports whether there was a call to carry the digit.
func (n *Network) carryTone(digit string, length time.Duration) bool {
	c := n.call
	if c == nil || !c.Answered {
		return false
	}
	c.DTMF, c.ToneLength = c.DTMF+digit, length
	n.world.notef("operator", "hears the tone %s", digit)
	return true
}

func (n *Network) connect() {
	n.call.AnsweredAt = n.world.Sim.Now()
	n.line = newLine()
	n.call.Answered, n.call.line = true, n.line
	n.world.Cabin.ear = ear{}
	n.world.Operator.onAnswer(n.call, false)
	n.world.Modem.onCallStep(active)
	n.tick(n.call)
}

// clear ends the call from the far side, and tells the modem's user.
func (n *Network) clear(cause, report string) {
	if n.call != nil {
		n.release(cause)
		if m := n.world.Modem; !m.EndsSilently {
			m.report(report)
		}
	}
}

func (n *Network) release(cause string) {
	if c := n.call; c != nil {
		c.cancel()
		c.EndedAt = n.world.Sim.Now()
		n.world.Modem.onRelease(cause)
		n.call, c.line = nil, nil
	}
}

// DeliverSMS sends the unit a PDU, good or bad. It waits in the network until the modem is registered and has room.
func (n *Network) DeliverSMS(pdu []byte) {
	n.world.Sim.After(smsTime, func() {
		for range n.copiesOfSMS() {
			n.waitingSMS = append(n.waitingSMS, pdu)
		}
		n.forwardSMS()
	})
}

func (n *Network) copiesOfSMS() int {
	if n.LosesSMS {
		return 0
	}
	return 1 + boolDigit(n.DoublesSMS)
}

func (n *Network) forwardSMS() {
	for len(n.waitingSMS) > 0 && n.RegisteredOn() != "" && n.world.Modem.storeSMS(n.waitingSMS[0]) {
		n.waitingSMS = n.waitingSMS[1:]
		n.wakeLine()
	}
}

// carrySMS takes a message to the operator, and then calls done with a +CMS ERROR code, or 0.
func (n *Network) carrySMS(m *sms.Message, done func(cmsError int)) (cancel func()) {
	n.SMSTries = append(n.SMSTries, n.world.Sim.Now())
	return n.world.Sim.After(smsTime, func() {
		switch {
		case n.RegisteredOn() == "":
			done(cmsNoService)
		case n.RefusesSMS:
			done(cmsCongestion)
		default:
			for range n.copiesOfSMS() {
				n.world.Operator.onMessage(m)
			}
			done(cmsTimeOut * boolDigit(n.LosesSMS || n.LosesSMSReports))
		}
	})
}
