package chaos

import (
	"slices"
	"time"

	"ivs/internal/bench"
)

// Excuse is a reason for which no unit could, or may, keep a promise.
type Excuse string

// The excuses.
const (
	// Refused is a trigger that the standard forbids: automatic triggering is off (6.7), or the ignition is (7.5.3).
	// A call for it is a violation.
	Refused Excuse = "refused-by-the-standard"
	// KeyPress is SOS in Emergency mode, where the button is a key (7.5.3.30).
	KeyPress Excuse = "press-in-emergency-mode"
	// Unsensed is an impact while the accelerometer gives no data.
	Unsensed Excuse = "sensor-dead"
	// Poisoned is a trigger whose own message failed at all three deliveries, or an impact in the kept state of a
	// detector that failed ten times in a row.
	Poisoned Excuse = "trigger-is-the-poison"
	// DiedFirst is a process that was down, or died with nothing stored, before the signal had ended or while a fault
	// barred the way to the disk.
	DiedFirst Excuse = "died-before-storing"
	// ModemDead is a modem that was never alive for modemStartTime on end within the dial duration, or for
	// modemSearchTime more if it first had to be reset or to find a network.
	ModemDead Excuse = "modem-dead-throughout"
	// NoRoom is a new MSD that a full outbox must turn away (GOST R 54620 8.10.5).
	NoRoom Excuse = "no-room-by-the-standard"
	// IgnitionUnknown is a call for a trigger with the ignition off, when a restart has left the unit unsure of that: for
	// ignitionGrace after it, or for good if the panel has lost its state. In doubt the call wins.
	IgnitionUnknown Excuse = "ignition-unknown"
	// EndUnheard is a clear-down with a fault of the modem, the line or their actors within noticeTime. In doubt the unit
	// must dial again.
	EndUnheard Excuse = "clear-down-unheard"
	// EndUnstored is a process that died after a clear-down, while a fault barred the way to the disk.
	EndUnstored Excuse = "died-before-storing-the-end"
)

const (
	modemStartTime = 15 * time.Second
	// modemSearchTime is the unit's limit for finding a network (7.5.3.34), and covers the reset of a wedged modem.
	modemSearchTime = 45 * time.Second
	ignitionGrace   = 2 * time.Second
)

func (r *run) whyCalled(c *bench.Call) Excuse {
	if slices.ContainsFunc(r.triggers, func(t *trigger) bool {
		byIgnition := t.refused && (t.kind.manual || !r.settings.GetEcallNoAutomaticTriggering())
		return byIgnition && t.at <= c.DialledAt && (r.panelForgot || r.hinderedWithin(sensing, t.at-ignitionGrace, t.end))
	}) {
		return IgnitionUnknown
	}
	return ""
}

func (r *run) whyNotDialled(t *trigger) Excuse {
	switch {
	case t.refused:
		return Refused
	case t.unsensed:
		return Unsensed
	case t.keyPress:
		return KeyPress
	case t.poisoned:
		return Poisoned
	case r.diedBeforeStoring(t):
		return DiedFirst
	case r.modemDeadThroughout(t):
		return ModemDead
	}
	return ""
}

func (r *run) diedBeforeStoring(t *trigger) bool {
	down := slices.ContainsFunc(r.spells, func(s spell) bool {
		return slices.ContainsFunc(r.deaths, func(d death) bool { return d.at == s.from }) && s.harms == everything && s.from <= t.at && t.at <= s.until()
	})
	return down || slices.ContainsFunc(r.deaths, func(d death) bool {
		stored := slices.ContainsFunc(r.disk.journalAt, func(at time.Duration) bool { return t.at <= at && at <= d.at })
		return !stored && r.diedHindered(d, t.at, t.end)
	})
}

// diedHindered reports whether a death came before something that began at from could have reached the disk.
func (r *run) diedHindered(d death, from, due time.Duration) bool {
	return from <= d.at && d.at <= r.freeAfter(sensing|storing, from, due)
}

// modemDeadThroughout counts the dial duration from the trigger, or from an earlier one whose emergency it joined.
func (r *run) modemDeadThroughout(t *trigger) bool {
	end := t.at + r.dialDuration()
	for _, earlier := range slices.Backward(r.triggers) {
		if earlier.at < t.at && t.at < earlier.at+r.dialDuration() {
			end = earlier.at + r.dialDuration()
		}
	}
	for at := t.at; at+modemStartTime <= end; at += time.Second {
		needed := modemStartTime
		if r.hinderedWithin(dialling, at, at+needed) {
			needed += modemSearchTime
		}
		if at+needed <= end && !r.hinderedWithin(modemDead, at, at+needed) {
			return false
		}
	}
	return true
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

func (r *run) whyNoMSD() Excuse {
	if slices.ContainsFunc(r.triggers, r.diedBeforeStoring) {
		return DiedFirst
	}
	return ""
}

func (r *run) whyRedialled(cleared, again *bench.Call) Excuse {
	switch end := cleared.EndedAt; {
	case r.hinderedWithin(hearing, end-noticeTime, end+noticeTime):
		return EndUnheard
	case slices.ContainsFunc(r.deaths, func(d death) bool {
		return (d.resumable || r.overturned()) && d.at <= again.DialledAt && r.diedHindered(d, end, end+noticeTime)
	}):
		return EndUnstored
	}
	return ""
}

// overturned is a vehicle that goes on asking for a call, unless the unit remembers that it has made one.
func (r *run) overturned() bool {
	return slices.ContainsFunc(r.triggers, func(t *trigger) bool { return t.kind.name == rollover })
}
