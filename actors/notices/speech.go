package notices

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// speech is what is being said. The panel gets one part at a time, so that no queue of ours stands before its own.
type speech struct {
	notice *pb.Notice  // nil for a word about notices
	parts  []pb.Prompt // the first is with the panel; none is left during heardPause
	until  time.Duration
}

// onTap is consent (7.4.4.3), or while a notice is being spoken the command to mute (7.4.4.4).
func (n *notices) onTap(ctx *actors.Context) {
	switch s := n.speech; {
	case !n.active():
	case s != nil && s.notice != nil && len(s.parts) > 0:
		s.notice.Stage = pb.Notice_STAGE_HEARD
		n.setMuted(ctx, true)
		n.begin(ctx, nil, pb.Prompt_PROMPT_NOTICES_MUTED)
	default:
		if s != nil && s.notice == nil {
			n.hush(ctx)
		}
		n.setMuted(ctx, false)
		n.move(pb.Notice_STAGE_DUE, pb.Notice_STAGE_NEW, pb.Notice_STAGE_OFFERED)
	}
}

func (n *notices) setMuted(ctx *actors.Context, muted bool) {
	n.change(func(p *pb.NoticePreferences) { p.Muted = muted })
	if muted {
		n.hush(ctx)
		n.move(pb.Notice_STAGE_OFFERED, pb.Notice_STAGE_NEW, pb.Notice_STAGE_DUE)
	}
}

func (n *notices) speak(ctx *actors.Context) {
	if n.state.GetMode() == pb.Mode_MODE_EMERGENCY_CALL { // After it, nothing is said unasked to people who may be hurt.
		n.move(pb.Notice_STAGE_OFFERED, pb.Notice_STAGE_NEW, pb.Notice_STAGE_DUE)
	}
	if !n.active() {
		n.hush(ctx)
		return
	}
	if s := n.speech; s != nil && ctx.Now() >= s.until {
		if s.notice != nil && len(s.parts) == 0 {
			s.notice.Stage = pb.Notice_STAGE_HEARD
		} else if s.notice != nil {
			s.notice.Stage = pb.Notice_STAGE_OFFERED
		}
		n.hush(ctx)
	}
	switch due := n.inStage(pb.Notice_STAGE_DUE); {
	case n.speech != nil || n.prefs() == nil:
	case n.prefs().GetMuted():
		n.move(pb.Notice_STAGE_OFFERED, pb.Notice_STAGE_NEW, pb.Notice_STAGE_DUE)
	case due != nil:
		if sound := n.sounds[due.GetId()]; sound != nil {
			ctx.Send(actors.PromptPort, &pb.LoadNoticeSound{Wav: sound})
		}
		n.begin(ctx, due, due.GetParts()...)
	case n.inStage(pb.Notice_STAGE_NEW) != nil: // 7.4.4.2
		n.move(pb.Notice_STAGE_OFFERED, pb.Notice_STAGE_NEW)
		n.begin(ctx, nil, pb.Prompt_PROMPT_NOTICE_WAITING)
	}
}

func (n *notices) begin(ctx *actors.Context, item *pb.Notice, parts ...pb.Prompt) {
	n.speech = &speech{notice: item, parts: parts, until: ctx.Now() + saidLimit}
	ctx.Send(actors.Panel, &pb.Say{Prompt: parts[0]})
}

func (n *notices) onSaid(ctx *actors.Context, prompt pb.Prompt) {
	switch s := n.speech; {
	case s == nil || len(s.parts) == 0 || s.parts[0] != prompt:
	case len(s.parts) > 1:
		n.begin(ctx, s.notice, s.parts[1:]...)
	default:
		s.parts, s.until = nil, ctx.Now()+heardPause
	}
}

// hush ends the speech, and takes its sound out of the loudspeaker's memory.
func (n *notices) hush(ctx *actors.Context) {
	s := n.speech
	n.speech = nil
	if s == nil {
		return
	}
	if len(s.parts) > 0 {
		ctx.Send(actors.Panel, &pb.Say{Interrupt: true})
	}
	if s.notice != nil && n.sounds[s.notice.GetId()] != nil {
		ctx.Send(actors.PromptPort, &pb.LoadNoticeSound{})
	}
}
