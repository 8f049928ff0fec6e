package notices_test

import (
	"fmt"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/notices"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/notice"
	"ivs/internal/codecs/sms"
	"ivs/internal/peripherals/prompts"
	pb "ivs/proto/ivspb"
)

func record(o notice.Order, sender string) *pb.RecordReceived {
	sub, _ := egts.NewSubrecord(notice.SubrecordOrder, &o)
	return &pb.RecordReceived{Trusted: true, SmsSender: sender, Record: &pb.EgtsRecord{Subrecords: egts.AppendSubrecords(nil, []egts.Subrecord{sub})}}
}

func tell(number uint32) notice.Order {
	return notice.Order{Action: notice.Tell, Number: number, AuthCode: "c", Code: notice.Code{Fields: [4]uint16{1}}}
}

// switchedOn has had the operator's SMS before the store's answer.
func switchedOn(t *testing.T) *actortest.Kit {
	t.Helper()
	k := actortest.Start(notices.New, &pb.Settings{NoticesOn: true, NoticesRetentionS: 60, NoticesBroadcastId: 9, AuthorisationCode: "c"})
	k.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_ERA})
	k.Send(actors.Commands, record(notice.Order{Action: notice.SwitchOn, AuthCode: "c"}, "+999"))
	k.Send(actors.Store, &pb.RecordLoaded{Name: "notices"})
	actortest.One[*pb.SaveRecord](t, k, actors.Store)
	actortest.Expect(t, k, actors.Link, &pb.LinkDemand{On: true})
	return k
}

func list(t *testing.T, k *actortest.Kit) []*pb.Notice {
	t.Helper()
	k.Send(actors.ControlPort, &pb.ListNotices{})
	return actortest.One[*pb.NoticesListed](t, k, actors.ControlPort).GetNotices()
}

func TestItCostsNothingByDefault(t *testing.T) {
	k := actortest.Start(notices.New, &pb.Settings{})
	k.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_ERA})
	if sent := k.Drain(); len(sent)+len(k.Timers()) > 0 {
		t.Error(sent, k.Timers())
	}
}

func TestOrdersNeedAuthority(t *testing.T) {
	untrusted, wrongCode := record(tell(1), ""), tell(1)
	untrusted.Trusted, wrongCode.AuthCode = false, "d"
	for _, m := range []*pb.RecordReceived{untrusted, record(wrongCode, ""), record(notice.Order{Action: notice.SwitchOff, AuthCode: "c"}, "")} {
		k := switchedOn(t)
		k.Send(actors.Link, m)
		actortest.One[*pb.Warning](t, k, actors.Log)
		actortest.None[*pb.LinkDemand](t, k, actors.Link)
		if actortest.One[*pb.RecordHandled](t, k, actors.Link).GetResult() == 0 || len(list(t, k)) > 0 {
			t.Errorf("%v was obeyed", m)
		}
	}
}

func TestTheListIsBoundedAndExpiresThroughARestart(t *testing.T) {
	k := switchedOn(t)
	for i := range uint32(40) {
		k.Send(actors.Link, record(tell(1+i/2), ""))
	}
	page, _ := (&sms.Page{MessageID: 9, DCS: 0x0F, Number: 1, Total: 1, Text: "002-000-000-000-1"}).Append(nil)
	k.Send(actors.Modem, &pb.BroadcastReceived{Pdu: page})
	k.Advance(59 * time.Second)
	k.Restart()
	if all := list(t, k); len(all) != 16 || all[0].GetNumber() != 5 || all[15].GetNumber() != 20 {
		t.Fatal(all)
	}
	if k.Advance(time.Second); len(k.Timers()) > 0 || len(list(t, k)) > 0 {
		t.Error("they are still there")
	}
}

func TestEveryCodeHasTextInEveryLanguage(t *testing.T) {
	known := 0
	for _, form := range []string{"%03d-000-000-000-0", "000-%03d-000-000-0", "000-000-%03d-000-0", "000-000-000-%03d-0"} {
		for n := range notice.FreeForm {
			if _, err := notice.ParseCode(fmt.Sprintf(form, n)); err != nil {
				continue
			}
			known++
			if p := pb.Prompt(1000 + n); prompts.Text(p, "ru") == "" || prompts.Text(p, "en") == "" {
				t.Errorf("%03d has no text", n)
			}
		}
	}
	if known != 18+7+4+4 {
		t.Errorf("%d codes", known)
	}
}
