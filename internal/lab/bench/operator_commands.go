package bench

import (
	"cmp"
	"time"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/sms"
	"ivs/internal/lab/operator"
	"ivs/internal/lab/psap"
)

// OperatorNumber is where the operator's calls and messages come from. Country code 999 is not assigned.
const OperatorNumber = "+999112"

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
	o.SendCommand(psap.MSDRequest(0))
}

// SendCommand sends an EGTS command by SMS, in parts if it is long. Commands are numbered from 1.
func (o *Operator) SendCommand(command egts.Command) {
	o.commandsSent++
	packet, err := operator.CommandPacket(o.commandsSent, o.AuthCode, command)
	if err == nil {
		err = o.SendPacket(packet)
	}
	if err != nil {
		o.world.notef("operator", "cannot send the command: %v", err)
	}
}

// SendPacket sends any bytes by SMS, in parts if they are many.
func (o *Operator) SendPacket(packet []byte) error {
	o.messagesSent++
	whole := sms.BinaryDeliver(cmp.Or(o.SMSFrom, OperatorNumber), centreEpoch.Add(o.world.Sim.Now()), packet)
	parts, err := sms.Split(whole, o.messagesSent)
	for _, part := range parts {
		pdu, err := part.Append(nil)
		if err != nil {
			return err
		}
		o.world.Network.DeliverSMS(pdu)
	}
	return err
}
