package bench

import (
	"cmp"
	"time"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/sms"
)

// OperatorNumber is where the operator's calls and messages come from. Country code 999 is not assigned.
const OperatorNumber = "+999112"

// transportSMS is the TRANSPORT of ECALL_MSD_REQ that asks for an SMS.
const transportSMS = 2

// centreEpoch is what the service centre's clock shows when the world begins.
var centreEpoch = time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC)

// CallBack rings the unit for 30 s. If it answers, the operator talks at once. A unit that is not registered, or is
// in a call, cannot be reached.
func (o *Operator) CallBack() {
	o.world.notef("operator", "calls the unit")
	o.world.Network.ring(OperatorNumber)
}

// RequestCall sends ECALL_REQ by SMS (7.5.3.26).
func (o *Operator) RequestCall(automatic bool) {
	o.world.notef("operator", "asks for an emergency call by SMS")
	o.SendCommand(egts.Command{Code: egts.CodeECallRequest, Data: []byte{byte(boolDigit(automatic))}})
}

// RequestMSD sends ECALL_MSD_REQ by SMS, for a new MSD by SMS (7.5.3.28).
func (o *Operator) RequestMSD() {
	o.world.notef("operator", "asks for the MSD by SMS")
	o.SendCommand(egts.Command{Code: egts.CodeMSDRequest, Data: []byte{0, 0, 0, 0, transportSMS}})
}

// SendCommand sends an EGTS command by SMS. Commands are numbered from 1.
func (o *Operator) SendCommand(command egts.Command) {
	o.commandsSent++
	pdu, err := o.commandPDU(command)
	if err != nil {
		o.world.notef("operator", "cannot send the command: %v", err)
		return
	}
	o.world.Network.DeliverSMS(pdu)
}

func (o *Operator) commandPDU(command egts.Command) ([]byte, error) {
	body, err := command.Append(nil)
	if err != nil {
		return nil, err
	}
	data := egts.CommandData{Type: egts.TypeCommand, ID: uint32(o.commandsSent), Body: body}
	if o.AuthCode != "" {
		data.AuthCode = []byte(o.AuthCode)
	}
	if body, err = data.Append(nil); err != nil {
		return nil, err
	}
	packet := egts.Packet{
		Header: egts.Header{ID: o.commandsSent, Type: egts.AppData},
		Records: []egts.Record{{
			Number: o.commandsSent, ToUnit: true, Source: egts.ServiceCommands, Recipient: egts.ServiceCommands,
			Subrecords: []egts.Subrecord{{Type: egts.SubrecordCommandData, Data: body}},
		}},
	}
	if body, err = packet.Append(nil); err != nil {
		return nil, err
	}
	message := sms.BinaryDeliver(cmp.Or(o.SMSFrom, OperatorNumber), centreEpoch.Add(o.world.Sim.Now()), body)
	return message.Append(nil)
}

// readCommandData files the COMMAND_DATA of a packet from the unit.
func (o *Operator) readCommandData(data []byte) {
	var packet egts.Packet
	if packet.Unmarshal(data) != nil {
		return // onSMS has said why.
	}
	for _, record := range packet.Records {
		for _, sub := range record.Subrecords {
			if record.Recipient == egts.ServiceCommands && sub.Type == egts.SubrecordCommandData {
				o.onCommandData(sub.Data)
			}
		}
	}
}

func (o *Operator) onCommandData(data []byte) {
	var c egts.CommandData
	switch err := c.Unmarshal(data); {
	case err != nil:
		o.world.notef("operator", "cannot read COMMAND_DATA: %v", err)
	case c.Type == egts.TypeCommandConfirmation && c.ID >= 1 && c.ID <= uint32(o.commandsSent):
		o.Confirmations = append(o.Confirmations, c)
		o.world.notef("operator", "command %d is confirmed with outcome %d", c.ID, c.Confirmation)
	default:
		o.Reports = append(o.Reports, c)
		o.world.notef("operator", "receives a report of %d bytes", len(c.Body))
	}
}
