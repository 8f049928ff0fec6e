package modem

import (
	"cmp"
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
)

const (
	// failuresToLeave is how many dials in a row a network may fail before another is tried (7.5.3.34). One that only
	// might carry voice gets one.
	failuresToLeave = 2
	// firstLTE is the lowest <AcT> with no circuit domain.
	firstLTE = 7
)

// place is a network, and whether the modem has only LTE there. The same operator may carry voice on 2G or 3G.
type place struct {
	code    string
	lteOnly bool
}

func placeOf(n at.Network) place {
	return place{n.Code, n.Technology >= firstLTE || n.Technology == at.Absent}
}

// trouble remembers where calls have failed before they reached the far end.
type trouble struct {
	*parts
	avoided []place // until avoidTimer
	// The last dial, if the modem was registered; and the failures in a row there.
	dialledAt  place
	registered bool
	// resumed says that the dial follows a restart, which may have forgotten earlier failures.
	resumed  bool
	failures int
	failedAt time.Duration
	// idleFailures counts the dials in a row that failed without a registration.
	idleFailures int
}

func (t *trouble) here() place { return place{t.network.code, t.network.lteOnly()} }

func (t *trouble) avoids(p place) bool {
	return slices.Contains(t.avoided, p) || slices.Contains(t.avoided, place{code: p.code})
}

func (t *trouble) badHere() bool {
	return t.network.registered() && (t.network.lacksVoice() || t.avoids(t.here()))
}

// beforeDial forgets failures that say nothing of this dial.
func (t *trouble) beforeDial(ctx *actors.Context) {
	if here := t.here(); here != t.dialledAt && here.code != "" {
		t.failures = 0
	}
	if ctx.Now() > t.failedAt+searchRetryPause {
		t.failures, t.idleFailures = 0, 0
	}
	t.dialledAt, t.registered = t.here(), t.network.registered()
	t.resumed = t.voice.request.GetAdopt()
}

// onNamed fills in the network's code, for which a dial does not wait.
func (t *trouble) onNamed(code string) {
	t.dialledAt.code = cmp.Or(t.dialledAt.code, code)
	for i, p := range t.avoided {
		t.avoided[i].code = cmp.Or(p.code, code)
	}
}

func (t *trouble) onLeft() { t.failures = 0 }

func (t *trouble) onReached() {
	t.failures, t.idleFailures = 0, 0
	t.avoided = slices.DeleteFunc(t.avoided, func(p place) bool { return p == t.here() })
}

func (t *trouble) onFailed(ctx *actors.Context) {
	t.failedAt = ctx.Now()
	if !t.registered {
		t.idleFailures++
		t.dialledAt = t.here() // The module may have registered for the call.
	}
	if !t.network.registered() { // That explains it.
		return
	}
	t.failures++
	if t.failures >= failuresToLeave || t.resumed || t.dialledAt.lteOnly && t.network.ims != imsRegistered {
		t.avoid(ctx, t.dialledAt)
	}
}

func (t *trouble) avoid(ctx *actors.Context, p place) {
	if !t.avoids(p) && len(t.avoided) < maxCandidates {
		ctx.Warnf("calls fail on the network %s; looking for another", cmp.Or(p.code, "in use"))
		t.avoided = append(t.avoided, p)
		t.search.reopen(ctx)
		ctx.StartTimer(avoidTimer, avoidTime)
	}
}

// forgiveOthers gives the networks another turn, once all have failed.
func (t *trouble) forgiveOthers() {
	t.avoided = slices.DeleteFunc(t.avoided, func(p place) bool { return p.code != t.network.code })
}

func (t *trouble) forgiveAll() { t.avoided = nil }
