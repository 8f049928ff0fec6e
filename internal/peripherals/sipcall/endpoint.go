package sipcall

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"slices"
	"sync"

	"github.com/emiago/sipgo/sip"
)

// Options describe an endpoint.
type Options struct {
	// Address is HOST:PORT, for TCP and UDP. Port 0 takes one that is free for both.
	Address string
	// TLSAddress, if set, takes calls over TLS with ServeTLS. DialTLS is for the calls that we place.
	TLSAddress        string
	ServeTLS, DialTLS *tls.Config
	// MaxCalls is DefaultMaxCalls if 0. Further callers hear that we are busy.
	MaxCalls int
	// OnCall runs in a goroutine of its own for each call that comes. The call ends when it returns.
	OnCall func(*Incoming)
	// OnRefusal, if set, hears of each message or connection that is turned away. It is called from many goroutines.
	OnRefusal func(Peer, error)
}

// Endpoint is a SIP address, with its calls. Its methods may be called from any goroutine.
type Endpoint struct {
	options       Options
	packets       *net.UDPConn
	plain, secure net.Listener
	workers       sync.WaitGroup

	mu      sync.Mutex
	closing bool
	streams map[*flow]bool
	calls   map[dialogID]*Call
	served  map[transactionID]*sip.ServerTx
	asked   map[string]*sip.ClientTx
}

// Listen opens the sockets. Nothing is read before [Endpoint.Start].
func Listen(options Options) (*Endpoint, error) {
	options.MaxCalls = cmp.Or(options.MaxCalls, DefaultMaxCalls)
	if options.OnRefusal == nil {
		options.OnRefusal = func(Peer, error) {}
	}
	e := &Endpoint{
		options: options, streams: map[*flow]bool{}, calls: map[dialogID]*Call{},
		served: map[transactionID]*sip.ServerTx{}, asked: map[string]*sip.ClientTx{},
	}
	if err := e.listenOnBoth(); err != nil {
		return nil, err
	}
	if options.TLSAddress != "" {
		listener, _, err := listenTCP(options.TLSAddress)
		if err != nil {
			e.Close()
			return nil, err
		}
		e.secure = tls.NewListener(listener, options.ServeTLS)
	}
	return e, nil
}

// listenTCP keeps 0.0.0.0 from meaning IPv6 too. The family is "4", or empty for any.
func listenTCP(address string) (listener net.Listener, family string, err error) {
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, "", err
	}
	if resolved.IP.To4() != nil {
		family = "4"
	}
	listener, err = net.ListenTCP("tcp"+family, resolved)
	return listener, family, err
}

func (e *Endpoint) listenOnBoth() error {
	const tries, bufferBytes = 20, 1 << 20
	for try := 1; ; try++ {
		listener, family, err := listenTCP(e.options.Address)
		if err != nil {
			return err
		}
		e.packets, err = net.ListenUDP("udp"+family, net.UDPAddrFromAddrPort(addressOf(listener.Addr())))
		if err == nil {
			e.plain = listener
			_ = e.packets.SetReadBuffer(bufferBytes) // For many callers at once. The kernel may give less.
			return nil
		}
		_ = listener.Close()
		if try == tries {
			return err
		}
	}
}

// Start begins to take messages.
func (e *Endpoint) Start() {
	e.workers.Go(e.readPackets)
	e.workers.Go(func() { e.accept(e.plain, TCP) })
	if e.secure != nil {
		e.workers.Go(func() { e.accept(e.secure, TLS) })
	}
}

// Address is that of TCP and UDP.
func (e *Endpoint) Address() netip.AddrPort { return addressOf(e.plain.Addr()) }

// TLSAddress is not valid if there is none.
func (e *Endpoint) TLSAddress() netip.AddrPort {
	if e.secure == nil {
		return netip.AddrPort{}
	}
	return addressOf(e.secure.Addr())
}

// Close hangs up every call, closes the sockets, and waits for each OnCall to return.
func (e *Endpoint) Close() {
	e.mu.Lock()
	e.closing = true
	calls := slices.Collect(maps.Values(e.calls))
	e.mu.Unlock()
	var parting sync.WaitGroup
	for _, c := range calls {
		parting.Go(c.HangUp)
	}
	parting.Wait()

	_, _ = e.packets.Close(), e.plain.Close()
	if e.secure != nil {
		_ = e.secure.Close()
	}
	e.mu.Lock()
	streams := slices.Collect(maps.Keys(e.streams))
	e.mu.Unlock()
	for _, f := range streams {
		parting.Go(func() { _ = f.stream.Close() })
	}
	parting.Wait()
	e.workers.Wait()
}

// admit gives a call its place.
func (e *Endpoint) admit(c *Call) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	switch {
	case e.closing:
		return refuse(sip.StatusServiceUnavailable, "the endpoint is closing")
	case len(e.calls) >= e.options.MaxCalls:
		return refusal{sip.StatusBusyHere, fmt.Errorf("the limit of %d calls is reached", e.options.MaxCalls)}
	}
	e.calls[c.id] = c
	return nil
}

func (e *Endpoint) release(c *Call) {
	e.mu.Lock()
	defer e.mu.Unlock()
	delete(e.calls, c.id)
}

// callOf returns the call that a request belongs to, or nil.
func (e *Endpoint) callOf(r *sip.Request) *Call {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.calls[dialogID{r.CallID().Value(), tagOf(r.To().Params)}]
}
