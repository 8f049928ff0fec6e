package serve

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"ivs/internal/lab/psap"
	"ivs/internal/peripherals/sipcall"
)

const (
	// callerLifetime is T9 of EN 16062, for which a vehicle takes a call-back.
	callerLifetime = time.Hour
	maxCallers     = 1000
)

var errNoModem = errors.New("there is no modem; see --modem")

// caller is somebody who has been heard, and so may be dialled. It has a SIP address or a number.
type caller struct {
	call   uint64
	at     time.Time
	sip    *sipcall.Target
	number string
}

func (s *Server) remember(c caller) {
	s.mu.Lock()
	defer s.mu.Unlock()
	c.at = time.Now()
	if c.sip != nil { // The pointer would hold on to the whole call.
		c.sip = new(*c.sip)
	}
	s.callers = append(s.callers[max(len(s.callers)-maxCallers+1, 0):], c)
}

// callerOf finds who made a call; 0 is the last.
func (s *Server) callerOf(call uint64) (caller, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range slices.Backward(s.callers) {
		if (call == 0 || c.call == call) && time.Since(c.at) < callerLifetime {
			return c, nil
		}
	}
	return caller{}, errors.New("no such caller has been heard in the last hour")
}

// callUp finds a call that is connected; 0 is the only one.
func (s *Server) callUp(id uint64) (*call, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if id == 0 && len(s.calls) > 1 {
		return nil, fmt.Errorf(`%d calls are up; begin the line with "call N"`, len(s.calls))
	}
	for _, c := range s.calls {
		if id == 0 || c.id == id {
			return c, nil
		}
	}
	return nil, errors.New("no such call is up")
}

// Obey begins to carry out an order. What comes of it is in the log.
func (s *Server) Obey(o psap.Order) error {
	switch o.Verb {
	case psap.SetFault:
		s.mu.Lock()
		defer s.mu.Unlock()
		s.faults = o.Faults
		return nil
	case psap.Dial:
		return s.dial(o.Target)
	case psap.CallBack:
		return s.callBack(o.Call)
	case psap.SendSMS:
		return s.sendSMS(o)
	default:
		c, err := s.callUp(o.Call)
		if err == nil {
			c.obey(o.Verb)
		}
		return err
	}
}

func (s *Server) dial(target string) error {
	if err := psap.CheckNotEmergency(target); err != nil {
		return err
	}
	if !strings.Contains(target, ":") {
		return s.modem.dial(target)
	}
	parsed, err := sipcall.ParseTarget(target)
	if err != nil {
		return err
	}
	return s.dialSIP(parsed, false)
}

func (s *Server) callBack(call uint64) error {
	c, err := s.callerOf(call)
	switch {
	case err != nil:
		return err
	case c.sip != nil:
		return s.dialSIP(*c.sip, true)
	}
	return s.modem.dial(c.number)
}

func (s *Server) sendSMS(o psap.Order) error {
	if s.modem == nil {
		return errNoModem
	}
	if o.Target != "" {
		return s.modem.sendCommand(o.Target, o.Command)
	}
	c, err := s.callerOf(o.Call)
	if err != nil {
		return err
	}
	if c.sip != nil {
		return errors.New("the caller came over SIP; give its number after sms")
	}
	return s.modem.sendCommand(c.number, o.Command)
}
