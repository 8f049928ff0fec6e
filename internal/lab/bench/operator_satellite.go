package bench

import (
	"time"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/satlink"
	"ivs/internal/lab/operator"
)

// BySatellite is the route of 7.5.5. It has no number.
const BySatellite Route = "satellite"

// satelliteAnswerTime is the way from the gateway to the operator and back.
const satelliteAnswerTime = 2 * time.Second

// SatelliteDesk is how the operator answers a message that came by satellite (7.5.5.3).
type SatelliteDesk uint8

// The ways to answer.
const (
	DeskConfirms SatelliteDesk = iota
	DeskSilent
	// DeskAsksAgain sends the command to resend.
	DeskAsksAgain
	// DeskMisnumbers confirms another packet.
	DeskMisnumbers
)

func (o *Operator) onSatellite(data []byte) {
	var header egts.Header
	_, headerErr := header.Unmarshal(data)
	all, err := egts.ExtractMSDs(data)
	good := headerErr == nil && err == nil && len(all) > 0
	for _, message := range all {
		good = o.receive(BySatellite, "", message) && good
	}
	var answer []byte
	switch desk := o.world.Satellite.Desk; {
	case desk == DeskSilent:
		return
	case desk == DeskAsksAgain || !good:
		answer, err = operator.CommandPacket(header.ID, "", egts.Command{Code: egts.CodeMSDRequest})
	case desk == DeskMisnumbers:
		answer, err = satlink.AppendResponse(nil, header.ID+1, egts.ResultOK)
	default:
		answer, err = satlink.AppendResponse(nil, header.ID, egts.ResultOK)
	}
	if err != nil {
		o.world.notef("operator", "cannot answer by satellite: %v", err)
		return
	}
	o.world.Sim.After(satelliteAnswerTime, func() { o.world.Satellite.Queue(answer) })
}
