package link

import (
	"cmp"
	"slices"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// phase is how far an attempt has come.
type phase int

const (
	idle phase = iota
	searching
	raisingData
	connecting
	loggingIn
	unknown // the platform has answered 153, and keeps the link
	asking  // for the services, with SSRA 0
	online
)

var overdue = map[phase]string{
	searching: "no network for packet data", raisingData: "packet data did not come up", connecting: "no connection",
	loggingIn: "the server did not answer the login", unknown: "the server does not know this unit_id",
	asking: "the server did not answer the request for services",
}

func (l *link) enter(ctx *actors.Context, next phase, limit time.Duration) {
	l.phase = next
	if l.session != nil {
		l.session.takenOnTrust = false
	}
	ctx.StartTimer(phaseTimer, limit)
}

func (l *link) registered() bool { return l.network.GetState() == pb.NetworkStatus_STATE_REGISTERED }

// forbidden reports whether GOST R 54620 9.2.2 forbids packet data on this network.
func (l *link) forbidden() bool {
	return l.registered() && l.settings.GetUseGprsWhiteList() && !slices.Contains(l.settings.GetGprsWhiteList(), l.network.GetNetwork())
}

// modemBusy reports whether there may be a call, so that nothing must be started or stopped on the modem.
func (l *link) modemBusy() bool {
	return l.mode == pb.Mode_MODE_EMERGENCY_CALL || l.mode == pb.Mode_MODE_TEST || l.mode == pb.Mode_MODE_UNSPECIFIED
}

func (l *link) wanted() bool {
	standing := !l.parked && (l.mode == pb.Mode_MODE_PASSIVE || l.settings.GetServerStayConnected())
	return standing || l.state.GetCheckIn() || len(l.demands) > 0 || len(l.state.GetDirect()) > 0 ||
		l.queues.flying > 0 || l.queues.next() != pb.Queue_QUEUE_UNSPECIFIED && !l.queues.pausing
}

// steer takes the next step towards the link's being up or down.
func (l *link) steer(ctx *actors.Context) {
	if l.forbidden() {
		if l.phase > searching {
			l.fail(ctx, "this network is not in gprs_white_list")
		}
		l.dropData(ctx)
	}
	switch {
	case l.mode == pb.Mode_MODE_EMERGENCY_CALL:
		l.hangUp(ctx)
		l.dataUp = false // A call may suspend it.
	case l.mode == pb.Mode_MODE_OFF || l.session == nil && (l.settings.GetServerAddress() == "" || !l.wanted()):
		l.hangUp(ctx)
		l.release(ctx)
	case l.session != nil:
		l.linger(ctx, l.phase == online && !l.wanted() && len(l.session.packets) == 0)
	case int64(ctx.Now()) < l.state.GetRestUntilNs():
		if l.exhausted() {
			l.release(ctx)
		}
	case !l.modemBusy():
		l.advance(ctx)
	}
}

func (l *link) advance(ctx *actors.Context) {
	if l.phase == idle {
		l.demandRadio(ctx, true)
		l.enter(ctx, searching, searchLimit)
	}
	if l.phase == searching && l.registered() && !l.forbidden() {
		l.enter(ctx, raisingData, dataLimit)
		if !l.dataUp {
			l.state.Data = true
			ctx.Send(actors.DataPort, &pb.PacketData{On: true, Apn: l.settings.GetGprsApn()})
		}
	}
	if l.phase == raisingData && l.dataUp && l.identityBy == 0 && !l.identified() {
		l.identityBy = ctx.Now() + identityLimit
		ctx.StartTimer(identityTimer, identityLimit)
	}
	if l.phase == raisingData && l.dataUp && (l.identified() || ctx.Now() >= l.identityBy) {
		l.state.Connection = l.nextID(ctx)
		ctx.Send(actors.ServerPort, &pb.Connect{Id: l.state.GetConnection(), Address: l.settings.GetServerAddress(), Tls: l.settings.GetServerTls()})
		l.enter(ctx, connecting, connectLimit)
	}
}

func (l *link) identified() bool { return l.identity.GetImei() != "" && l.identity.GetImsi() != "" }

func (l *link) linger(ctx *actors.Context, unneeded bool) {
	l.session.linger.While(ctx, lingerTimer, unneeded, lingerTime)
}

func (l *link) onIgnition(on bool) {
	if l.parked != on {
		return
	}
	l.parked = !on
	if on {
		l.state.Failures, l.state.RestUntilNs = 0, 0
		for _, queue := range sendingOrder {
			l.queues.onRetry(queue)
		}
	}
}

func (l *link) onPacketData(ctx *actors.Context, m *pb.PacketDataState) {
	l.dataUp = m.GetUp() && l.state.GetData()
	if l.phase == raisingData && m.GetError() != "" {
		l.fail(ctx, "packet data: "+m.GetError())
	}
}

func (l *link) onSocketState(ctx *actors.Context, m *pb.SocketState) {
	switch {
	case l.phase < connecting || m.GetId() != l.state.GetConnection():
	case !m.GetOpen() && l.session != nil && l.session.linger.Running(ctx, lingerTimer):
		l.hangUp(ctx)
	case !m.GetOpen():
		l.fail(ctx, cmp.Or(m.GetError(), "the server closed the connection"))
	case l.phase == connecting:
		l.session = newSession(l.settings, m.GetVerified())
		l.logIn(ctx)
	}
}

func (l *link) onPhaseOver(ctx *actors.Context) {
	if l.session != nil && l.session.takenOnTrust {
		l.onNoResult(ctx)
		return
	}
	if l.phase == searching && l.parked { // One search is all that a parked unit can afford.
		l.state.Failures = max(l.state.GetFailures(), l.attempts()-1)
	}
	l.fail(ctx, overdue[l.phase])
}

// attempts is SERVER_CHECK_IN_ATTEMPTS.
func (l *link) attempts() uint32 { return max(l.settings.GetServerCheckInAttempts(), 1) }

// exhausted reports whether a parked unit has tried enough to leave the network between attempts.
func (l *link) exhausted() bool { return l.parked && l.state.GetFailures() >= l.attempts() }

// fail ends an attempt, and sets the pause before the next.
func (l *link) fail(ctx *actors.Context, why string) {
	if why != l.failure {
		ctx.Warnf("operator link: %s", why)
	}
	l.failure = why
	l.hangUp(ctx)
	l.state.Failures++
	rest := l.checkInPeriod()
	if l.exhausted() {
		rest = max(rest, doubled(firstParkedRest, l.state.GetFailures()-l.attempts(), longestParkedRest))
	}
	if l.state.GetFailures()%l.attempts() == 0 {
		l.state.CheckIn = l.state.GetCheckIn() && !l.parked
		l.dropData(ctx)
	}
	l.state.RestUntilNs = int64(ctx.Now() + rest)
	l.armRest(ctx)
}

// hangUp ends the attempt or the session. What was in flight will be sent again.
func (l *link) hangUp(ctx *actors.Context) {
	if id := l.state.GetConnection(); id != 0 {
		ctx.Send(actors.ServerPort, &pb.Disconnect{Id: id})
	}
	if l.phase != idle {
		ctx.StopTimer(phaseTimer)
	}
	if l.session != nil {
		ctx.StopTimer(answerTimer)
		ctx.StopTimer(lingerTimer)
		l.queues.abandonBatch()
	}
	l.phase, l.session, l.state.Connection = idle, nil, 0
}

func (l *link) release(ctx *actors.Context) {
	if !l.modemBusy() {
		l.dropData(ctx)
		l.demandRadio(ctx, false)
	}
}

func (l *link) dropData(ctx *actors.Context) {
	l.dataUp = false
	if l.state.GetData() && !l.modemBusy() {
		l.state.Data = false
		ctx.Send(actors.DataPort, &pb.PacketData{})
	}
}

func (l *link) demandRadio(ctx *actors.Context, on bool) { actors.DemandRadio(ctx, &l.state.Radio, on) }
