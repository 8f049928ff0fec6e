package bench

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/notice"
	"ivs/internal/codecs/sms"
	"ivs/internal/codecs/wav"
	"ivs/internal/lab/operator"
)

// SendNoticeOrder sends an order of the notice service by SMS. One without a number gets the next.
func (o *Operator) SendNoticeOrder(order notice.Order) {
	o.numberOrder(&order)
	order.AuthCode = o.AuthCode
	packet, err := notice.Packet(o.world.Server.Config.Version, uint16(order.Number), notice.SubrecordOrder, &order)
	if err == nil {
		err = o.SendPacket(packet)
	}
	if err != nil {
		o.world.notef("operator", "cannot send the order: %v", err)
	}
}

// SendNoticeOrder sends the same over TCP, once the unit is logged in.
func (s *Server) SendNoticeOrder(order notice.Order) {
	s.world.Operator.numberOrder(&order)
	s.Order(func(session *operator.Session) error { return session.SendNoticeOrder(s.world.Sim.Now(), order) })
}

func (o *Operator) numberOrder(order *notice.Order) {
	if order.Number == 0 {
		o.commandsSent++
		order.Number = uint32(o.commandsSent)
	}
}

// NoticeReports are the position reports that have come, in order.
func (o *Operator) NoticeReports() []notice.Report {
	return noticeArrivals[notice.Report](o, notice.SubrecordReport)
}

// NoticeSwitches are the confirmations of switching that have come, in order.
func (o *Operator) NoticeSwitches() []notice.Switched {
	return noticeArrivals[notice.Switched](o, notice.SubrecordSwitched)
}

func noticeArrivals[T any, P interface {
	*T
	egts.Value
}](o *Operator, kind egts.SubrecordType) (all []T) {
	for _, a := range o.Arrivals {
		var value T
		if a.Record.Recipient == notice.Service && a.Subrecord.Type == kind && P(&value).Unmarshal(a.Subrecord.Data) == nil {
			all = append(all, value)
		}
	}
	return all
}

// NoticeSound is a WAV file of a tone, at 16,000 bytes a second.
func NoticeSound(length time.Duration) []byte {
	const rateHz = 8000
	samples := make([]int16, length*rateHz/time.Second)
	for i := range samples {
		samples[i] = int16(i/10%2*8000 - 4000)
	}
	return wav.Encode(samples, rateHz)
}

// Broadcast sends one page to the cell. The modem reports it if it is on the network, in no call, and has subscribed.
func (n *Network) Broadcast(channel uint16, text string) {
	page := sms.Page{MessageID: channel, DCS: 0x0F, Number: 1, Total: 1, Text: text}
	pdu, err := page.Append(nil)
	switch m := n.world.Modem; {
	case err != nil:
		n.world.notef("network", "cannot broadcast: %v", err)
	case n.RegisteredOn() != "" && !n.InCall() && m.reportsPages && m.channel == strconv.Itoa(int(channel)):
		m.report(fmt.Sprintf("+CBM: %d\r\n%X", len(pdu), pdu))
	}
}

// subscribe is AT+CSCB, for one message identifier.
func (m *Modem) subscribe(value string) []string {
	fields := strings.Split(value, ",")
	if len(fields) < 2 || fields[0] != "0" {
		return []string{"+CMS ERROR: 303"}
	}
	m.channel = strings.Trim(fields[1], `"`)
	return okAfter()
}
