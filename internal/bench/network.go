package bench

import (
	"fmt"
	"math/rand/v2"
	"time"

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

// registration is the <stat> of +CREG.
type registration int

const (
	registered registration = 1
	searching  registration = 2
)

// Causes of release, as AT+CEER words them.
const (
	causeNormal    = "Normal call clearing"
	causeRadioLost = "Interworking, unspecified"
	causeNoService = "No service"
	causeBusy      = "User busy"
)

const (
	registrationTime = 2 * time.Second
	setUpTime        = time.Second
	ringTime         = time.Second
	smsTime          = 2 * time.Second

	cmsCongestion = 42
	cmsNoService  = 331
)

// Network is the mobile network between the modem and the operator.
type Network struct {
	world  *World
	random *rand.Rand
	// BreaksTones makes the line keep speech recognisable but destroy the in-band modem's timing.
	BreaksTones bool
	// RefusesSMS makes the service centre refuse every message.
	RefusesSMS bool
	// Calls are all that the modem has tried to place.
	Calls []*Call
	// SMSTries are the times at which the modem submitted a message.
	SMSTries []time.Duration

	coverage     bool
	registration registration
	cancelSearch func()
	call         *Call
}

// Call is one call as the network saw it.
type Call struct {
	Number    string
	Category  Category
	DialledAt time.Duration
	Answered  bool

	alerting bool
	line     *line
	cancel   func() // the next step
}

func newNetwork(w *World, seed uint64) *Network {
	return &Network{world: w, random: rand.New(rand.NewPCG(seed, 1)), coverage: true, registration: registered, cancelSearch: func() {}}
}

// SetCoverage takes the signal away, and with it any call, or brings it back.
func (n *Network) SetCoverage(on bool) {
	if n.coverage == on {
		return
	}
	if n.coverage = on; !on {
		n.DropCall()
	}
	n.search()
}

func (n *Network) search() {
	n.cancelSearch()
	n.setRegistration(searching)
	if n.coverage {
		n.cancelSearch = n.world.Sim.After(registrationTime, func() { n.setRegistration(registered) })
	}
}

func (n *Network) setRegistration(r registration) {
	if n.registration != r {
		n.registration = r
		n.world.Modem.onRegistration(r)
	}
}

// InCall reports whether a call is up or being set up.
func (n *Network) InCall() bool { return n.call != nil }

// DropCall ends the call as a radio failure does.
func (n *Network) DropCall() { n.clear(causeRadioLost, "NO CARRIER") }

func (n *Network) place(number string, category Category) {
	c := &Call{Number: number, Category: category, DialledAt: n.world.Sim.Now()}
	n.call, n.Calls = c, append(n.Calls, c)
	c.cancel = n.world.Sim.After(setUpTime, func() {
		switch {
		case !n.coverage:
			n.clear(causeNoService, "NO CARRIER")
		case n.world.Operator.Busy:
			n.clear(causeBusy, "BUSY")
		default:
			c.alerting = true
			c.cancel = n.world.Sim.After(ringTime, n.connect)
		}
	})
}

func (n *Network) connect() {
	n.call.Answered, n.call.line = true, newLine()
	n.world.Operator.onAnswer(n.call)
	n.tick()
}

// clear ends the call from the far side, and tells the modem's user.
func (n *Network) clear(cause, report string) {
	if n.call != nil {
		n.release(cause)
		n.world.Modem.say(report)
	}
}

func (n *Network) release(cause string) {
	if c := n.call; c != nil {
		c.cancel()
		n.call, c.line, n.world.Modem.cause = nil, nil, cause
	}
}

// listCalls gives the lines of AT+CLCC.
func (n *Network) listCalls() []string {
	c, stat := n.call, 2
	switch {
	case c == nil:
		return nil
	case c.Answered:
		stat = 0
	case c.alerting:
		stat = 3
	}
	return []string{fmt.Sprintf(`+CLCC: 1,0,%d,0,0,"%s",129`, stat, c.Number)}
}

// carrySMS takes a message to the operator, and then calls done with a +CMS ERROR code, or 0.
func (n *Network) carrySMS(m *sms.Message, done func(cmsError int)) (cancel func()) {
	n.SMSTries = append(n.SMSTries, n.world.Sim.Now())
	return n.world.Sim.After(smsTime, func() {
		switch {
		case n.registration != registered:
			done(cmsNoService)
		case n.RefusesSMS:
			done(cmsCongestion)
		default:
			n.world.Operator.onSMS(m.Address, m.Data)
			done(0)
		}
	})
}
