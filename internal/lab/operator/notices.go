package operator

import (
	"time"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/notice"
)

// SendNoticeOrder sends an order of the provisional notice service, with the authorisation code. KindDelivery follows.
func (s *Session) SendNoticeOrder(now time.Duration, order notice.Order) error {
	order.AuthCode = s.config.AuthCode
	return s.Send(now, notice.Service, notice.SubrecordOrder, &order, func(result egts.ResultCode) {
		s.notify(Event{Kind: KindDelivery, CommandID: order.Number, Result: result})
	})
}

// takeNoticeReports accepts a record of position reports (Г.6.2).
func takeNoticeReports(record *egts.Record, _ egts.Version) egts.ResultCode {
	for _, sub := range record.Subrecords {
		if sub.Type != notice.SubrecordReport {
			return egts.ResultUnsupportedType
		}
		if new(notice.Report).Unmarshal(sub.Data) != nil {
			return egts.ResultBadDataForm
		}
	}
	return egts.ResultOK
}
