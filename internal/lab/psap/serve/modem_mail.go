package serve

import (
	"errors"
	"fmt"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/sms"
	"ivs/internal/lab/operator"
	"ivs/internal/lab/psap"
	pb "ivs/proto/ivspb"
)

const maxWaitingCommands = 64

// mail is the modem's SMS.
type mail struct {
	inbox       psap.Inbox
	lastCommand uint16
	// waiting are the commands to be sent; the modem has the first.
	waiting []letter
}

type letter struct {
	*pb.SendSms
	name string
}

func (l *modemLine) sendCommand(number string, command egts.Command) error {
	if err := checkNumber(number); err != nil {
		return err
	}
	return l.ask(func() error {
		if len(l.waiting) == maxWaitingCommands {
			return fmt.Errorf("%d commands wait already", maxWaitingCommands)
		}
		packet, err := operator.CommandPacket(l.lastCommand+1, l.server.options.AuthCode, command)
		if err != nil {
			return err
		}
		l.lastCommand++
		l.waiting = append(l.waiting, letter{&pb.SendSms{Id: uint64(l.lastCommand), Number: number, Data: packet}, operator.DescribeCommand(command)})
		if len(l.waiting) == 1 {
			l.system.Send(actors.Commands, actors.Modem, l.waiting[0].SendSms)
		}
		return nil
	})
}

func (l *modemLine) onSent(m *pb.SmsResult) {
	if len(l.waiting) == 0 || m.GetId() != l.waiting[0].GetId() {
		return
	}
	sent := l.waiting[0]
	e := psap.Event{Kind: psap.KindSent, To: sent.GetNumber(), Command: uint32(sent.GetId()), Text: sent.name}
	if m.GetError() != "" {
		e.Kind, e.Text = psap.KindError, sent.name+": "+m.GetError()
	}
	l.server.Tell(e)
	l.waiting = l.waiting[1:]
	if len(l.waiting) > 0 {
		l.system.Send(actors.Commands, actors.Modem, l.waiting[0].SendSms)
	}
}

func (l *modemLine) onSMS(pdu []byte) {
	var m sms.Message
	err := m.Unmarshal(pdu)
	if err == nil && m.Type == sms.Deliver {
		err = l.onMessage(&m)
	}
	if err != nil {
		l.server.Tell(psap.Event{Kind: psap.KindTurnedAway, By: psap.BySMS, From: m.Address, Text: err.Error()})
	}
}

func (l *modemLine) onMessage(m *sms.Message) error {
	packet, whole, err := l.inbox.Take(l.system.Now(), m)
	if !whole {
		return err
	}
	msds, err := egts.ExtractMSDs(packet)
	if len(msds) > 0 && !m.AddressType.Alphanumeric() { // Anybody can choose a name that reads as a number.
		l.server.remember(caller{number: m.Address})
	}
	for _, data := range msds {
		l.server.Tell(psap.Event{Kind: psap.KindMSD, By: psap.BySMS, From: m.Address, Reading: new(psap.ReadMSD(data))})
	}
	commands := commandsIn(packet)
	for _, c := range commands {
		l.server.Tell(psap.Event{Kind: psap.KindConfirmation, From: m.Address, Command: c.ID, Answer: new(operator.ReadAnswer(&c))})
	}
	if err == nil && len(msds)+len(commands) == 0 {
		return errors.New("the packet has neither an MSD nor a confirmation")
	}
	return err
}

// commandsIn tries both versions of the service layer, since nothing in a packet tells which it has.
func commandsIn(data []byte) (all []egts.CommandData) {
	for _, number := range []uint32{1, 2} {
		packet := egts.Packet{Version: egts.VersionNumbered(number)}
		if packet.Unmarshal(data) != nil {
			continue
		}
		for i := range packet.Records {
			all = append(all, operator.Commands(&packet.Records[i])...)
		}
		break
	}
	return all
}
