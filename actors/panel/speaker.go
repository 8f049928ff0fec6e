package panel

import (
	"slices"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// maxWaiting bounds the queue of prompts; the oldest gives way.
const maxWaiting = 4

type speech = pb.PanelState_Speech

func everything(*speech) bool { return true }

func (p *panel) onSay(ctx *actors.Context, m *pb.Say) {
	asker := string(ctx.From())
	if m.GetInterrupt() {
		p.drop(ctx, func(s *speech) bool {
			own := s.GetAsker() == asker
			if own {
				s.Asker = "" // No Said is owed for it.
			}
			return own
		})
	}
	s := &speech{Prompt: m.GetPrompt(), Asker: asker}
	switch {
	case m.GetPrompt() == pb.Prompt_PROMPT_UNSPECIFIED && m.GetInterrupt():
	case m.GetPrompt() == pb.Prompt_PROMPT_UNSPECIFIED, p.silent(),
		ctx.From() == actors.Guide && p.mode() == pb.Mode_MODE_EMERGENCY_CALL:
		answer(ctx, s)
	default:
		p.enqueue(ctx, s)
	}
}

// announce queues one of the panel's own prompts, unless it is about to be said anyway.
func (p *panel) announce(ctx *actors.Context, s *speech) {
	same := func(other *speech) bool { return other.GetPrompt() == s.GetPrompt() }
	if !p.silent() && !same(p.state.GetPlaying()) && !slices.ContainsFunc(p.state.GetQueue(), same) {
		p.enqueue(ctx, s)
	}
}

func (p *panel) enqueue(ctx *actors.Context, s *speech) {
	if queue := p.state.GetQueue(); len(queue) >= maxWaiting {
		answer(ctx, queue[0])
		p.state.Queue = queue[1:]
	}
	s.UntilNs = p.staleAt(ctx)
	p.state.Queue = append(p.state.Queue, s)
}

// staleAt is when a prompt that is queued now is no longer worth saying.
func (p *panel) staleAt(ctx *actors.Context) int64 {
	wait := staleAfter
	if p.phase() == pb.CallPhase_CALL_PHASE_VOICE {
		wait = staleDuringVoice
	}
	return int64(max(ctx.Now(), p.soundFrom(ctx)) + wait)
}

// soundFrom is when the radio has fallen silent, or would if it were muted now.
func (p *panel) soundFrom(ctx *actors.Context) time.Duration {
	if p.state.GetMuted() {
		return time.Duration(p.state.GetSoundFromNs())
	}
	return ctx.Now() + milliseconds(p.settings.GetRadioMuteDelayMs())
}

func answer(ctx *actors.Context, s *speech) {
	if s.GetAsker() != "" {
		ctx.Send(actors.Address(s.GetAsker()), &pb.Said{Prompt: s.GetPrompt()})
	}
}

// drop gives up the prompts that match, even one in the speaker.
func (p *panel) drop(ctx *actors.Context, match func(*speech) bool) {
	if playing := p.state.GetPlaying(); playing != nil && match(playing) {
		p.finishPrompt(ctx)
		p.silenceDue = true
	}
	p.dropWaiting(ctx, match)
}

func (p *panel) dropWaiting(ctx *actors.Context, match func(*speech) bool) {
	var rest []*speech
	for _, s := range p.state.GetQueue() {
		if match(s) {
			answer(ctx, s)
		} else {
			rest = append(rest, s)
		}
	}
	p.state.Queue = rest
}

func (p *panel) finishPrompt(ctx *actors.Context) {
	answer(ctx, p.state.GetPlaying())
	p.state.Playing = nil
}

func (p *panel) expirePrompts(ctx *actors.Context) {
	p.drop(ctx, func(s *speech) bool { return !ctx.Ahead(s.GetUntilNs()) })
}

func (p *panel) playNext(ctx *actors.Context) {
	s := p.state
	if s.GetPlaying() == nil && len(s.GetQueue()) > 0 && !ctx.Ahead(s.GetSoundFromNs()) {
		s.Playing, s.Queue = s.GetQueue()[0], s.GetQueue()[1:]
		s.Playing.UntilNs = ctx.After(speakerAnswerTime)
	} else if !p.silenceDue {
		return
	}
	p.silenceDue, s.PlayId = false, ctx.NextID(s.GetPlayId())
	ctx.Send(actors.PromptPort, &pb.PlayPrompt{Id: s.GetPlayId(), Prompt: s.GetPlaying().GetPrompt(), Language: p.settings.GetLanguage()})
}
