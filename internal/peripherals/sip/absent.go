//go:build unit && !sip

package sip

import (
	"context"
	"errors"
	"sync/atomic"

	"ivs/actors"
	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

var errNotBuilt = errors.New("this program was built without SIP; build it with -tags unit,sip")

// New returns a driver of [sip] that refuses a peer. With sip_bearer alone it shows a fault, and fails each call at once.
func New() peripherals.Driver { return new(absent) }

type absent struct {
	table
	env atomic.Pointer[peripherals.Env]
}

func (a *absent) Receive(_, port actors.Address, msg actors.Message) {
	if d, ok := msg.(*pb.Dial); ok && port == actors.SIPPort && a.env.Load() != nil {
		go a.env.Load().Send(port, actors.Call, failure(d, errNotBuilt))
	}
}

func (a *absent) Run(_ context.Context, env peripherals.Env) {
	a.env.Store(&env)
	env.Report(pb.Check_CHECK_OTHER_NOT_CRITICAL, errNotBuilt)
}

func (*absent) Doctor(context.Context, *pb.Settings) []peripherals.Finding {
	return []peripherals.Finding{{Verdict: peripherals.Problem, Text: errNotBuilt.Error(), Fix: "Or turn sip_bearer off."}}
}
