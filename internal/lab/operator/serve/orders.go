package serve

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"ivs/internal/codecs/egts"
	"ivs/internal/lab/operator"
)

// Limits of orders.
const (
	MaxObjectBytes = 64 << 20
	// maxOrders may wait for each connection, and as many for units that are not logged in.
	maxOrders = 256
	// maxGreeted is how many units are remembered. Later ones get no greeting.
	maxGreeted       = 100_000
	maxFileNameChars = 64
)

var errTooManyOrders = fmt.Errorf("%d orders already wait", maxOrders)

// Order is something to send to a unit. With neither a command nor an object, it closes the connection.
type Order struct {
	// Text is how the log names it. It holds no value, since that may be a secret.
	Text    string
	Command *egts.Command
	Object  *operator.Object

	greeting bool
}

// addressed is an order for a unit that is not logged in; 0 is whichever comes first.
type addressed struct {
	unitID uint64
	Order
}

// ParseOrder reads "close", "firmware FILE", or what operator.ParseCommand does.
func ParseOrder(line string) (Order, error) {
	switch verb, rest := operator.CutWord(line); {
	case strings.EqualFold(verb, "close") && rest == "":
		return Order{Text: "close"}, nil
	case strings.EqualFold(verb, "firmware"):
		return FirmwareOrder(rest)
	}
	command, err := operator.ParseCommand(line)
	return Order{Text: operator.DescribeCommand(command), Command: &command}, err
}

// FirmwareOrder reads a file, to be sent as the unit's own software.
func FirmwareOrder(path string) (Order, error) {
	if path == "" {
		return Order{}, errors.New("the file's name is missing")
	}
	file, err := os.Open(path)
	if err != nil {
		return Order{}, err
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, MaxObjectBytes+1))
	if err != nil {
		return Order{}, err
	}
	if len(data) == 0 || len(data) > MaxObjectBytes {
		return Order{}, fmt.Errorf("%s: firmware must have from 1 byte to %d MiB", path, MaxObjectBytes>>20)
	}
	name := filepath.Base(path)
	header := egts.ObjectHeader{Type: egts.ObjectFirmware, Target: egts.TargetUnit, Checksum: egts.CRC16(data)}
	if encoded, err := egts.AppendText(nil, name); err == nil && len(encoded) <= maxFileNameChars {
		header.FileName = name // The standard lets it be empty.
	}
	return Order{Text: "firmware " + name, Object: &operator.Object{Header: header, Data: data}}, nil
}

// FaultNames lists what ParseFaults takes.
const FaultNames = "silent, packet-only, refuse-login, refuse-records, double, none"

// ParseFaults reads ways to misbehave.
func ParseFaults(names []string) (f operator.Faults, err error) {
	for _, name := range names {
		switch strings.ToLower(name) {
		case "silent":
			f.Silent = true
		case "packet-only":
			f.PacketOnly = true
		case "refuse-login":
			f.RefusesLogin = true
		case "refuse-records":
			f.RefusesRecords = egts.ResultIOError
		case "double":
			f.Doubles = true
		case "none":
		default:
			return f, fmt.Errorf("%.40q is not one of %s", name, FaultNames)
		}
	}
	return f, nil
}

// Obey takes one line: "fault NAME...", or an order after "unit N", "all" or nothing. Nothing stands for the only
// unit that is logged in. An order for a unit that is not waits for its login. Empty lines and # comments are skipped.
func (s *Server) Obey(line string) error {
	verb, rest := operator.CutWord(strings.TrimPrefix(line, "\uFEFF"))
	var unitID uint64
	verb = strings.ToLower(verb)
	switch {
	case verb == "" || verb[0] == '#':
		return nil
	case verb == "fault":
		return s.setFaults(strings.Fields(strings.ReplaceAll(rest, ",", " ")))
	case verb == "unit":
		var number string
		number, rest = operator.CutWord(rest)
		var err error
		if unitID, err = strconv.ParseUint(number, 10, 64); err != nil || unitID == 0 {
			return fmt.Errorf("%.40q is not a unit's identifier", number)
		}
	case verb != "all":
		rest = verb + " " + rest
	}
	order, err := ParseOrder(rest)
	if err != nil {
		return err
	}
	return s.give(unitID, verb == "all", order)
}

func (s *Server) setFaults(names []string) error {
	faults, err := ParseFaults(names)
	if len(names) == 0 {
		return errors.New("name one or more of " + FaultNames)
	} else if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults = faults
	for _, c := range s.connections {
		c.rouse()
	}
	return nil
}

func (s *Server) currentFaults() operator.Faults {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.faults
}

func (s *Server) give(unitID uint64, toAll bool, order Order) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	newest := map[uint64]*connection{} // A unit's older connection may be dead without our knowing.
	for _, c := range s.connections {
		if c.loggedIn && (unitID == 0 || c.unitID == unitID) {
			newest[c.unitID] = c
		}
	}
	switch {
	case len(newest) > 1 && !toAll:
		return fmt.Errorf(`%d units are logged in; begin the line with "unit N" or "all"`, len(newest))
	case len(newest) > 0:
	case toAll:
		return errors.New("no unit is logged in")
	case len(s.waiting) >= maxOrders:
		return errTooManyOrders
	default:
		s.waiting = append(s.waiting, addressed{unitID, order})
	}
	var full []error
	for id, c := range newest {
		if len(c.orders) >= maxOrders {
			full = append(full, fmt.Errorf("unit %d: %w", id, errTooManyOrders))
			continue
		}
		c.orders = append(c.orders, order)
		c.rouse()
	}
	return errors.Join(full...)
}

func (c *connection) rouse() {
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

func (s *Server) nextOrder(c *connection, ready func(Order) bool) (Order, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(c.orders) == 0 || !ready(c.orders[0]) {
		return Order{}, false
	}
	order := c.orders[0]
	c.orders = slices.Delete(c.orders, 0, 1)
	return order, true
}

func (s *Server) onLogin(c *connection, unitID uint64, accepted bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	c.loggedIn, c.unitID = accepted, unitID
	if !accepted {
		return
	}
	if done, known := s.greeted[unitID]; !done && len(s.options.Greeting) > 0 && (known || len(s.greeted) < maxGreeted) {
		s.greeted[unitID] = true
		for _, order := range s.options.Greeting {
			order.greeting = true
			if !known || order.Object != nil {
				c.orders = append(c.orders, order)
			}
		}
	}
	s.waiting = slices.DeleteFunc(s.waiting, func(a addressed) bool {
		mine := a.unitID == 0 || a.unitID == unitID
		if mine {
			c.orders = append(c.orders, a.Order)
		}
		return mine
	})
}

func (s *Server) greetAgain(unitID uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.greeted[unitID] = false
}

// forget removes a connection, and logs the orders that it never sent.
func (s *Server) forget(c *connection) {
	s.mu.Lock()
	s.connections = slices.DeleteFunc(s.connections, func(other *connection) bool { return other == c })
	unsent := c.orders
	s.mu.Unlock()
	for _, order := range unsent {
		c.log(entry{Event: "error", UnitID: c.unitID, Text: order.Text + ": the connection ended before it was sent"})
	}
}
