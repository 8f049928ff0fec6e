package modem

import (
	"slices"
	"strconv"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// look is one look for a better network: a scan, and then each network in turn (7.5.3.34).
type look struct {
	forCall        bool
	deadline       time.Duration
	asked, scanned bool
	candidates     []at.Network
	onlyBlack      bool // the scan found networks, and all are on the black list
	left           bool // the modem has been told to leave a network on the black list
}

// searchRecord is how the last search ended.
type searchRecord struct {
	made, forCall bool
	at            time.Duration
	settledOn     string // empty if it found no network, or gave way
}

// search chooses the network: for a call, and in the background.
type search struct {
	*parts
	lists   networkLists
	current *look
	last    searchRecord
	// seen is what the last whole scan found, and slowScans says that one for a call has been cut short since.
	seen      []at.Network
	slowScans bool
	wake      actors.Alarm
}

// dialRoute is what a search for a call came to.
type dialRoute uint8

const (
	routeUndecided dialRoute = iota
	routeRegistered
	routeIdle         // the module is to register by itself
	routeUnregistered // 7.5.3.35
	routeBlackListed  // GOST R 54620 7.5.3.23
)

func (s *search) configure() {
	if lists := listsOf(s.settings); !lists.equal(s.lists) {
		s.lists = lists
		s.forget()
	}
}

func (s *search) forget() { s.last = searchRecord{} }

// reopen makes the next call search. The background waits, since a redial would only abort its scan.
func (s *search) reopen(ctx *actors.Context) { s.last = searchRecord{made: true, at: ctx.Now()} }

// waits reports whether a search is waiting for a network to answer.
func (s *search) waits(ctx *actors.Context) bool {
	return s.current != nil && s.wake.Running(ctx, searchTimer)
}

func (s *search) rank(code string, voiceless bool) rank {
	if voiceless {
		return max(s.lists.rank(code), rankVoiceless)
	}
	return s.lists.rank(code)
}

func (s *search) currentRank() rank { return s.rank(s.network.code, s.trouble.badHere()) }

func (s *search) rankOf(n at.Network) rank {
	current := n.Availability == at.NetworkCurrent || n.Code == s.network.code && placeOf(n).lteOnly
	return s.rank(n.Code, s.trouble.avoids(placeOf(n)) || current && s.trouble.badHere())
}

func (s *search) onBestNetwork() bool {
	return s.network.carriesCalls() && s.currentRank() == rankPreferred
}

func (s *search) canCallHere() bool { return s.network.carriesCalls() && s.currentRank() != rankBlack }

// beginForCall replaces any search with one for a new Dial.
func (s *search) beginForCall(ctx *actors.Context) {
	s.end(ctx, false)
	s.current = &look{forCall: true, deadline: ctx.Now() + callSearchLimit - callScanLimit + s.callScanTime()}
	s.radio.retry()
	if !s.lists.empty() && s.network.registered() {
		s.network.ask(askOperator) // The modem may have moved without a report.
	}
	if s.network.unsure() {
		s.network.ask(askRegistration)
	}
	if s.network.lteOnly() {
		s.network.ask(askIMS)
	}
}

// callScanTime is longer once the usual has proved too short.
func (s *search) callScanTime() time.Duration {
	if s.slowScans {
		return min(s.profile.Limits.Scan, slowCallScanLimit)
	}
	return callScanLimit
}

func (s *search) end(ctx *actors.Context, finished bool) {
	if s.current == nil {
		return
	}
	if s.current.scanned {
		s.last = searchRecord{made: true, forCall: s.current.forCall, at: ctx.Now()}
		if finished {
			s.last.settledOn = s.network.code
		}
	}
	s.current = nil
}

// routeCall gives the next step towards a network for the waiting Dial, or the outcome. With neither, it waits.
func (s *search) routeCall(ctx *actors.Context) (*command, dialRoute) {
	l, last := s.current, s.last
	switch {
	case s.radio.off && s.radio.busy && ctx.Now() < s.voice.requestedAt+registrationLimit:
		return nil, routeUndecided
	case s.sim.failed() || s.radio.off:
		return nil, routeUnregistered
	}
	inTime := ctx.Now() < l.deadline
	if inTime && (!s.onBestNetwork() || !s.lists.empty() || s.network.lteOnly()) {
		if c := s.network.next(ctx); c != nil {
			return c, routeUndecided
		}
	}
	if s.network.idle() && s.voice.mayDialIdle() {
		return nil, routeIdle
	}
	// A redial does not look for the white list again, nor at once for a network that carries calls.
	pause := searchRetryPause
	if s.trouble.badHere() {
		pause = voicelessSearchPause
	}
	settled := s.canCallHere() && last.forCall && last.settledOn == s.network.code && ctx.Now() < last.at+pause
	if inTime && !settled && !l.left {
		if c, over := s.nextStep(ctx, l); !over {
			return c, routeUndecided
		}
	}
	switch {
	case s.canCallHere():
		return nil, routeRegistered
	case l.onlyBlack:
		return nil, routeBlackListed
	case s.currentRank() == rankBlack && !l.left && isEmergency(s.voice.request):
		l.left = true
		s.network.setManual(true)
		return &command{text: "AT+COPS=2", limit: hangUpLimit, abortable: true}, routeUndecided
	}
	return nil, routeUnregistered
}

// nextStep gives the next command of a search, or nothing while a network is yet to answer.
func (s *search) nextStep(ctx *actors.Context, l *look) (c *command, over bool) {
	switch {
	case s.onBestNetwork():
		return nil, true
	case s.network.awaitsRegistration(ctx):
		return nil, false
	case !l.asked && s.network.unsure(): // A scan is slow, and a report may have been lost.
		l.asked = true
		s.network.ask(askRegistration)
		return s.network.next(ctx), false
	case !l.scanned:
		l.scanned = true
		return s.scanCommand(ctx, l), false
	case len(l.candidates) == 0 || s.network.carriesCalls() && s.currentRank() <= s.rankOf(l.candidates[0]):
		return nil, true
	}
	network := l.candidates[0]
	l.candidates = l.candidates[1:]
	return s.registerCommand(ctx, l, network), false
}

func (s *search) scanCommand(ctx *actors.Context, l *look) *command {
	limit := s.profile.Limits.Scan
	if l.forCall {
		limit = s.callScanTime()
		if s.canCallHere() && s.currentRank() < rankVoiceless {
			limit = preferenceScanLimit
		}
	}
	stalled := s.network.state() == pb.NetworkStatus_STATE_SEARCHING
	limit = min(limit, l.deadline-ctx.Now())
	until := ctx.Now() + limit
	return &command{
		text: "AT+COPS=?", limit: limit, patience: s.profile.Limits.Scan, abortable: true,
		givesWay: func(*actors.Context) bool { return s.givesWay(l) || s.onBestNetwork() },
		done: func(ctx *actors.Context, reply at.Reply) {
			s.onScan(l, reply, limit >= callScanLimit && ctx.Now() >= until)
			if stalled && !s.network.registered() { // The network that it is on has had its 10 s.
				l.candidates = slices.DeleteFunc(l.candidates, func(n at.Network) bool { return n.Availability == at.NetworkCurrent })
			}
			if s.network.lteOnly() {
				s.network.ask(askIMS) // It may have come up meanwhile.
			}
		},
	}
}

// onScan falls back on the last whole scan for a call whose own was cut short.
func (s *search) onScan(l *look, reply at.Reply, cutShort bool) {
	line, _ := reply.Find("+COPS")
	found, _ := at.ParseOperatorList(line.Text) // What cannot be read offers no network.
	black := func(n at.Network) bool { return s.lists.rank(n.Code) == rankBlack }
	l.onlyBlack = len(found) > 0 && !slices.ContainsFunc(found, func(n at.Network) bool { return !black(n) })
	if len(found) > 0 {
		s.seen = slices.Clone(found[:min(len(found), 2*maxCandidates)])
		s.slowScans = s.slowScans && l.forCall
	} else if cutShort && l.forCall {
		found, s.slowScans = slices.Clone(s.seen), true
	}
	if l.forCall {
		found = slices.DeleteFunc(found, black)
		if len(found) > 0 && !slices.ContainsFunc(found, func(n at.Network) bool { return s.rankOf(n) < rankVoiceless }) {
			s.trouble.forgiveOthers()
		}
	}
	l.candidates = order(found, s.rankOf)
}

func (s *search) registerCommand(ctx *actors.Context, l *look, network at.Network) *command {
	if s.network.lacksVoice() {
		s.trouble.avoid(ctx, s.trouble.here())
	}
	s.trouble.onLeft()
	text := `AT+COPS=1,2,"` + network.Code + `"`
	if !placeOf(network).lteOnly && s.trouble.avoids(place{network.Code, true}) { // Left to itself it would take LTE again.
		text += "," + strconv.Itoa(network.Technology)
	}
	s.network.setManual(true)
	confirmBy := min(ctx.Now()+registrationLimit, l.deadline)
	return &command{
		text: text, limit: confirmBy - ctx.Now(), patience: s.profile.Limits.Select, abortable: true,
		givesWay: func(*actors.Context) bool { return s.givesWay(l) },
		done: func(_ *actors.Context, reply at.Reply) {
			if reply.Final.Result != at.OK { // Some modems say OK before the network has.
				confirmBy = 0
			}
			s.network.onChosen(confirmBy)
		},
	}
}

// givesWay reports whether the port is needed for something that matters more.
func (s *search) givesWay(l *look) bool {
	if l != s.current {
		return true
	}
	return !l.forCall && (s.voice.holdsLine() || !s.voice.line.known || s.radio.need == offDue || s.radio.off ||
		s.network.registered() && (s.sms.waiting() || s.inbox.listDue()))
}

// backgroundAt says when to look for a better network with no call waiting, if at all.
func (s *search) backgroundAt() (time.Duration, bool) {
	n, last := s.network, s.last
	switch {
	case s.radio.off || s.radio.need != needed || s.sim.failed() || n.state() == pb.NetworkStatus_STATE_NO_MODEM,
		n.registered() && s.currentRank() == rankPreferred, n.idle(), s.voice.holdsLine():
		return 0, false
	case !last.made:
		return 0, true
	case n.registered() && last.settledOn == n.code:
		return last.at + backgroundSearchPeriod, true
	}
	return last.at + searchRetryPause, true
}

func (s *search) nextInBackground(ctx *actors.Context) *command {
	if s.current == nil {
		if due, wanted := s.backgroundAt(); !wanted || ctx.Now() < due || s.network.awaitsRegistration(ctx) {
			return nil
		}
		s.current = &look{deadline: ctx.Now() + backgroundSearchLimit}
	}
	l := s.current
	if l.forCall {
		return nil
	}
	if s.givesWay(l) || ctx.Now() >= l.deadline || s.network.idle() {
		s.end(ctx, false)
		return nil
	}
	c, over := s.nextStep(ctx, l)
	if over {
		s.end(ctx, true)
	}
	return c
}

// nextAutomatic gives the choice of network back to the modem. It knows nothing of the lists or of failed calls, so a
// network chosen for them is held for as long as it serves.
func (s *search) nextAutomatic(*actors.Context) *command {
	n := s.network
	held := (!s.lists.empty() || len(s.trouble.avoided) > 0 && !s.trouble.badHere()) && s.canCallHere() && s.radio.need != offDue
	if !n.manual || held || s.current != nil || s.voice.holdsLine() || s.radio.off {
		return nil
	}
	n.setManual(false)
	wantsPort := func(*actors.Context) bool { return s.voice.needsPort() || !s.voice.line.known }
	return &command{
		text: "AT+COPS=0", limit: registrationLimit, patience: s.profile.Limits.Select, abortable: true, givesWay: wantsPort,
		done: func(ctx *actors.Context, reply at.Reply) {
			if reply.Final.Result != at.OK && wantsPort(ctx) {
				n.setManual(true) // It gave way. Other failures are found by the next poll.
			}
		},
	}
}

// watch keeps searchTimer set for the next moment at which waiting ends.
func (s *search) watch(ctx *actors.Context) {
	var wakeAt time.Duration
	if s.network.awaitsRegistration(ctx) {
		wakeAt = s.network.confirmBy
		if s.current != nil && s.current.deadline > ctx.Now() {
			wakeAt = min(wakeAt, s.current.deadline)
		}
	} else if due, wanted := s.backgroundAt(); wanted && s.current == nil && due > ctx.Now() {
		wakeAt = due
	}
	s.wake.Set(ctx, searchTimer, int64(wakeAt))
}
