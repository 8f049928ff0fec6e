package actors

import (
	"log/slog"

	"github.com/asynkron/protoactor-go/actor"
)

// This file is all that the project knows of Proto.Actor. The library spawns the actors, carries their messages and
// runs the handshake of a restart. Mailboxes, dispatch, timers and the policy of restarts are ours, because the library's
// are unbounded or use the wall clock.

// tree is a Proto.Actor system with one guardian for each class of actor.
type tree struct {
	system     *actor.ActorSystem
	strategies map[Class]*strategy
}

func newTree() *tree {
	system := actor.NewActorSystem(actor.WithLoggerFactory(func(*actor.ActorSystem) *slog.Logger {
		return slog.New(slog.DiscardHandler) // Failures go to the trace.
	}))
	compactRegistry(system)
	return &tree{system: system, strategies: map[Class]*strategy{}}
}

// spawn starts a cell, and returns how to send to it.
func (t *tree) spawn(c *cell) (send func(*envelope), err error) {
	class := c.spec.Class
	if t.strategies[class] == nil {
		t.strategies[class] = &strategy{policy: class.policy(), cells: map[string]*cell{}}
	}
	props := actor.PropsFromProducer(func() actor.Actor { return hostedCell{c} },
		actor.WithGuardian(t.strategies[class]),
		actor.WithMailbox(func() actor.Mailbox { return hostedMailbox{c.mailbox} }))
	pid, err := t.system.Root.SpawnNamed(props, string(c.spec.Address))
	if err != nil {
		return nil, err
	}
	t.strategies[class].cells[pid.GetId()] = c
	return func(e *envelope) { t.system.Root.Send(pid, e) }, nil
}

func (t *tree) shutDown() { t.system.Shutdown() }

// strategy restarts the failed actors of one class, however often they fail.
type strategy struct {
	policy policy
	cells  map[string]*cell
}

// HandleFailure runs in the failed actor's turn, because the supervisor is a guardian.
func (s *strategy) HandleFailure(_ *actor.ActorSystem, supervisor actor.Supervisor, child *actor.PID, _ *actor.RestartStatistics, _, _ any) {
	c := s.cells[child.GetId()]
	c.system.warden.onFailure(c.spec, c.failures)
	c.system.options.Scheduler.After(c.failures.pause(s.policy.longestPause), func() { supervisor.RestartChildren(child) })
}

type hostedCell struct{ *cell }

func (h hostedCell) Receive(ctx actor.Context) {
	switch msg := ctx.Message().(type) {
	case *actor.Started:
		h.start()
	case *envelope:
		h.receive(msg)
	}
}

type hostedMailbox struct{ *mailbox }

func (h hostedMailbox) Start() {}

func (h hostedMailbox) UserMessageCount() int { return h.count() }

func (h hostedMailbox) PostSystemMessage(msg any) { h.postSystem(msg) }

func (h hostedMailbox) PostUserMessage(msg any) { h.post(msg.(*envelope)) }

func (h hostedMailbox) RegisterHandlers(invoker actor.MessageInvoker, _ actor.Dispatcher) {
	h.invoke = func(msg any) {
		defer func() {
			if reason := recover(); reason != nil {
				invoker.EscalateFailure(reason, msg)
			}
		}()
		switch msg.(type) {
		case *actor.SuspendMailbox:
			h.suspend(true)
		case *actor.ResumeMailbox:
			h.suspend(false)
		case *envelope:
			invoker.InvokeUserMessage(msg)
		default:
			invoker.InvokeSystemMessage(msg)
		}
	}
}

// compactRegistry moves Proto.Actor's processes into the first of its 1024 tables, and drops the others. They take
// 3 MB, and the choice among them panics on a 32-bit machine, where half of all names hash to a negative index.
func compactRegistry(system *actor.ActorSystem) {
	registry := system.ProcessRegistry.LocalPIDs
	first := registry.LocalPIDs[0]
	for _, name := range []string{"deadletter", "eventstream"} { // An actor system begins with these.
		if process, ok := registry.GetBucket(name).Get(name); ok {
			first.Set(name, process)
		}
	}
	registry.LocalPIDs = append(registry.LocalPIDs[:0:0], first)
}
