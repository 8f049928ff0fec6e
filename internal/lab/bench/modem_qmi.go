package bench

import (
	"slices"

	"ivs/actors"
	"ivs/internal/codecs/qmi"
	pb "ivs/proto/ivspb"
)

// The numbers of QMI, written out again so that the unit's codec is not its own judge.
const (
	maxQMIClients = 4

	qmiNoClientsLeft, qmiBadClient, qmiCallFailed, qmiUnknownCommand = 5, 7, 14, 71
)

// QMIClients counts the clients of the voice service that have not been given back.
func (m *Modem) QMIClients() int { return len(m.qmiClients) }

// AnswerQMI is the module's side of its QMI device. It takes the dial's category to go on the air, which no source shows.
func (m *Modem) AnswerQMI(data []byte) (responses []byte) {
	if !m.HasQMI || m.deaf() || m.Wedged {
		return nil
	}
	for _, request := range qmi.Split(data) {
		response := request
		fault, values := m.executeQMI(request)
		response.Kind = qmi.Response
		response.TLVs = append([]qmi.TLV{{Type: 0x02, Value: []byte{byte(boolDigit(fault != 0)), 0, fault, 0}}}, values...)
		responses = response.Append(responses)
	}
	return responses
}

func (m *Modem) takeQMI(data []byte) {
	if responses := m.AnswerQMI(data); responses != nil {
		m.world.answer(serialDelay, actors.ATPort, actors.Modem, &pb.QmiData{Data: responses})
	}
}

func (m *Modem) executeQMI(r qmi.Message) (fault byte, values []qmi.TLV) {
	subject := r.Value(0x01)
	switch {
	case r.Service == 0 && r.ID == 0x22 && slices.Equal(subject, []byte{9}):
		if len(m.qmiClients) == maxQMIClients {
			return qmiNoClientsLeft, nil
		}
		m.lastQMIClient = m.lastQMIClient%200 + 1
		m.qmiClients = append(m.qmiClients, m.lastQMIClient)
		return 0, []qmi.TLV{{Type: 0x01, Value: []byte{9, m.lastQMIClient}}}
	case r.Service == 0 && r.ID == 0x23 && len(subject) == 2:
		m.qmiClients = slices.DeleteFunc(m.qmiClients, func(c byte) bool { return c == subject[1] })
		return 0, []qmi.TLV{{Type: 0x01, Value: subject}}
	case r.Service != 9 || r.ID != 0x20:
		return qmiUnknownCommand, nil
	case !slices.Contains(m.qmiClients, r.Client):
		return qmiBadClient, nil
	}
	category := CategoryNone
	if bits := r.Value(0x14); len(bits) == 1 && slices.Equal(r.Value(0x10), []byte{9}) {
		category = Category(bits[0])
	}
	if m.dialECall(string(subject), category, true)[0] != "OK" {
		return qmiCallFailed, nil
	}
	return 0, []qmi.TLV{{Type: 0x10, Value: []byte{1}}}
}
