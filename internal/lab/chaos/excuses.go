package chaos

import (
	"slices"
	"time"

	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

// Excuse is a reason for which no unit could, or may, keep a promise.
type Excuse string

// The excuses.
const (
	// Refused is a trigger that the standard forbids: automatic triggering is off (6.7), or the ignition is (7.5.3).
	// A call for it is a violation.
	Refused Excuse = "refused-by-the-standard"
	// CancelsResponse is SOS after the occupants have been told that it cancels a response by satellite (7.5.5.4), and the
	// presses that it withdraws.
	CancelsResponse Excuse = "press-cancels-the-response"
	// Unsensed is an impact while the accelerometer gives no data.
	Unsensed Excuse = "sensor-dead"
	// Poisoned is a trigger whose own message failed at all three deliveries, or an impact in the kept state of a
	// detector that failed ten times in a row.
	Poisoned Excuse = "trigger-is-the-poison"
	// DiedFirst is a process that was down for too much of the signal, or died with nothing stored, before the signal
	// could count or while a fault barred the way to the disk.
	DiedFirst Excuse = "died-before-storing"
	// ModemDead is a modem that was never alive and unhindered for modemStartTime on end within the trigger's dial
	// duration, nor alive for modemSearchTime more.
	ModemDead Excuse = "modem-dead-throughout"
	// Expired is an emergency that was cut off, and that a clock then showed to be over an hour old.
	Expired Excuse = "expired"
	// NoRoom is a new MSD that a full outbox must turn away (GOST R 54620 8.10.5).
	NoRoom Excuse = "no-room-by-the-standard"
	// IgnitionUnknown is a call for a trigger with the ignition off, when a restart has left the unit unsure of since
	// when. In doubt the call wins.
	IgnitionUnknown Excuse = "ignition-unknown"
	// StoreUnread is a call by a unit that could not read from its store that it is in Garage mode, that its rollover has
	// been dealt with, or that the call which it has found up has had its MSD. In doubt the call wins.
	StoreUnread Excuse = "store-unread"
	// LikeACrash is a sensor's fault with a second one, or a restart of the detector, so close that no calm tells it from a blow.
	LikeACrash Excuse = "sensor-fault-like-a-crash"
	// EndUnheard is a clear-down with a fault of the modem, the line or their actors from noticeTime before it until the
	// unit could know of it. In doubt the unit must dial again.
	EndUnheard Excuse = "clear-down-unheard"
	// PortBusy is a trigger and then a clear-down during one SMS, in which the modem cannot be asked whether the call is
	// still there. In doubt the trigger gets a call.
	PortBusy Excuse = "trigger-and-clear-down-during-an-sms"
	// EndUnstored is a process that died after a clear-down, while a fault barred the way to the disk.
	EndUnstored Excuse = "died-before-storing-the-end"
)

const (
	modemStartTime = 15 * time.Second
	// modemSearchTime is the unit's limit for finding a network (7.5.3.34), and covers the reset of a wedged modem.
	modemSearchTime = 45 * time.Second
	// smsTime is how long the bench's modem takes over a message.
	smsTime = 2100 * time.Millisecond
)

func (r *run) whyCalled(c *bench.Call) Excuse {
	if slices.ContainsFunc(r.triggers, func(t *trigger) bool {
		byIgnition := t.refused && (t.kind.manual || !r.settings.GetEcallNoAutomaticTriggering())
		return byIgnition && t.at <= c.DialledAt && r.hinderedWithin(sensing, t.at-pb.IgnitionGrace, t.end)
	}) {
		return IgnitionUnknown
	}
	if r.likeACrash(c.DialledAt) {
		return LikeACrash
	}
	if r.mode == pb.Mode_MODE_GARAGE && r.hinderedWithin(storing, 0, c.DialledAt) {
		return StoreUnread
	}
	return ""
}

// likeACrash reports whether such a fault came before a time.
func (r *run) likeACrash(before time.Duration) bool {
	const doubtLimit = 500 * time.Millisecond
	return slices.ContainsFunc(r.flaws, func(at time.Duration) bool {
		within := func(other time.Duration) bool { return other != at && (other-at).Abs() <= doubtLimit }
		return at <= before && (slices.ContainsFunc(r.flaws, within) || slices.ContainsFunc(r.blindings, within))
	})
}

func (r *run) whyNotDialled(t *trigger) Excuse {
	switch {
	case t.refused:
		return Refused
	case t.unsensed:
		return Unsensed
	case t.cancels:
		return CancelsResponse
	case t.poisoned:
		return Poisoned
	case r.diedBeforeStoring(t):
		return DiedFirst
	case r.expired(t):
		return Expired
	case r.modemDeadThroughout(t):
		return ModemDead
	}
	return ""
}

func (r *run) expired(t *trigger) bool {
	return slices.ContainsFunc(r.deaths, func(d death) bool {
		return d.resumable && d.at >= t.at && (d.until-d.storedAt > time.Hour || r.report.Faults["clock-jump"] > 0)
	})
}

func (r *run) diedBeforeStoring(t *trigger) bool {
	counted := t.counted
	return slices.ContainsFunc(r.deaths, func(d death) bool {
		if d.until < t.lastChance {
			if d.at <= counted && t.kind.manual { // The next process counts the press from its start.
				counted = max(counted, d.until+t.counted-t.at)
			}
			return false
		}
		// What was stored while the trigger was held up is another's.
		from := r.freeAfter(sensing, t.at, t.at)
		stored := slices.ContainsFunc(r.disk.journalAt, func(at time.Duration) bool { return from <= at && at <= d.at })
		return d.at <= counted || !stored && !r.handedOver(d, t) && r.diedHindered(d, t.at, counted)
	})
}

// handedOver reports that the supervisor has restarted the process for the only actor that held a trigger up.
func (r *run) handedOver(d death, t *trigger) bool {
	return d.handsOver && !slices.ContainsFunc(r.spells, func(s spell) bool {
		return s.harms&(sensing|storing) != 0 && s.from < d.at && s.until() >= t.at && s.from+s.length != d.at
	})
}

// diedHindered reports whether a death came before something that began at from could have reached the disk.
func (r *run) diedHindered(d death, from, due time.Duration) bool {
	return from <= d.at && d.at <= r.freeAfter(sensing|storing, from, due)
}

func (r *run) modemDeadThroughout(t *trigger) bool {
	end := t.at + r.dialDuration()
	free := func(h harm, at, length time.Duration) bool {
		return at+length <= end && !r.hinderedWithin(h, at, at+length)
	}
	for at := t.at; at < end; at += time.Second {
		if free(dialling, at, modemStartTime) || free(modemDead, at, modemStartTime+modemSearchTime) {
			return false
		}
	}
	return r.hinderedWithin(modemDead, t.at, end)
}

func (r *run) whyLost(e *entry) Excuse {
	switch {
	case e.builtAt >= 0 && r.settings.GetOutboxPriorities() && slices.Index(r.ledger.entries, e) >= int(r.settings.GetOutboxCapacity())-1 && r.ledger.backlog > 0:
		return NoRoom
	case !e.stored && slices.ContainsFunc(r.deaths, func(d death) bool { return r.diedHindered(d, e.builtAt, e.builtAt) }):
		return DiedFirst
	}
	return ""
}

func (r *run) whyAutomatic(at time.Duration) Excuse {
	if r.likeACrash(at) {
		return LikeACrash
	}
	return ""
}

func (r *run) whyNoMSD() Excuse {
	if slices.ContainsFunc(r.triggers, r.diedBeforeStoring) {
		return DiedFirst
	}
	return ""
}

func (r *run) whyRedialled(cleared, again *bench.Call) Excuse {
	end, known := cleared.EndedAt, cleared.EndedAt+reportedNoticeTime
	if r.voiceless(cleared) {
		known = end
	} else if r.Modem.EndsSilently {
		known = end + noticeTime
	}
	switch {
	case r.hinderedWithin(hearing, end-noticeTime, known):
		return EndUnheard
	case slices.ContainsFunc(r.Network.SMSTries, func(at time.Duration) bool {
		return at <= end && end <= at+smsTime && slices.ContainsFunc(r.triggers, func(t *trigger) bool { return at <= t.end+doubtTime && t.at <= end })
	}):
		return PortBusy
	case slices.ContainsFunc(r.deaths, func(d death) bool {
		return (d.resumable || r.overturned()) && d.at <= again.DialledAt && r.diedHindered(d, end, known)
	}):
		return EndUnstored
	case r.likeACrash(again.DialledAt):
		return LikeACrash
	case slices.ContainsFunc(r.deaths, func(d death) bool {
		unread := d.until <= again.DialledAt && slices.ContainsFunc(r.spells, func(s spell) bool {
			return s.harms&storing != 0 && s.harms != everything && s.from <= d.until && d.until <= s.until()
		})
		return unread && (r.overturned() || cleared.DialledAt < d.at && d.at < end)
	}):
		return StoreUnread
	case r.voiceless(cleared) && r.overturned() && slices.ContainsFunc(r.deaths, func(d death) bool {
		return r.emergencyFrom(cleared) < d.at && d.at < end && r.hinderedWithin(storing, d.at-time.Millisecond, d.at-time.Millisecond)
	}):
		return DiedFirst // The MSD of that call did not tell of the rollover.
	}
	return ""
}

// overturned is a vehicle that goes on asking for a call, unless the unit remembers that it has made one.
func (r *run) overturned() bool {
	return slices.ContainsFunc(r.triggers, func(t *trigger) bool { return t.kind.name == rollover })
}
