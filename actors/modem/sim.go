package modem

import (
	"ivs/actors"
	"ivs/internal/base/text"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

const simQuery = "AT+CPIN?"

// sim says whether the SIM can be used. One that is busy, or not yet known, counts as good.
type sim struct {
	*parts
	verdict actors.Verdict
	open    bool // its last word was READY
}

func (s *sim) failed() bool { return s.verdict.Problem() != "" }

func (s *sim) close() { s.open = false }

func (s *sim) onReply(ctx *actors.Context, reply at.Reply) {
	if f := reply.Final; f.Result == at.CMEError {
		switch f.Code {
		case at.CMEPINRequired:
			s.pin.onWanted(ctx)
		case at.CMENoSIM, at.CMEPUKRequired, at.CMESIMFailure:
			s.judge(ctx, "the SIM cannot be used: "+f.String())
		}
	}
	s.network.onReply(ctx, reply)
}

func (s *sim) onLine(ctx *actors.Context, line string) {
	switch state, err := at.ParseSIMState(line); {
	case err != nil || state == at.SIMNotReady:
	case state == at.SIMReady:
		s.judge(ctx, "")
		s.open = true
		s.pin.unwanted()
	case state == at.SIMPIN:
		s.pin.onWanted(ctx)
	default:
		s.judge(ctx, "the SIM cannot be used: "+string(state))
	}
}

func (s *sim) judge(ctx *actors.Context, problem string) {
	if !s.verdict.Known() || text.Valid(problem) != s.verdict.Problem() {
		s.close()
		s.identity.restart()
		s.verdict.Set(ctx, pb.Check_CHECK_MODEM, problem)
	}
}
