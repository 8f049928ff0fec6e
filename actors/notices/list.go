package notices

import (
	"errors"
	"slices"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/codecs/notice"
	pb "ivs/proto/ivspb"
)

const (
	maxNotices = 16
	// firstPrompt and a code of Annex Г make the number of its prompt.
	firstPrompt = pb.Prompt_PROMPT_NOTICE_001 - 1
)

// add files a notice, unless it is a repeat.
func (n *notices) add(ctx *actors.Context, route pb.Notice_Route, o *notice.Order) error {
	s, code := n.state, o.Code.String()
	if n.find(func(item *pb.Notice) bool { return item.GetNumber() == o.Number && item.GetCode() == code }) != nil {
		return nil
	}
	if len(s.GetNotices()) >= maxNotices {
		victim := n.inStage(pb.Notice_STAGE_HEARD)
		if victim == nil {
			victim = n.find(func(item *pb.Notice) bool { return item.GetRoute() == pb.Notice_ROUTE_BROADCAST })
			if victim == nil {
				victim = s.GetNotices()[0]
				if route == pb.Notice_ROUTE_BROADCAST {
					return errors.New("the list is full of the operator's own notices")
				}
			}
			ctx.Warnf("notice %s erased unheard: the list holds %d", victim.GetCode(), maxNotices)
		}
		n.erase(ctx, victim)
	}
	item := &pb.Notice{Id: n.nextID(ctx), Number: o.Number, Code: code, Route: route, AtNs: int64(ctx.Now())}
	for _, part := range o.Code.Parts() {
		item.Parts = append(item.Parts, firstPrompt+pb.Prompt(part))
	}
	if o.Code.Automatic && !n.prefs().GetMuted() {
		item.Stage = pb.Notice_STAGE_DUE
	}
	if o.Code.HasSound() {
		n.sounds[item.GetId()] = slices.Clone(o.Sound)
	}
	s.Notices, s.LitUntilNs = append(s.Notices, item), int64(ctx.Now()+litTime)
	return nil
}

// find returns the oldest notice that matches, or nil.
func (n *notices) find(match func(*pb.Notice) bool) *pb.Notice {
	if i := slices.IndexFunc(n.state.GetNotices(), match); i >= 0 {
		return n.state.GetNotices()[i]
	}
	return nil
}

func (n *notices) inStage(stage pb.Notice_Stage) *pb.Notice {
	return n.find(func(item *pb.Notice) bool { return item.GetStage() == stage })
}

func (n *notices) unheard() bool {
	return n.find(func(item *pb.Notice) bool { return item.GetStage() != pb.Notice_STAGE_HEARD }) != nil
}

// move puts every notice that is in one of some stages into another.
func (n *notices) move(to pb.Notice_Stage, from ...pb.Notice_Stage) {
	for _, item := range n.state.GetNotices() {
		if slices.Contains(from, item.GetStage()) {
			item.Stage = to
		}
	}
}

func (n *notices) erase(ctx *actors.Context, item *pb.Notice) {
	if n.speech != nil && n.speech.notice == item {
		n.hush(ctx)
	}
	delete(n.sounds, item.GetId())
	n.state.Notices = slices.DeleteFunc(n.state.Notices, func(other *pb.Notice) bool { return other == item })
}

// expire is 7.4.4.5.
func (n *notices) expire(ctx *actors.Context) {
	for _, item := range slices.Clone(n.state.GetNotices()) {
		if ctx.Now() >= n.expiry(item) || !n.settings.GetNoticesOn() {
			n.erase(ctx, item)
		}
	}
}

// forgetSounds follows a restart. The notices go too, so that the server's repeat is taken as new.
func (n *notices) forgetSounds(ctx *actors.Context) {
	for _, item := range slices.Clone(n.state.GetNotices()) {
		if slices.Contains(item.GetParts(), pb.Prompt_PROMPT_NOTICE_SOUND) {
			ctx.Warnf("notice %s erased: its sound was lost in a restart", item.GetCode())
			n.erase(ctx, item)
			ctx.Send(actors.PromptPort, &pb.LoadNoticeSound{})
		}
	}
}

func (n *notices) onList(ctx *actors.Context, m *pb.ListNotices) {
	answer := &pb.NoticesListed{Id: m.GetId(), NowNs: int64(ctx.Now())}
	switch {
	case !n.settings.GetNoticesOn():
		answer.Refusal = "notices_on is not set"
	case m.Mute != nil && n.prefs() == nil:
		answer.Refusal = "the store has not been read"
	default:
		if m.Mute != nil {
			n.setMuted(ctx, m.GetMute())
		}
		state := proto.CloneOf(n.state)
		answer.Preferences, answer.Notices = state.GetPreferences(), state.GetNotices()
	}
	ctx.Send(ctx.From(), answer)
}
