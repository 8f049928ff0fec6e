package notices

import (
	"crypto/subtle"
	"errors"
	"fmt"
	"slices"
	"strings"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/notice"
	"ivs/internal/codecs/sms"
	pb "ivs/proto/ivspb"
)

const (
	// maxEarly bounds the records that wait for the store to give the preferences.
	maxEarly = 8
	// answerPriority puts a confirmation behind every MSD.
	answerPriority = 1
)

type delivery struct {
	from actors.Address
	*pb.RecordReceived
}

func (n *notices) onRecord(ctx *actors.Context, d delivery) {
	if n.settings.GetNoticesOn() && d.GetTrusted() && n.prefs() == nil && len(n.early) < maxEarly {
		n.early = append(n.early, d)
		return
	}
	result, err := n.takeRecord(ctx, d.RecordReceived)
	if err != nil {
		ctx.Warnf("notice service: record refused: %v", err)
	}
	if d.GetSmsSender() == "" {
		ctx.Send(d.from, &pb.RecordHandled{Id: d.GetId(), Result: uint32(result)})
	}
}

// takeRecord obeys the orders of a record, up to the first that it refuses.
func (n *notices) takeRecord(ctx *actors.Context, m *pb.RecordReceived) (egts.ResultCode, error) {
	subs, err := egts.SplitSubrecords(nil, m.GetRecord().GetSubrecords())
	switch {
	case !n.settings.GetNoticesOn():
		return egts.ResultServiceNotFound, errors.New("notices_on is not set")
	case !m.GetTrusted():
		return egts.ResultAuthDenied, errors.New("the link has no authority")
	case n.prefs() == nil:
		return egts.ResultNoResources, errors.New("the store has not been read")
	case err != nil:
		return egts.ResultBadDataForm, err
	}
	for _, sub := range subs {
		var o notice.Order
		if sub.Type != notice.SubrecordOrder {
			return egts.ResultUnsupportedType, fmt.Errorf("subrecord type %d is unknown", sub.Type)
		}
		if err := o.Unmarshal(sub.Data); err != nil {
			return egts.ResultBadDataForm, err
		}
		if code := n.settings.GetAuthorisationCode(); code != "" && subtle.ConstantTimeCompare([]byte(code), []byte(o.AuthCode)) != 1 {
			return egts.ResultAuthDenied, errors.New("the authorisation code is wrong")
		}
		if err := n.obey(ctx, m, &o); err != nil {
			return egts.ResultProcessingDenied, err
		}
	}
	return egts.ResultOK, nil
}

func (n *notices) obey(ctx *actors.Context, m *pb.RecordReceived, o *notice.Order) error {
	switch {
	case o.Action == notice.SwitchOn || o.Action == notice.SwitchOff:
		return n.onSwitch(ctx, m, o)
	case !n.prefs().GetSwitchedOn():
		return errors.New("the operator has not switched notices on")
	case o.Action == notice.ReportOnce: // Г.6.1 а
		n.reportDue = true
	case o.Action == notice.UseProfile: // Г.6.1 б
		if o.Profile != 0 && n.period(uint32(o.Profile)) == 0 {
			return fmt.Errorf("profile %d has not been set", o.Profile)
		}
		n.change(func(p *pb.NoticePreferences) { p.Profile = uint32(o.Profile) })
		n.reportDue = n.reportDue || o.Profile != 0
	case o.Action == notice.SetProfile: // Г.7
		n.change(func(p *pb.NoticePreferences) {
			p.PeriodsS = append(p.PeriodsS, make([]uint32, max(notice.Profiles-len(p.GetPeriodsS()), 0))...)
			p.PeriodsS[o.Profile-1] = uint32(o.PeriodS)
		})
	case m.GetSmsSender() != "":
		return n.add(ctx, pb.Notice_ROUTE_SMS, o)
	default:
		return n.add(ctx, pb.Notice_ROUTE_TCP, o)
	}
	return nil
}

// onSwitch is Г.3, Г.4, Г.9 and Г.10.
func (n *notices) onSwitch(ctx *actors.Context, m *pb.RecordReceived, o *notice.Order) error {
	if m.GetSmsSender() == "" {
		return errors.New("notices are switched only by SMS")
	}
	on := o.Action == notice.SwitchOn
	version := egts.VersionNumbered(max(n.settings.GetEgtsProtocol(), 1))
	packet, err := notice.Packet(version, uint16(o.Number), notice.SubrecordSwitched, &notice.Switched{Number: o.Number, On: on})
	if err != nil {
		return err
	}
	n.change(func(p *pb.NoticePreferences) {
		p.SwitchedOn = on
		if !on {
			p.Profile = 0
		}
	})
	// The identifier is one of commands', which keys its own answers from the same series.
	key := &pb.MsdKey{Emergency: &pb.EmergencyId{BootId: n.bootID, AtNs: int64(m.GetId())}}
	ctx.Send(actors.Outbox, &pb.Enqueue{Message: &pb.StoredMsd{Key: key, Priority: answerPriority, Packet: packet, Number: m.GetSmsSender()}})
	return nil
}

// onBroadcast takes step 0 of figure Г.1, which needs no switch. A page can only be a notice, never an order.
func (n *notices) onBroadcast(ctx *actors.Context, pdu []byte) {
	channel := n.settings.GetNoticesBroadcastId()
	if !n.settings.GetNoticesOn() || channel == 0 {
		return
	}
	var page sms.Page
	err := page.Unmarshal(pdu)
	if err == nil && uint32(page.MessageID) == channel {
		err = n.takePage(ctx, &page)
	}
	if err != nil && ctx.Now() >= n.warnAt {
		n.warnAt = ctx.Now() + warningGap
		ctx.Warnf("broadcast notice refused: %v", err)
	}
}

func (n *notices) takePage(ctx *actors.Context, page *sms.Page) error {
	code, err := notice.ParseCode(strings.TrimSpace(page.Text))
	switch {
	case err != nil:
		return err
	case code.HasSound():
		return fmt.Errorf("%v: a broadcast cannot carry sound", code)
	case slices.ContainsFunc(n.state.GetNotices(), func(item *pb.Notice) bool { return item.GetCode() == code.String() }):
		return nil
	case int64(ctx.Now()) < n.state.GetNextBroadcastNs():
		return fmt.Errorf("%v: less than %v after the last", code, broadcastGap)
	}
	n.state.NextBroadcastNs = int64(ctx.Now() + broadcastGap)
	return n.add(ctx, pb.Notice_ROUTE_BROADCAST, &notice.Order{Code: code})
}
