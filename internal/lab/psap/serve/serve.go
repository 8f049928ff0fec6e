// Package serve is the live answering point: it joins the logic of package psap to SIP and to a modem, obeys orders, and
// logs what happens.
package serve

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"ivs/internal/lab/psap"
	"ivs/internal/peripherals/sipcall"
)

// Options describe an answering point.
type Options struct {
	// Address is HOST:PORT, for SIP over TCP and UDP. TLSAddress, if set, needs TLS.
	Address, TLSAddress string
	TLS, DialTLS        *tls.Config
	MaxCalls            int
	// Modem, if set, takes calls and SMS too.
	Modem *Modem
	// AuthCode goes with each command.
	AuthCode string
	Faults   psap.Faults
	// Script is obeyed in each call that comes.
	Script []Timed
	// RecordDir, if set, gets the sound of each call.
	RecordDir string
	Log       io.Writer
	// Watch, if set, sees each event. It must not block, or call the server.
	Watch func(psap.Event)
}

// Timed is an order for some time after a call is answered.
type Timed struct {
	After time.Duration
	Order psap.Order
}

// Server is an answering point. Its methods may be called from any goroutine.
type Server struct {
	options Options
	log     *logger
	sip     *sipcall.Endpoint
	modem   *modemLine
	// life ends with the server. Whatever an order begins runs in a worker, and ends with it.
	life    context.Context
	stop    context.CancelFunc
	workers sync.WaitGroup

	mu       sync.Mutex
	faults   psap.Faults
	lastCall uint64
	calls    map[uint64]*call // those that are up
	callers  []caller         // the newest last
}

// Start listens, and logs where.
func Start(options Options) (*Server, error) {
	if options.RecordDir != "" {
		if err := os.MkdirAll(options.RecordDir, 0o700); err != nil {
			return nil, fmt.Errorf("the folder for the sound: %w", err)
		}
	}
	s := &Server{options: options, faults: options.Faults, calls: map[uint64]*call{}}
	var err error
	s.sip, err = sipcall.Listen(sipcall.Options{
		Address: options.Address, TLSAddress: options.TLSAddress, ServeTLS: options.TLS, DialTLS: options.DialTLS,
		MaxCalls: options.MaxCalls, OnCall: s.onSIPCall, OnRefusal: func(p sipcall.Peer, why error) { s.log.turnedAway(p, why) },
	})
	if err != nil {
		return nil, err
	}
	s.life, s.stop = context.WithCancel(context.Background())
	s.log = newLogger(options.Log, options.Watch, s.stop)
	listening := psap.Event{Kind: psap.KindListening, Address: s.sip.Address().String(), LogFormat: logFormat}
	if options.TLSAddress != "" {
		listening.TLSAddress = s.sip.TLSAddress().String()
	}
	s.Tell(listening)
	if options.Modem != nil {
		s.modem, err = startModem(s, options.Modem)
		if err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	s.sip.Start()
	return s, nil
}

// SIP is the endpoint, for its addresses.
func (s *Server) SIP() *sipcall.Endpoint { return s.sip }

// Tell adds an event to the log.
func (s *Server) Tell(e psap.Event) { s.log.write(e) }

// Failed is closed if the log cannot be written, and the server should be closed.
func (s *Server) Failed() <-chan struct{} { return s.life.Done() }

// Close hangs up every call. Its error is the log's.
func (s *Server) Close() error {
	s.mu.Lock()
	s.stop()
	s.mu.Unlock()
	s.sip.Close()
	if s.modem != nil {
		s.modem.close()
	}
	s.workers.Wait()
	return s.log.close()
}

// work runs something that takes time, unless the server is closing.
func (s *Server) work(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.life.Err() == nil {
		s.workers.Go(f)
	}
}

// later obeys an order about a call after a time.
func (s *Server) later(id uint64, t Timed) {
	t.Order.Call = id
	time.AfterFunc(t.After, func() {
		s.work(func() { s.tellError(id, s.Obey(t.Order)) })
	})
}

func (s *Server) tellError(call uint64, err error) {
	if err != nil {
		s.Tell(psap.Event{Kind: psap.KindError, Call: call, Text: err.Error()})
	}
}
