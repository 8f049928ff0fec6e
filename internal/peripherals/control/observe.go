package control

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/profile"
	pb "ivs/proto/ivspb"
)

// levels are the last of each announcement. A sent message never changes, so they are shared, not copied.
type levels struct {
	mode      pb.Mode
	shown     pb.Mode
	phase     pb.CallPhase
	indicator pb.Indication
	network   *pb.NetworkStatus
	position  *pb.Position
	health    *pb.Health
	vehicle   *pb.Vehicle
	flag      *pb.FlagStatus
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
	s.mu.Lock()
	defer s.mu.Unlock()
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
			l.mode, l.shown = m.GetMode(), m.Shown()
		}
	case *pb.CallProgress:
		if actors.ProgressRoute.First(e.To) {
			l.phase = m.GetPhase()
		}
	case *pb.IndicatorChanged:
		l.indicator = m.GetIndication()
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

// statusLimit is how long a status waits for the outbox.
const statusLimit = 2 * time.Second

func (s *Server) status(ctx context.Context) Status {
	ctx, cancel := context.WithTimeout(ctx, statusLimit)
	defer cancel()
	listed, err := s.listed(ctx)
	l, now := s.levels(), s.env.Now()
	status := Status{
		UptimeS: now.Round(time.Millisecond).Seconds(), Calls: word(s.env.Settings().GetCalls(), "CALLS_"),
		Mode: word(l.shown, "MODE_"), Call: word(l.phase, "CALL_PHASE_"), Indicator: word(l.indicator, "INDICATION_"),
		Network: Network{word(l.network.GetState(), "STATE_"), l.network.GetNetwork()}, Faults: []Check{},
		Vehicle: Vehicle{!l.vehicle.GetIgnitionOff(), !l.vehicle.GetPowerOff(), word(l.vehicle.GetBattery(), "BATTERY_")},
	}
	status.ModemProfile, status.ECallFlag = s.env.Settings().Modem().Name, flagOf(s.env.Settings(), l.flag)
	if p := l.position; p.GetPoint() != nil {
		age := (now - time.Duration(p.GetFixAtNs())).Round(time.Millisecond)
		status.Position = &Position{p.GetPoint().GetLatitudeDeg(), p.GetPoint().GetLongitudeDeg(), age.Seconds(), int64(now) <= p.GetTrustedUntilNs()}
	}
	for _, c := range checks(l.health) {
		if c.Failed {
			status.Faults = append(status.Faults, c)
		}
	}
	if err == nil {
		status.Outbox = new(0)
		for _, m := range listed.GetMessages() {
			if m.GetPriority() == 0 {
				*status.Outbox++
			}
		}
	}
	return status
}

// flagOf takes the first route until the modem actor has said otherwise.
func flagOf(s *pb.Settings, told *pb.FlagStatus) ECallFlag {
	route := append(s.FlagRoutes(), profile.Unflagged)[0]
	if told != nil {
		route = profile.Route(told.GetRoute())
	}
	flag := ECallFlag{Route: string(route), Means: s.Modem().Means(route), Unproven: route.Unproven(), Warning: told.GetDoubts()}
	if route == profile.Unflagged {
		flag.Warning = "an emergency call would go without the eCall flag: " + cmp.Or(flag.Warning, "the profile has no route for it")
	}
	return flag
}

// checks has every check, also those that nobody has made.
func checks(health *pb.Health) (all []Check) {
	for check := pb.Check(1); pb.Check_name[int32(check)] != ""; check++ {
		c := Check{Name: word(check, "CHECK_"), Result: NotChecked}
		if i := slices.IndexFunc(health.GetResults(), func(r *pb.CheckResult) bool { return r.GetCheck() == check }); i >= 0 {
			c.Result, c.Failed, c.Detail = Passed, health.GetResults()[i].GetFailed(), health.GetResults()[i].GetDetail()
		}
		if c.Failed {
			c.Result = Failed
		}
		all = append(all, c)
	}
	return all
}

// word spells MODE_EMERGENCY_CALL as emergency-call.
func word(value fmt.Stringer, prefix string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimPrefix(value.String(), prefix)), "_", "-")
}
