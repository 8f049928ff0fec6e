package bench

import (
	"slices"
	"time"
)

// Behaviour is how a carrier answers a request to register.
type Behaviour uint8

// The behaviours of a carrier. The first three carry emergency calls, also for a modem that they have not accepted.
const (
	Accepts Behaviour = iota
	Rejects
	StaysSilent
	// FailsCalls accepts the modem, and sets up no call.
	FailsCalls
	// CarriesDataOnly attaches the modem to LTE, denies it the circuit domain, and sets up no call. CarriesVoLTE does set one up.
	CarriesDataOnly
	CarriesVoLTE
)

// Carrier is one mobile network in sight.
type Carrier struct {
	// Code is the MCC and MNC digits.
	Code      string
	Behaviour Behaviour
}

func (c Carrier) onLTE() bool { return c.Behaviour == CarriesDataOnly || c.Behaviour == CarriesVoLTE }

func (c Carrier) accepts() bool { return c.Behaviour != Rejects && c.Behaviour != StaysSilent }

func (c Carrier) setsUpCalls() bool {
	return c.Code != "" && c.Behaviour != FailsCalls && c.Behaviour != CarriesDataOnly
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
	wantsCircuit bool   // and that names a technology other than LTE
	calledOut    bool   // the modem has made an eCall since its radio came on
	onLTE        bool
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
	} else if c, ok := n.find(n.servedBy); !ok || !c.accepts() || c.onLTE() != n.onLTE {
		n.dropModemCall()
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
		n.dropModemCall()
	}
	n.search()
}

// RegisteredOn is the code of the network on which the modem is registered, or "".
func (n *Network) RegisteredOn() string {
	if !n.world.Modem.simUsable() || n.staysAway() {
		return ""
	}
	return n.servedBy
}

// staysAway reports that the modem is in eCall-only mode, and has had no eCall to make.
func (n *Network) staysAway() bool { return n.world.Modem.ECallOnly && !n.calledOut }

// serving is the network on which the modem is registered, or none.
func (n *Network) serving() Carrier {
	c, _ := n.find(n.RegisteredOn())
	return c
}

func (n *Network) inSight() []Carrier {
	if !n.coverage || n.radioOff {
		return nil
	}
	return n.carriers
}

func (n *Network) find(code string) (Carrier, bool) {
	for _, c := range n.inSight() {
		if c.Code == code && (!n.wantsCircuit || !c.onLTE()) {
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
	n.radioOff, n.calledOut = !on, false
	if !on {
		n.dropModemCall()
	}
	n.search()
}

func (n *Network) choose(s selection, code string) {
	n.selection, n.chosen, n.wantsCircuit = s, code, n.wantsCircuit && s == manual
	if on := n.RegisteredOn(); on == "" || s != automatic && code != on || n.onLTE != n.serving().onLTE() {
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
	wasOnLTE := n.onLTE
	n.onLTE = n.serving().onLTE()
	if n.registration != r || n.onLTE != wasOnLTE {
		n.registration = r
		n.world.Modem.onRegistration(wasOnLTE)
	}
}
