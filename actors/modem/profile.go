package modem

import (
	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// maxProfileReturns bounds the tries at going back to the everyday profile.
const maxProfileReturns = 3

// profileState follows the eUICC's profile (8.5.9). A new instance does not know it, so it runs the hook before its
// first dial, or else once nothing needs the emergency profile.
type profileState struct {
	calling   bool              // the call manager has an emergency
	request   *pb.SwitchProfile // unanswered
	lastID    uint64
	emergency bool // that profile was the last asked for, with or without success
	returns   int  // tries since then
	lingering bool // profileReturnTimer runs
}

// awaitsProfile reports whether the dial has to wait. It is asked with the line free, so no switch cuts a call.
func (m *modem) awaitsProfile(ctx *actors.Context) bool {
	p := &m.profile
	if m.settings.GetEuiccProfileSwitch() && p.calling && !p.emergency {
		p.returns = 0
		m.switchProfile(ctx, true)
	}
	return p.request.GetEmergency()
}

func (m *modem) switchProfile(ctx *actors.Context, emergency bool) {
	p := &m.profile
	p.lastID, p.emergency = ctx.NextID(p.lastID), emergency
	p.request = &pb.SwitchProfile{Id: p.lastID, Emergency: emergency}
	ctx.Send(actors.ATPort, p.request)
	ctx.StartTimer(profileTimer, profileLimit)
}

func (m *modem) onProfileSwitched(ctx *actors.Context, id uint64, failure string) {
	p := &m.profile
	if p.request == nil || id != p.request.GetId() {
		return
	}
	p.request = nil
	ctx.StopTimer(profileTimer)
	if failure != "" {
		ctx.Warnf("the eUICC profile was not switched: %s", failure)
		return
	}
	if !p.emergency {
		p.returns = maxProfileReturns
	}
	// It is another subscriber now.
	m.identity.step, m.search.last = 0, searchRecord{}
	m.network.pollDue, m.network.simDue = true, true
	m.network.circuit, m.network.lte = at.RegIdle, at.RegIdle
	m.updateNetwork(ctx)
}

// watchProfile keeps the emergency profile for the redials, the call-back and the MSDs that are due.
func (m *modem) watchProfile(ctx *actors.Context) {
	p, demands := &m.profile, m.radio.demands
	needed := p.calling || m.call.live() || m.call.lineBusy || !m.call.lineKnown || len(m.sms.queue) > 0 ||
		demands[actors.FollowUp] || demands[actors.Outbox]
	linger := m.settings.GetEuiccProfileSwitch() && !needed && p.request == nil && p.returns < maxProfileReturns
	if linger == p.lingering {
		return
	}
	if p.lingering = linger; linger {
		ctx.StartTimer(profileReturnTimer, profileLinger)
	} else {
		ctx.StopTimer(profileReturnTimer)
	}
}

func (m *modem) returnProfile(ctx *actors.Context) {
	m.profile.lingering = false
	m.profile.returns++
	m.switchProfile(ctx, false)
}
