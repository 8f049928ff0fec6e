// Package commands owns the EGTS service COMMANDS: the operator's commands and parameters, by SMS and over the link.
//
// It takes SmsReceived from the modem, joins concatenated messages, and passes records of other services to their
// owners; and it takes RecordReceived from the link. For a command it sends SettingsRequest, SetMode,
// OperatorRequest, UploadCrashData, FleetCommand, SoftwareOrder, ModbusRequest or RestartProcess. The confirmation goes back the way
// the command came: through the outbox, or as SendRecord.
//
// A command has authority only if it comes from one of sms_allowed_senders or over a trusted link, and carries the
// authorisation code, where one is set. The fallback number may also ask for a call or an MSD, which is obeyed only in
// the time after an emergency, and is answered only then. A stranger's message is put on record, and gets no answer. A command that is
// repeated within ten minutes is confirmed again, and not obeyed again.
//
// Commands that are under way or lately done, 64 at most, survive a restart of the actor; the parts of an unfinished
// message do not. The last RESTART survives the process, so that its repeat cannot restart the unit again.
package commands

import (
	"crypto/sha256"
	"slices"

	"ivs/actors"
	"ivs/internal/codecs/sms"
	pb "ivs/proto/ivspb"
)

const maxOrders = 64

// New returns a commands actor.
func New() actors.Actor {
	return &commands{
		state: new(pb.CommandsState), digests: map[uint64]digest{}, lastRestart: actors.Record{Name: "last-restart"},
		joiner: sms.Joiner{MaxParts: maxParts, MaxWaiting: maxUnfinished, Lifetime: partsLifetime},
	}
}

// digest stands for the content of a command. It is not kept, because it would betray a short code to a trace.
type digest [sha256.Size]byte

type commands struct {
	settings    *pb.Settings
	bootID      uint64
	mode        pb.Mode
	state       *pb.CommandsState
	digests     map[uint64]digest `snapshot:"secret"` // by order
	joiner      sms.Joiner
	lastRestart actors.Record
}

func (c *commands) Receive(ctx *actors.Context, msg actors.Message) {
	busy := len(c.state.GetOrders()) > 0
	if stored := new(pb.LastRestart); c.lastRestart.Loaded(ctx, msg, stored) {
		c.onLastRestart(ctx, stored)
	}
	switch m := msg.(type) {
	case *pb.Started:
		c.onStarted(ctx, m)
	case *pb.SettingsChanged:
		c.settings = m.GetSettings()
	case *pb.ModeChanged:
		c.onMode(ctx, m.GetMode())
	case *pb.SmsReceived:
		c.onSMS(ctx, m.GetPdu())
	case *pb.RecordReceived:
		c.onLinkRecord(ctx, m)
	case *pb.RecordSent:
		c.onConfirmationSent(ctx, m.GetId())
	default:
		c.onAnswer(ctx, msg)
	}
	if busy || len(c.state.GetOrders()) > 0 {
		c.advance(ctx)
		ctx.Keep(c.state)
	}
}

func (c *commands) onStarted(ctx *actors.Context, m *pb.Started) {
	c.settings, c.bootID = m.GetSettings(), m.GetBootId()
	if actors.Restore(m, c.state) && slices.ContainsFunc(c.state.GetOrders(), awaitsRestart) {
		c.lastRestart.Load(ctx)
	}
}

func (c *commands) nextID(ctx *actors.Context) uint64 {
	c.state.LastId = ctx.NextID(c.state.GetLastId())
	return c.state.GetLastId()
}

// find returns the oldest order that matches, or nil.
func (c *commands) find(matches func(*pb.CommandOrder) bool) *pb.CommandOrder {
	if i := slices.IndexFunc(c.state.GetOrders(), matches); i >= 0 {
		return c.state.GetOrders()[i]
	}
	return nil
}

func (c *commands) forget(o *pb.CommandOrder) {
	c.state.Orders = slices.DeleteFunc(c.state.Orders, func(other *pb.CommandOrder) bool { return other == o })
	delete(c.digests, o.GetId())
}

// makeRoom forgets the oldest finished order if it must, and reports whether there is room for one more.
func (c *commands) makeRoom() bool {
	if len(c.state.GetOrders()) >= maxOrders {
		c.forget(c.find(func(o *pb.CommandOrder) bool { return o.GetStage() == done }))
	}
	return len(c.state.GetOrders()) < maxOrders
}

func (c *commands) outOfService() bool {
	return c.mode == pb.Mode_MODE_OFF || c.mode == pb.Mode_MODE_GARAGE
}
