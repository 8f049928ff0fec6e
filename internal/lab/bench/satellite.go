package bench

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

const (
	sbdSessionTime = 8 * time.Second
	sbdReplyTime   = 10 * time.Millisecond
	sbdWriteLimit  = 60 * time.Second
	sbdMaxOutgoing = 340
	sbdMaxWaiting  = 50
	sbdMaxLine     = 128
	// Statuses of +SBDIX.
	sbdRadioDrop, sbdNoService = 18, 32
)

// Satellite is an Iridium 9602 or 9603 and its gateway. Like the real one, it echoes until told not to, says OK
// after a failed write, and sends its outgoing buffer in every session until that is cleared.
type Satellite struct {
	world *World
	// Blocked has no view of the sky, and Hung ignores its port.
	Blocked, Hung bool
	// Status, if set, is the failure with which every session ends.
	Status int
	// LosesReports delivers a message, and reports a radio drop.
	LosesReports bool
	// Noise is how many of the next binary transfers, in either direction, have a bit turned.
	Noise int
	// Desk is how the operator meets what comes.
	Desk SatelliteDesk
	// Sessions counts those begun.
	Sessions int

	waiting           [][]byte // at the gateway
	sentSeq, fetchSeq int
	module            *sbdModule
}

// sbdModule is what the modem loses with its power.
type sbdModule struct {
	quiet, rings, busy bool
	line               []byte
	write              *sbdWrite
	outgoing, incoming []byte
}

// sbdWrite is an AT+SBDWB under way.
type sbdWrite struct {
	size int
	data []byte
}

func newSatellite(w *World) *Satellite { return &Satellite{world: w, module: new(sbdModule)} }

// Restart loses the modem's settings, its buffers and any session.
func (s *Satellite) Restart() { s.module = new(sbdModule) }

// Queue leaves a message for the unit at the gateway.
func (s *Satellite) Queue(message []byte) {
	if len(s.waiting) < sbdMaxWaiting {
		s.waiting = append(s.waiting, message)
	}
	if s.module.rings && !s.Blocked {
		s.sayf("\r\nSBDRING\r\n")
	}
}

func (s *Satellite) sayf(format string, args ...any) {
	data := fmt.Appendf(nil, format, args...)
	s.world.Sim.After(sbdReplyTime, func() {
		if !s.Hung {
			s.world.send(actors.SatellitePort, actors.Satellite, &pb.PortData{Data: data})
		}
	})
}

func (s *Satellite) reply(line string) { s.sayf("\r\n%s\r\n\r\nOK\r\n", line) }

func (s *Satellite) write(data []byte) {
	for _, b := range data {
		switch m := s.module; {
		case s.Hung || m.busy:
		case m.write != nil:
			m.write.data = append(m.write.data, b)
			if len(m.write.data) == m.write.size+2 {
				s.endWrite()
			}
		case b == '\r':
			line := string(m.line)
			m.line = nil
			if !m.quiet {
				s.sayf("%s\r", line)
			}
			s.obey(strings.ToUpper(line))
		case len(m.line) < sbdMaxLine:
			m.line = append(m.line, b)
		}
	}
}

func (s *Satellite) obey(command string) {
	m := s.module
	if size, ok := strings.CutPrefix(command, "AT+SBDWB="); ok {
		s.beginWrite(size)
		return
	}
	switch command {
	case "AT", "ATE0", "AT&K0", "AT&D0", "AT+SBDAREG=1", "AT+SBDMTA=1":
		m.quiet, m.rings = m.quiet || command == "ATE0", m.rings || command == "AT+SBDMTA=1"
		s.sayf("\r\nOK\r\n")
	case "AT+SBDD0":
		m.outgoing = nil
		s.reply("0")
	case "AT-MSSTM":
		if s.Blocked {
			s.reply("-MSSTM: no network service")
		} else {
			s.reply(fmt.Sprintf("-MSSTM: %08x", int64(s.world.Sim.Now()/(90*time.Millisecond))))
		}
	case "AT+SBDIX", "AT+SBDIXA":
		m.busy = true
		s.Sessions++
		s.world.Sim.After(sbdSessionTime, func() {
			m.busy = false
			if s.module == m {
				s.endSession()
			}
		})
	case "AT+SBDRB":
		frame := append(binary.BigEndian.AppendUint16(nil, uint16(len(m.incoming))), s.disturb(m.incoming)...)
		s.sayf("%s\r\nOK\r\n", binary.BigEndian.AppendUint16(frame, at.SBDChecksum(m.incoming)))
	default:
		s.sayf("\r\nERROR\r\n")
	}
}

func (s *Satellite) disturb(data []byte) []byte {
	data = slices.Clone(data)
	if s.Noise > 0 && len(data) > 0 {
		s.Noise--
		data[len(data)/2] ^= 1
	}
	return data
}

func (s *Satellite) beginWrite(sizeText string) {
	size, err := strconv.Atoi(sizeText)
	if err != nil || size < 1 || size > sbdMaxOutgoing {
		s.reply("3")
		return
	}
	write := &sbdWrite{size: size}
	s.module.write = write
	s.sayf("READY\r\n")
	s.world.Sim.After(sbdWriteLimit, func() {
		if s.module.write == write {
			s.module.write = nil
			s.reply("1")
		}
	})
}

func (s *Satellite) endWrite() {
	write := s.module.write
	s.module.write = nil
	message := s.disturb(write.data[:write.size])
	if frame, _ := at.AppendSBDMessage(nil, message); !bytes.HasSuffix(frame, write.data[write.size:]) {
		s.reply("2")
		return
	}
	s.module.outgoing = message
	s.reply("0")
}

func (s *Satellite) endSession() {
	m, status := s.module, s.Status
	if s.Blocked {
		status = sbdNoService
	}
	if status == 0 && m.outgoing != nil {
		s.sentSeq++
		s.world.Operator.onSatellite(m.outgoing)
		if s.LosesReports {
			status = sbdRadioDrop
		}
	}
	m.incoming = nil
	switch {
	case status != 0:
		s.reply(fmt.Sprintf("+SBDIX: %d, %d, 2, 0, 0, 0", status, s.sentSeq))
	case len(s.waiting) == 0:
		s.reply(fmt.Sprintf("+SBDIX: 0, %d, 0, 0, 0, 0", s.sentSeq))
	default:
		m.incoming, s.waiting = s.waiting[0], s.waiting[1:]
		s.fetchSeq++
		s.reply(fmt.Sprintf("+SBDIX: 0, %d, 1, %d, %d, %d", s.sentSeq, s.fetchSeq, len(m.incoming), len(s.waiting)))
	}
}
