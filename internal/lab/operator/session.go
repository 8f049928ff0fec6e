// Package operator is the platform's end of EGTS (GOST 33465, GOST R 54619): what a unit logs in to.
//
// A Session is one TCP connection. It is a state machine with no I/O and no clock: its owner gives it bytes and the
// time, calls Tick at its Deadline, and is told through a Peer what to write and what has happened. The bench and
// the server of package serve are such owners. Nothing here is shared with the unit's link but the codec.
//
// A session holds one incomplete packet, MaxPending records of its own, and digests of recent packets and records.
package operator

import (
	"fmt"
	"time"

	"ivs/internal/codecs/egts"
)

// Config says how a platform behaves. Sessions read it at every step, so their owner may change it between calls.
type Config struct {
	// Version is that of the service layer.
	Version egts.Version
	// User, if set, makes the login ask for it and for Password with AUTH_PARAMS.
	User, Password string
	// AssignID gives the identifier for a unit that logs in with TID 0. If it is nil or gives 0, such a unit is only
	// told that it is unknown.
	AssignID func(imei string) uint32
	// AuthCode, if set, goes with each command.
	AuthCode string
	// Services are those on offer besides AUTH; nil is StandardServices.
	Services []Service
	// IdleLimit closes a connection that has brought no packet for so long; 0 is never.
	IdleLimit time.Duration
	Faults    Faults
}

// Faults are ways to misbehave, for testing a unit.
type Faults struct {
	// Silent reads all, and writes nothing. It enforces no time limit either.
	Silent bool
	// PacketOnly confirms packets but not their records, except those of the login.
	PacketOnly bool
	// RefusesLogin answers each login with AUTH_DENIED.
	RefusesLogin bool
	// RefusesRecords, unless it is ResultOK, is the result of every record after the login.
	RefusesRecords egts.ResultCode
	// Doubles writes each packet twice.
	Doubles bool
}

// Peer is the owner of a session. Its methods must not call the session.
type Peer interface {
	// Write sends one packet, which the peer may keep.
	Write(packet []byte)
	// Notify tells what has happened. After KindClosed the peer closes the connection.
	Notify(Event)
}

// Session is the platform's end of one connection. It belongs to one goroutine.
type Session struct {
	config *Config
	peer   Peer
	now    time.Duration
	closed bool

	login
	inbound
	outbound
	upload *upload
}

// NewSession begins a connection that was accepted at now. Times are on any one monotonic clock.
func NewSession(config *Config, peer Peer, now time.Duration) *Session {
	s := &Session{config: config, peer: peer, now: now}
	s.heardAt, s.loginBy = now, now+NotAuthTimeout
	return s
}

// LoggedIn reports whether the unit has been accepted, and the session is still open.
func (s *Session) LoggedIn() bool { return s.stage == accepted && !s.closed }

// Closed reports whether the session has ended.
func (s *Session) Closed() bool { return s.closed }

// UnitID is the TID that the unit last gave.
func (s *Session) UnitID() uint64 { return s.unitID }

// Close ends the session, unless it has ended. What the unit has not confirmed is reported as undelivered.
func (s *Session) Close(reason string) {
	if s.closed {
		return
	}
	s.closed = true
	for len(s.pending) > 0 {
		s.settle(s.pending[0], egts.ResultNoAck)
	}
	s.notify(Event{Kind: KindClosed, Text: reason})
}

func (s *Session) closef(format string, args ...any) { s.Close(fmt.Sprintf(format, args...)) }

func (s *Session) notify(e Event) {
	e.UnitID = s.unitID
	s.peer.Notify(e)
}

func (s *Session) write(packet []byte) {
	if s.config.Faults.Silent {
		return
	}
	s.peer.Write(packet)
	if s.config.Faults.Doubles {
		s.peer.Write(packet)
	}
}
