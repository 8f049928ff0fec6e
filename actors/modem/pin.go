package modem

import (
	"slices"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

const (
	pinRecord  = "sim-pin-attempts"
	pinCommand = "AT+CPIN="
	// maxWrongPINs leaves the last of the SIM's three tries to a person.
	maxWrongPINs = 2
)

// pin enters sim_pin. A PIN is on the disk as tried before it is entered, so that no restart tries it twice.
type pin struct {
	*parts
	record    actors.Record
	tried     []string `snapshot:"pins"`
	requested bool     // the record has been asked for
	wanted    bool     // the SIM waits for its PIN
	noted     string   // the PIN that is in tried, but has not reached the SIM yet
}

func newPIN(p *parts) *pin { return &pin{parts: p, record: actors.Record{Name: pinRecord}} }

func (p *pin) follow(ctx *actors.Context, msg actors.Message) {
	if stored := new(pb.PinAttempts); p.record.Handle(ctx, msg, stored) {
		p.tried = stored.GetPins()
	}
	if !p.requested && p.settings.GetSimPin() != "" {
		p.requested = true
		p.record.Load(ctx)
	}
	if p.sim.open {
		p.forget(ctx)
	}
}

func (p *pin) forget(ctx *actors.Context) {
	if len(p.tried) > 0 {
		p.tried, p.noted = nil, ""
		p.record.Save(ctx, nil)
	}
}

func (p *pin) onWanted(ctx *actors.Context) {
	p.sim.close()
	if !p.wanted {
		p.wanted = true
		ctx.StartTimer(pinTimer, pinStoreLimit)
	}
}

func (p *pin) unwanted() { p.wanted = false }

func (p *pin) onOverdue(ctx *actors.Context) {
	if p.wanted {
		p.sim.judge(ctx, "the SIM needs its PIN, which is not entered until the attempt can be stored")
	}
}

func (p *pin) next(ctx *actors.Context) *command {
	pin := p.settings.GetSimPin()
	if !p.wanted || p.record.Loading() {
		return nil
	}
	quoted, err := at.Quote(pin)
	switch {
	case pin == "" || err != nil:
		return p.leaveLocked(ctx, "")
	case pin == p.noted:
	case slices.Contains(p.tried, pin):
		return p.leaveLocked(ctx, " (sim_pin has been tried, and did not open it)")
	case len(p.tried) >= maxWrongPINs:
		return p.leaveLocked(ctx, " (two have been tried; a third could lock it)")
	default:
		p.tried, p.noted = append(p.tried, pin), pin
		p.record.Save(ctx, &pb.PinAttempts{Pins: p.tried})
	}
	if !p.record.Saved() {
		return nil
	}
	p.wanted, p.noted = false, ""
	ctx.StopTimer(pinTimer)
	return &command{text: pinCommand + quoted, limit: pinLimit, done: func(ctx *actors.Context, reply at.Reply) {
		switch f := reply.Final; {
		case f.Result == at.OK:
			p.forget(ctx)
			p.sim.judge(ctx, "")
		case f.Busy(): // It has not seen the PIN.
			p.noted = pin
			p.network.askSoon(ctx, askSIM)
			return
		}
		p.network.ask(askSIM | askRegistration)
	}}
}

func (p *pin) leaveLocked(ctx *actors.Context, why string) *command {
	p.wanted = false
	ctx.StopTimer(pinTimer)
	p.sim.judge(ctx, "the SIM cannot be used: SIM PIN"+why)
	return nil
}
