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
	failures   int
	failedAt   time.Duration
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
}

func (t *trouble) onLeft() { t.failures = 0 }

func (t *trouble) onReached() {
	t.failures, t.idleFailures = 0, 0
	t.avoided = slices.DeleteFunc(t.avoided, func(p place) bool { return p == t.here() })
}

func (t *trouble) onFailed(ctx *actors.Context) {
	t.failedAt = ctx.Now()
	switch {
	case !t.registered:
		t.idleFailures++
	case t.network.registered(): // Otherwise the network has gone, which explains it.
		t.failures++
		t.dialledAt.code = cmp.Or(t.dialledAt.code, t.network.code) // A dial does not wait for the name.
		if t.failures >= failuresToLeave || t.dialledAt.lteOnly && t.network.ims != imsRegistered {
			t.avoid(ctx, t.dialledAt)
		}
	}
}

func (t *trouble) avoid(ctx *actors.Context, p place) {
	if !t.avoids(p) && len(t.avoided) < maxCandidates {
		ctx.Warnf("the network %q carries no call; looking for another", p.code)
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
