package bench

import (
	"slices"
	"time"
)

// Behaviour is how a carrier answers a request to register.
type Behaviour uint8

// The behaviours of a carrier. Each of them carries emergency calls.
const (
	Accepts Behaviour = iota
	Rejects
	StaysSilent
)

// Carrier is one mobile network in sight.
type Carrier struct {
	// Code is the MCC and MNC digits.
	Code      string
	Behaviour Behaviour
}

// DefaultCarrier is the code of the one network of a new world. MCC 001 is kept for tests.
const DefaultCarrier = "00101"

// registration is the <stat> of +CREG.
type registration int

const (
	idle       registration = 0
	registered registration = 1
	searching  registration = 2
	denied     registration = 3
)

// selection is the <mode> of +COPS.
type selection int

const (
	automatic    selection = 0
	manual       selection = 1
	deregistered selection = 2
)

const registrationTime = 2 * time.Second

// attachment is where the modem stands with the carriers. Left to itself it asks only the strongest.
type attachment struct {
	carriers     []Carrier
	coverage     bool
	radioOff     bool
	selection    selection
	chosen       string // with manual selection
	registration registration
	servedBy     string // while registered
	cancelSearch func()
}

func newAttachment() attachment {
	return attachment{
		carriers: []Carrier{{Code: DefaultCarrier}}, coverage: true,
		registration: registered, servedBy: DefaultCarrier, cancelSearch: func() {},
	}
}

// SetCarriers replaces the networks in sight, strongest first. A modem whose network still accepts it stays there;
// any other loses its call and searches. Before the clock has started, the search takes no time.
func (n *Network) SetCarriers(carriers []Carrier) {
	n.carriers = slices.Clone(carriers)
	if n.world.Sim.Now() == 0 {
		n.cancelSearch()
		n.settle()
	} else if c, ok := n.find(n.servedBy); !ok || c.Behaviour != Accepts {
		n.DropCall()
		n.search()
	}
}

// SetCoverage takes the signal away, and with it any call, or brings it back.
func (n *Network) SetCoverage(on bool) {
	if n.coverage == on {
		return
	}
	n.coverage = on
	if !on {
		n.DropCall()
	}
	n.search()
}

// RegisteredOn is the code of the network on which the modem is registered, or "".
func (n *Network) RegisteredOn() string {
	if !n.world.Modem.simUsable() {
		return ""
	}
	return n.servedBy
}

func (n *Network) inSight() []Carrier {
	if !n.coverage || n.radioOff {
		return nil
	}
	return n.carriers
}

func (n *Network) find(code string) (Carrier, bool) {
	for _, c := range n.inSight() {
		if c.Code == code {
			return c, true
		}
	}
	return Carrier{}, false
}

// camped is the network that would carry a call now.
func (n *Network) camped() (Carrier, bool) {
	if c, ok := n.find(n.RegisteredOn()); ok {
		return c, true
	}
	if c, ok := n.find(n.chosen); ok {
		return c, true
	}
	if all := n.inSight(); len(all) > 0 {
		return all[0], true
	}
	return Carrier{}, false
}

func (n *Network) setRadio(on bool) {
	if n.radioOff != on {
		return
	}
	n.radioOff = !on
	if !on {
		n.DropCall()
	}
	n.search()
}

func (n *Network) choose(s selection, code string) {
	n.selection, n.chosen = s, code
	if on := n.RegisteredOn(); on == "" || s != automatic && code != on {
		n.search()
	}
}

func (n *Network) search() {
	n.cancelSearch()
	if n.radioOff || n.selection == deregistered {
		n.setRegistration(idle, "")
		return
	}
	n.setRegistration(searching, "")
	n.cancelSearch = n.world.Sim.After(registrationTime, n.settle)
}

// settle gives the outcome of a search.
func (n *Network) settle() {
	n.servedBy = ""
	switch c, ok := n.camped(); {
	case n.radioOff || n.selection == deregistered || !n.world.Modem.simUsable():
		n.setRegistration(idle, "")
	case !ok || c.Behaviour == StaysSilent || n.selection == manual && c.Code != n.chosen:
		n.setRegistration(searching, "")
	case c.Behaviour == Rejects:
		n.setRegistration(denied, "")
	default:
		n.setRegistration(registered, c.Code)
		n.forwardSMS()
	}
}

func (n *Network) setRegistration(r registration, code string) {
	n.servedBy = code
	if code == "" {
		n.world.Server.onNetworkLost()
	}
	if n.registration != r {
		n.registration = r
		n.world.Modem.onRegistration(r)
	}
}
