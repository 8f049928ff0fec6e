package control

import (
	"context"
	"fmt"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// levels are the last of each announcement. A sent message never changes, so they are shared, not copied.
type levels struct {
	mode     pb.Mode
	network  *pb.NetworkStatus
	position *pb.Position
	health   *pb.Health
	vehicle  *pb.Vehicle
	flag     *pb.FlagStatus
	modem    *pb.ModemIdentity
	link     *pb.LinkStatus
	update   *pb.Keep
	// callBack says that the operator may yet call back, as the update actor last heard.
	callBack bool
}

// waiter is a request that waits for its answer.
type waiter struct {
	request actors.Message
	// number is that of the request's delivery, once seen.
	number uint64
	// matches knows the answer, given whether the request directly caused it.
	matches func(msg actors.Message, direct bool) bool
	answer  chan actors.Message
}

// Observe sees every delivery. It does not block.
func (s *Server) Observe(e actors.Event) {
	s.board.Observe(e)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counted.note(e, s.seen)
	s.seen.note(e)
	for f := range s.feeds {
		f.offer(e)
	}
	for w := range s.waiters {
		if e.Message == w.request {
			w.number = e.Number
		} else if e.To == actors.ControlPort && w.matches(e.Message, w.number != 0 && e.Cause == w.number) {
			w.answer <- e.Message
			delete(s.waiters, w)
		}
	}
}

func (l *levels) note(e actors.Event) {
	switch m := e.Message.(type) {
	case *pb.ModeChanged:
		if actors.ModeRoute.First(e.To) {
			l.mode = m.GetMode()
		}
	case *pb.ModemIdentity:
		if actors.IdentityRoute.First(e.To) {
			l.modem = m
		}
	case *pb.LinkStatus:
		if actors.LinkStatusRoute.First(e.To) {
			l.link = m
		}
	case *pb.Keep:
		if e.From == actors.Update {
			l.update = m
		}
	case *pb.CallBackWindow:
		if e.To == actors.Update {
			l.callBack = m.GetOpen()
		}
	case *pb.FlagStatus:
		l.flag = m
	case *pb.NetworkStatus:
		if actors.NetworkRoute.First(e.To) {
			l.network = m
		}
	case *pb.Position:
		if actors.PositionRoute(nil).First(e.To) {
			l.position = m
		}
	case *pb.Health:
		if actors.HealthRoute.First(e.To) {
			l.health = m
		}
	case *pb.Vehicle:
		if actors.VehicleRoute.First(e.To) {
			l.vehicle = m
		}
	}
}

func (s *Server) levels() levels {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.seen
}

// ask sends a request, and waits for the first answer of type A that it directly causes, or that is accepted.
func ask[A actors.Message](ctx context.Context, s *Server, to actors.Address, request actors.Message, accept func(A) bool) (none A, err error) {
	w := &waiter{request: request, answer: make(chan actors.Message, 1), matches: func(msg actors.Message, direct bool) bool {
		a, ok := msg.(A)
		return ok && (direct || accept != nil && accept(a))
	}}
	s.mu.Lock()
	s.waiters[w] = true
	s.mu.Unlock()
	s.env.Send(actors.ControlPort, to, request)
	select {
	case msg := <-w.answer:
		return msg.(A), nil
	case <-ctx.Done():
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.waiters, w)
		return none, fmt.Errorf("no answer from %s in time; the request may still take effect", to)
	}
}
