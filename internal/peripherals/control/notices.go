package control

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"ivs/actors"
	"ivs/internal/peripherals/prompts"
	pb "ivs/proto/ivspb"
)

// The commands about hazard notices. Each gives Notices.
const (
	ListNotices Command = "notices-list"
	MuteNotices Command = "notices-mute" // or, without On, unmute
)

// Notices is the list of hazard notices, oldest first.
type Notices struct {
	SwitchedOn bool     `json:"switched_on"`
	Muted      bool     `json:"muted"`
	Notices    []Notice `json:"notices"`
}

// Notice is one of them, with its text for a screen (Г.15).
type Notice struct {
	Code  string `json:"code"`
	Text  string `json:"text"`
	Sound bool   `json:"sound"`
	By    string `json:"by"`
	Heard bool   `json:"heard"`
	AgeS  int64  `json:"age_s"`
}

func (s *Server) notices(ctx context.Context, r Request) (Notices, error) {
	request := &pb.ListNotices{Id: s.lastID.Add(1)}
	if r.Command == MuteNotices {
		request.Mute = &r.On
	}
	a, err := ask(ctx, s, actors.Notices, request, func(a *pb.NoticesListed) bool { return a.GetId() == request.GetId() })
	if a.GetRefusal() != "" {
		err = errors.New(a.GetRefusal())
	}
	result := Notices{a.GetPreferences().GetSwitchedOn(), a.GetPreferences().GetMuted(), []Notice{}}
	for _, n := range a.GetNotices() {
		var sentences []string
		for _, part := range n.GetParts() {
			if text := prompts.Text(part, s.env.Settings().GetLanguage()); text != "" {
				sentences = append(sentences, text+".")
			}
		}
		result.Notices = append(result.Notices, Notice{
			Code: n.GetCode(), Text: strings.Join(sentences, " "), Sound: slices.Contains(n.GetParts(), pb.Prompt_PROMPT_NOTICE_SOUND),
			By: word(n.GetRoute(), "ROUTE_"), Heard: n.GetStage() == pb.Notice_STAGE_HEARD, AgeS: (a.GetNowNs() - n.GetAtNs()) / int64(time.Second),
		})
	}
	return result, err
}
