package modem

import (
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// search is one look for a better network: a scan, and then each network in turn (7.5.3.34).
type search struct {
	forCall    bool
	deadline   time.Duration
	scanned    bool
	candidates []string
	onlyBlack  bool // the scan found networks, and all are on the black list
	left       bool // the modem has been told to leave a network on the black list
}

// searchRecord is how the last search ended.
type searchRecord struct {
	made, forCall bool
	at            time.Duration
	settledOn     string // empty if it found no network, or gave way
}

type searchState struct {
	lists   networkLists
	current *search
	last    searchRecord
	wakeAt  time.Duration // of searchTimer; 0 if it is not running
}

// dialRoute is what a search for a call came to.
type dialRoute uint8

const (
	routeUndecided dialRoute = iota
	routeRegistered
	routeUnregistered // 7.5.3.35
	routeBlackListed  // GOST R 54620 7.5.3.23
)

func (m *modem) setLists(s *pb.Settings) {
	if lists := listsOf(s); !lists.equal(m.search.lists) {
		m.search.lists, m.search.last = lists, searchRecord{}
	}
}

func (m *modem) currentRank() rank { return m.search.lists.rank(m.network.code) }

func (m *modem) onBestNetwork() bool {
	return m.network.carriesCalls() && m.currentRank() == rankPreferred
}

func (m *modem) canCallHere() bool { return m.network.carriesCalls() && m.currentRank() != rankBlack }

// beginCallSearch replaces any search with one for a new Dial.
func (m *modem) beginCallSearch(ctx *actors.Context) {
	m.endSearch(ctx, false)
	m.search.current = &search{forCall: true, deadline: ctx.Now() + callSearchLimit}
	m.radio.refused = ""
	if !m.search.lists.empty() && m.network.registered() {
		m.network.codeDue = true // The modem may have moved without a report.
	}
}

func (m *modem) endSearch(ctx *actors.Context, finished bool) {
	s := &m.search
	if s.current == nil {
		return
	}
	if s.current.scanned {
		s.last = searchRecord{made: true, forCall: s.current.forCall, at: ctx.Now()}
		if finished {
			s.last.settledOn = m.network.code
		}
	}
	s.current = nil
}

// routeCall gives the next step towards a network for the waiting Dial, or the outcome. With neither, it waits.
func (m *modem) routeCall(ctx *actors.Context) (*command, dialRoute) {
	s, last := m.search.current, m.search.last
	switch {
	case s == nil: // It has been routed, and the modem refused the eCall.
		return nil, routeRegistered
	case m.sim.fault != "" || m.radio.off:
		return nil, routeUnregistered
	}
	inTime := ctx.Now() < s.deadline
	if inTime && (!m.canCallHere() || !m.search.lists.empty()) {
		if c := m.nextNetworkCommand(); c != nil {
			return c, routeUndecided
		}
	}
	// A redial does not look for the white list again.
	settled := m.canCallHere() && last.forCall && last.settledOn == m.network.code && ctx.Now() < last.at+searchRetryPause
	if inTime && !settled && !s.left {
		if c, over := m.nextSearchStep(ctx, s); !over {
			return c, routeUndecided
		}
	}
	switch {
	case m.canCallHere():
		return nil, routeRegistered
	case s.onlyBlack:
		return nil, routeBlackListed
	case m.currentRank() == rankBlack && !s.left && isEmergency(m.call.request):
		s.left, m.network.manual = true, true
		return &command{text: "AT+COPS=2", limit: hangUpLimit, abortable: true}, routeUndecided
	}
	return nil, routeUnregistered
}

// nextSearchStep gives the next command of a search, or nothing while a network is yet to answer.
func (m *modem) nextSearchStep(ctx *actors.Context, s *search) (c *command, over bool) {
	switch {
	case m.onBestNetwork():
		return nil, true
	case m.awaitsRegistration(ctx):
		return nil, false
	case !s.scanned:
		s.scanned = true
		return m.scanCommand(ctx, s), false
	case len(s.candidates) == 0 || m.network.carriesCalls() && m.currentRank() <= m.search.lists.rank(s.candidates[0]):
		return nil, true
	}
	code := s.candidates[0]
	s.candidates = s.candidates[1:]
	return m.registerCommand(ctx, s, code), false
}

func (m *modem) scanCommand(ctx *actors.Context, s *search) *command {
	limit := backgroundScanLimit
	if s.forCall {
		if limit = callScanLimit; m.canCallHere() {
			limit = preferenceScanLimit
		}
	}
	stalled := m.network.state == pb.NetworkStatus_STATE_SEARCHING
	return &command{
		text: "AT+COPS=?", limit: min(limit, s.deadline-ctx.Now()), abortable: true,
		givesWay: func() bool { return m.searchGivesWay(s) || m.onBestNetwork() },
		done: func(_ *actors.Context, reply at.Reply) {
			line, _ := reply.Find("+COPS")
			found, _ := at.ParseOperatorList(line.Text) // What cannot be read offers no network.
			lists := m.search.lists
			black := func(code string) bool { return lists.rank(code) == rankBlack }
			s.onlyBlack = len(found) > 0 && !slices.ContainsFunc(found, func(n at.Network) bool { return !black(n.Code) })
			if stalled && !m.network.registered() { // The network that it is on has had its 10 s.
				found = slices.DeleteFunc(found, func(n at.Network) bool { return n.Availability == at.NetworkCurrent })
			}
			if s.candidates = lists.order(found); s.forCall {
				s.candidates = slices.DeleteFunc(s.candidates, black)
			}
		},
	}
}

func (m *modem) registerCommand(ctx *actors.Context, s *search, code string) *command {
	n := &m.network
	n.manual = true
	confirmBy := min(ctx.Now()+registrationLimit, s.deadline)
	return &command{
		text: `AT+COPS=1,2,"` + code + `"`, limit: confirmBy - ctx.Now(), abortable: true,
		givesWay: func() bool { return m.searchGivesWay(s) },
		done: func(_ *actors.Context, reply at.Reply) {
			n.pollDue, n.codeDue, n.confirmBy = true, true, 0
			if reply.Final.Result == at.OK { // Some modems say so before the network has.
				n.confirmBy = confirmBy
			}
		},
	}
}

// searchGivesWay reports whether the port is needed for something that matters more.
func (m *modem) searchGivesWay(s *search) bool {
	if s != m.search.current {
		return true
	}
	c := &m.call
	return !s.forCall && (c.live() || c.lineBusy || !c.lineKnown || m.radio.offDue || m.radio.off ||
		m.network.registered() && (len(m.sms.queue) > 0 || m.inbox.listDue))
}

// backgroundSearchAt says when to look for a better network with no call waiting, if at all.
func (m *modem) backgroundSearchAt() (time.Duration, bool) {
	n, last := &m.network, m.search.last
	switch {
	case m.radio.off || m.radio.unneeded || m.sim.fault != "" || n.state == pb.NetworkStatus_STATE_NO_MODEM,
		n.registered() && m.currentRank() == rankPreferred, m.call.live() || m.call.lineBusy:
		return 0, false
	case !last.made:
		return 0, true
	case n.registered() && last.settledOn == n.code:
		return last.at + backgroundSearchPeriod, true
	}
	return last.at + searchRetryPause, true
}

func (m *modem) nextBackgroundCommand(ctx *actors.Context) *command {
	if m.search.current == nil {
		if due, wanted := m.backgroundSearchAt(); !wanted || ctx.Now() < due || m.awaitsRegistration(ctx) {
			return nil
		}
		m.search.current = &search{deadline: ctx.Now() + backgroundSearchLimit}
	}
	s := m.search.current
	if s.forCall {
		return nil
	}
	if m.searchGivesWay(s) || ctx.Now() >= s.deadline {
		m.endSearch(ctx, false)
		return nil
	}
	c, over := m.nextSearchStep(ctx, s)
	if over {
		m.endSearch(ctx, true)
	}
	return c
}

// nextAutomaticCommand gives the choice of network back to the modem. It knows nothing of the lists, so a network
// chosen by them is held for as long as it serves.
func (m *modem) nextAutomaticCommand() *command {
	n := &m.network
	held := !m.search.lists.empty() && m.canCallHere() && !m.radio.offDue
	if !n.manual || held || m.search.current != nil || m.call.live() || m.call.lineBusy || m.radio.off {
		return nil
	}
	n.manual = false
	wantsPort := func() bool { return m.callIsWaiting() || !m.call.lineKnown }
	return &command{
		text: "AT+COPS=0", limit: registrationLimit, abortable: true, givesWay: wantsPort,
		done: func(_ *actors.Context, reply at.Reply) {
			if reply.Final.Result != at.OK && wantsPort() {
				n.manual = true // It gave way. Other failures are found by the next poll.
			}
		},
	}
}

// watchSearch keeps searchTimer set for the next moment at which waiting ends.
func (m *modem) watchSearch(ctx *actors.Context) {
	s := &m.search
	var wakeAt time.Duration
	if m.awaitsRegistration(ctx) {
		if wakeAt = m.network.confirmBy; s.current != nil && s.current.deadline > ctx.Now() {
			wakeAt = min(wakeAt, s.current.deadline)
		}
	} else if due, wanted := m.backgroundSearchAt(); wanted && s.current == nil && due > ctx.Now() {
		wakeAt = due
	}
	if wakeAt == s.wakeAt {
		return
	}
	if s.wakeAt = wakeAt; wakeAt == 0 {
		ctx.StopTimer(searchTimer)
	} else {
		ctx.StartTimer(searchTimer, wakeAt-ctx.Now())
	}
}
