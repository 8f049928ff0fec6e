package bench

import (
	"strings"

	"ivs/internal/codecs/assist"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/nmea"
	"ivs/internal/lab/operator"
)

// Aid is how the operator answers a request for GNSS assistance.
type Aid int

// The answers.
const (
	AidGood Aid = iota
	AidNone
	// AidStale carries the number of another request.
	AidStale
	// AidMalformed has an unknown version.
	AidMalformed
)

// Assistance is the operator's server of GNSS assistance (6.4.2).
type Assistance struct {
	Answer Aid
	// FillBytes make the data longer. Without them it fits one SMS; a trace of one in parts does not replay.
	FillBytes int
	// Requests are all that have come, and By is the route of the last.
	Requests []assist.Request
	By       Route
}

// ServeAssistance makes the platform take requests for assistance over TCP. By SMS it always does.
func (s *Server) ServeAssistance() {
	if s.Config.Services == nil {
		s.Config.Services = operator.StandardServices()
	}
	s.Config.Services = append(s.Config.Services, operator.Service{Code: assist.Service, Take: operator.WellFormed})
}

// spoiltAnswer is an answer whose version is wrong.
type spoiltAnswer struct{ assist.Answer }

func (a *spoiltAnswer) Append(dst []byte) ([]byte, error) { return a.Answer.Append(append(dst, 0)) }

func (o *Operator) onAssistanceRequest(by Route, sub egts.Subrecord) {
	a := &o.Assistance
	var request assist.Request
	if err := request.Unmarshal(sub.Data); err != nil {
		o.world.notef("operator", "cannot read a subrecord: %v", err)
		return
	}
	a.Requests, a.By = append(a.Requests, request), by
	o.world.notef("operator", "is asked for GNSS assistance by IMEI %s in cell %X", request.IMEI, request.Cell)
	answer := &assist.Answer{Number: request.Number, Data: nmea.AppendSentence(nil, "PIVS,AID,"+strings.Repeat("E", a.FillBytes))}
	var value egts.Value = answer
	switch a.Answer {
	case AidNone:
		return
	case AidStale:
		answer.Number--
	case AidMalformed:
		value = &spoiltAnswer{*answer}
	case AidGood:
	}
	if by == ByTCP {
		o.world.Sim.After(0, func() {
			o.world.Server.Order(func(s *operator.Session) error {
				return s.Send(o.world.Sim.Now(), assist.Service, assist.SubrecordAnswer, value, func(egts.ResultCode) {})
			})
		})
	} else if err := o.sendAssistanceBySMS(request.Number, value); err != nil {
		o.world.notef("operator", "cannot send the assistance: %v", err)
	}
}

func (o *Operator) sendAssistanceBySMS(number uint16, answer egts.Value) error {
	sub, err := egts.NewSubrecord(assist.SubrecordAnswer, answer)
	if err != nil {
		return err
	}
	packet, err := assist.Packet(number, sub)
	if err != nil {
		return err
	}
	return o.SendPacket(packet)
}
