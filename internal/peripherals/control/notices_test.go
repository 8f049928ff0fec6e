package control

import (
	"testing"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

func TestNoticesAreListedWithTheirText(t *testing.T) {
	s := New("")
	s.env.Settings = func() *pb.Settings { return &pb.Settings{Language: "en"} }
	s.env.Send = func(from, _ actors.Address, msg actors.Message) {
		request := msg.(*pb.ListNotices)
		s.Observe(actors.Event{To: from, Message: &pb.NoticesListed{
			Id: request.GetId(), NowNs: 5e9, Preferences: &pb.NoticePreferences{Muted: request.GetMute()},
			Notices: []*pb.Notice{{Route: pb.Notice_ROUTE_TCP, AtNs: 2e9, Parts: []pb.Prompt{pb.Prompt_PROMPT_NOTICE_SOUND, pb.Prompt_PROMPT_NOTICE_302}}},
		}})
	}
	got, err := s.notices(t.Context(), Request{Command: MuteNotices, On: true})
	if want := (Notice{Text: "Within 5 kilometres.", Sound: true, By: "tcp", AgeS: 3}); err != nil || !got.Muted || got.Notices[0] != want {
		t.Errorf("%+v, %v", got, err)
	}
}
