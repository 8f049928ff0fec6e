package operator

import (
	"crypto/subtle"
	"encoding/binary"
	"time"

	"ivs/internal/codecs/egts"
)

const (
	codeUnitID egts.Code = 0x0404
	// ProvisioningID is the number of the command that writes UNIT_ID. Callers number theirs from 1.
	ProvisioningID = 0
	// minBufferBytes is the least that a unit's BS is taken to mean, so that it can still be answered.
	minBufferBytes = 128
)

// stage is how far the login has come (GOST R 54619 6.7.2.9).
type stage uint8

const (
	anonymous    stage = iota
	challenged         // AUTH_PARAMS is sent
	provisioning       // UNIT_ID is being written
	accepted
)

type login struct {
	stage       stage
	loginBy     time.Duration
	unitID      uint64
	assigned    uint32
	imei        string
	bufferBytes int // the unit's BS, or 0
	// next is the step that the packet in hand calls for.
	next func()
	// requested are the services that it asks for.
	requested []egts.Service
}

func (s *Session) onAuth(record *egts.Record) egts.ResultCode {
	if result := WellFormed(record, s.config.Version); result != egts.ResultOK {
		return result
	}
	for _, sub := range record.Subrecords {
		value, _ := sub.Decode(egts.ServiceAuth, s.config.Version)
		switch v := value.(type) {
		case *egts.TermIdentity:
			s.unitID, s.imei, s.bufferBytes, s.next = v.TerminalID, v.IMEI, 0, s.identified
			if v.HasBufferBytes && v.BufferBytes > 0 {
				s.bufferBytes = max(int(v.BufferBytes), minBufferBytes)
			}
		case *egts.DispatcherIdentity:
			s.unitID, s.next = uint64(v.ID), s.identified
		case *egts.AuthInfo:
			if s.stage == challenged {
				s.next = func() { s.checkPassword(v) }
			}
		case *egts.ServiceInfo:
			if v.Requested && len(s.requested) < MaxPending/2 {
				s.requested = append(s.requested, v.Service)
			}
		}
	}
	return egts.ResultOK
}

func (s *Session) advanceLogin() {
	if step := s.next; step != nil && !s.closed && !s.config.Faults.Silent {
		step()
	}
	s.next = nil
	if !s.LoggedIn() {
		return
	}
	for _, code := range s.requested {
		info := egts.ServiceInfo{Service: code, State: egts.StateOutOfService}
		if _, offered := s.config.service(code); offered {
			info.State = egts.StateInService
		}
		s.sendLogin(egts.ServiceAuth, egts.SubrecordServiceInfo, &info)
	}
	s.requested = nil
}

func (s *Session) identified() {
	switch {
	case s.config.Faults.RefusesLogin:
		s.conclude(egts.ResultAuthDenied)
	case s.config.User != "":
		s.await(challenged)
		s.sendLogin(egts.ServiceAuth, egts.SubrecordAuthParams, &egts.AuthParams{})
	default:
		s.authenticated()
	}
}

func (s *Session) checkPassword(info *egts.AuthInfo) {
	if subtle.ConstantTimeCompare([]byte(info.User+"\x00"+info.Password), []byte(s.config.User+"\x00"+s.config.Password)) == 1 {
		s.authenticated()
	} else {
		s.conclude(egts.ResultAuthDenied)
	}
}

func (s *Session) authenticated() {
	if s.unitID == 0 && s.assigned == 0 && s.config.AssignID != nil {
		s.assigned = s.config.AssignID(s.imei)
	}
	switch {
	case s.unitID != 0:
		s.conclude(egts.ResultOK)
	case s.assigned == 0:
		s.conclude(egts.ResultIDNotFound)
	default:
		s.await(provisioning)
		data, _ := commandData(ProvisioningID, s.config.AuthCode, egts.Command{ // This command is well formed.
			Action: egts.ActionWrite, Code: codeUnitID, Data: binary.LittleEndian.AppendUint32(nil, s.assigned),
		})
		s.sendLogin(egts.ServiceCommands, egts.SubrecordCommandData, data)
	}
}

func (s *Session) onProvisioned(record *egts.Record) egts.ResultCode {
	for _, c := range Commands(record) {
		switch {
		case c.Type != egts.TypeCommandConfirmation || c.ID != ProvisioningID || c.Confirmation == egts.ConfirmInProgress:
		case c.Confirmation == egts.ConfirmOK:
			s.next = func() { s.conclude(egts.ResultIDNotFound) }
		default:
			s.next = func() { s.conclude(egts.ResultAuthDenied) }
		}
	}
	return WellFormed(record, s.config.Version)
}

// conclude sends RESULT_CODE. After ID_NFOUND the connection stays, for a login with the new identifier.
func (s *Session) conclude(result egts.ResultCode) {
	s.sendLogin(egts.ServiceAuth, egts.SubrecordResultCode, &egts.AuthResult{Result: result})
	if s.closed {
		return
	}
	if result == egts.ResultOK {
		s.stage = accepted
	} else {
		s.await(anonymous)
	}
	s.notify(Event{Kind: KindLogin, Result: result})
	if result != egts.ResultOK && result != egts.ResultIDNotFound {
		s.Close("the login is refused")
	}
}

// await gives the unit time for a further step. Repeating a step wins none.
func (s *Session) await(next stage) {
	if s.stage != next {
		s.stage, s.loginBy = next, s.now+NotAuthTimeout
	}
}

func (s *Session) sendLogin(service egts.Service, kind egts.SubrecordType, value egts.Value) {
	if s.closed {
		return
	}
	if err := s.send(service, kind, value, nil); err != nil {
		s.closef("the login cannot go on: %v", err)
	}
}
