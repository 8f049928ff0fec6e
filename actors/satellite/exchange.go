package satellite

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// exchange is one session with the gateway and the commands round it. Each sets the modem up anew, so that a modem
// that has restarted, or was plugged in late, needs no care of its own.
type exchange struct {
	steps   []step // the first is pending
	message *pb.StoredMsd
	// frame is what follows READY; nil if the exchange only fetches.
	frame       []byte
	moreWaiting bool
	// leastPause is what the gateway's refusal calls for.
	leastPause time.Duration
}

// step is a command, and what reads its reply. With no reader, any reply will do.
type step struct {
	command string
	read    func(*actors.Context, at.Reply) error
	wait    time.Duration
}

func (s *sender) begin(ctx *actors.Context) {
	x := &exchange{message: s.message()}
	s.exchange = x
	s.announce(ctx, x.message)
	for _, command := range []string{"ATE0", "AT&K0", "AT&D0", "AT+SBDMTA=1", "AT+SBDAREG=1"} {
		x.steps = append(x.steps, step{command: command})
	}
	// The outgoing buffer survives a session, and the next would send it again.
	load := step{command: "AT+SBDD0", read: readZero}
	if !s.awaitsAnswer(ctx) {
		packet := s.state.GetOffer().GetPacket()
		var err error
		x.frame, err = at.AppendSBDMessage(nil, packet)
		if err != nil {
			s.fail(ctx, slowPause, err.Error())
			return
		}
		load.command = fmt.Sprintf("AT+SBDWB=%d", len(packet))
	}
	session := step{command: "AT+SBDIX", read: s.readSession, wait: sessionWait}
	if s.rung {
		s.rung, session.command = false, "AT+SBDIXA"
	}
	x.steps = append(x.steps, load, step{command: "AT-MSSTM", read: readTime}, session)
	s.ask(ctx)
}

func (s *sender) ask(ctx *actors.Context) {
	next := s.exchange.steps[0]
	ctx.Send(actors.SatellitePort, &pb.PortData{Data: s.port.Begin(next.command)})
	ctx.StartTimer(commandTimer, max(next.wait, commandWait))
}

func (s *sender) onBytes(ctx *actors.Context, data []byte) {
	for _, event := range s.port.Feed(data) {
		switch {
		case event.Kind == at.Unsolicited && event.Line.Text == "SBDRING":
			s.rung = true
			if s.exchange == nil && s.awaitsAnswer(ctx) && s.state.GetFailures() == 0 {
				s.pause(ctx, 0)
			}
		case s.exchange == nil:
		case event.Kind == at.Prompt:
			ctx.Send(actors.SatellitePort, &pb.PortData{Data: s.exchange.frame})
		case event.Kind == at.Completed:
			s.onReply(ctx, event.Reply)
		}
	}
}

// onPortState does not let a modem that has just been plugged in sit out a pause.
func (s *sender) onPortState(ctx *actors.Context, open bool) {
	switch {
	case !open && s.exchange != nil:
		s.fail(ctx, 0, "the port has closed")
	case open && s.exchange == nil && s.state.GetFailures() > 0:
		s.pause(ctx, 0)
	}
}

func (s *sender) onReply(ctx *actors.Context, reply at.Reply) {
	x := s.exchange
	done := x.steps[0]
	x.steps = x.steps[1:]
	if done.read != nil {
		if err := done.read(ctx, reply); err != nil {
			s.fail(ctx, x.leastPause, done.command+": "+err.Error())
			return
		}
	}
	switch {
	case !same(x.message, s.message()): // Confirmed, withdrawn or replaced.
		s.finish(ctx)
		s.arm(ctx)
	case len(x.steps) > 0:
		s.ask(ctx)
	default:
		s.finish(ctx)
		s.state.Failures = 0
		s.pause(ctx, s.nextPause(ctx, x.moreWaiting || s.rung && s.awaitsAnswer(ctx)))
	}
}

func (s *sender) finish(ctx *actors.Context) {
	s.exchange = nil
	s.port.Abandon()
	ctx.StopTimer(commandTimer)
}

func (s *sender) fail(ctx *actors.Context, leastPause time.Duration, why string) {
	ctx.Warnf("satellite exchange failed: %s", why)
	s.finish(ctx)
	s.state.Failures++
	s.pause(ctx, max(leastPause, s.retryPause()))
}

// readZero wants the digit 0: the modem says OK after a failure too.
func readZero(_ *actors.Context, reply at.Reply) error {
	if !slices.Contains(reply.Lines, at.Line{Text: "0"}) {
		return fmt.Errorf("the modem answered %.40q in place of 0", reply.Lines)
	}
	return nil
}

// readTime holds back a session until the modem has the network's time, as firmware before TA13001 requires.
func readTime(_ *actors.Context, reply at.Reply) error {
	if line, found := reply.Find("-MSSTM"); found {
		if _, err := at.ParseIridiumTime(line.Text); err != nil {
			return errors.New("no satellite in sight")
		}
	}
	return nil
}

// Statuses of +SBDIX after which a quick retry is useless or forbidden.
const (
	tooManySegments = 12
	badSegmentSize  = 14
	accessDenied    = 15
	modemLocked     = 16
	mustWait        = 36
)

func (s *sender) readSession(ctx *actors.Context, reply at.Reply) error {
	x := s.exchange
	line, found := reply.Find("+SBDIX")
	if !found {
		line, _ = reply.Find("+SBDIXA")
	}
	session, err := at.ParseSBDSession(line.Text)
	if err != nil {
		return err
	}
	if !session.Sent() {
		switch session.MOStatus {
		case mustWait:
			x.leastPause = backOffPause
		case tooManySegments, badSegmentSize, accessDenied, modemLocked:
			x.leastPause = slowPause
		}
		return fmt.Errorf("status %d", session.MOStatus)
	}
	if x.frame != nil && same(x.message, s.message()) {
		s.state.Sends++
		s.state.AnswerUntilNs = int64(ctx.Now() + answerWait)
	}
	x.moreWaiting = session.MTQueued > 0
	if session.MTStatus == 1 {
		x.steps = append(x.steps, step{command: "AT+SBDRB", read: s.readMessage})
	}
	return nil
}

// readMessage reads a damaged message once more, since the gateway will not send it again.
func (s *sender) readMessage(ctx *actors.Context, reply at.Reply) error {
	if s.readMessageAgain(ctx, reply) != nil {
		s.exchange.steps = append(s.exchange.steps, step{command: "AT+SBDRB", read: s.readMessageAgain})
	}
	return nil
}

func (s *sender) readMessageAgain(ctx *actors.Context, reply at.Reply) error {
	data, err := at.ParseSBDMessage(reply.Binary)
	if err == nil {
		s.onAnswer(ctx, data)
	}
	return err
}
