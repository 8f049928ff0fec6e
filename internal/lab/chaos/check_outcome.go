package chaos

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"ivs/internal/base/geo"
	"ivs/internal/codecs/msd"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

// chanceTime covers the longest pause between attempts, a call's set-up and its MSD.
const chanceTime = 75 * time.Second

// checkVoice wants each trigger that got a call to reach the operator, who alone ends a call on purpose. It applies if,
// after the last connection, the faults left chanceTime on end within the dial duration.
func (r *run) checkVoice() {
	for _, t := range r.triggers {
		if t.refused || r.callFor(t) == nil {
			continue
		}
		from, reached := t.at, false
		for _, c := range r.Network.Calls {
			reached = reached || c.BusyWithAck && c.EndedAt >= t.at // The operator has the MSD, and is to call back.
			if c.Answered && c.EndedAt >= t.at {
				from, reached = c.EndedAt, reached || c.ClearedDown || r.Operator.ClearsDown && r.endedDuring(c)
				if r.endedDuring(c) { // The unit had lost sight of it, at some time since the answer.
					from = c.AnsweredAt
				}
			}
		}
		if !reached && !r.leftAChance(t, from) {
			continue
		}
		r.report.Checked[VoiceReached]++
		if !reached {
			r.fail(VoiceReached, r.whyNotDialled(t), "the %s at %v led to no conversation", t.kind.name, t.at)
		}
	}
}

// leftAChance counts the dial duration from the earliest trigger whose dialling a later one may have joined.
func (r *run) leftAChance(t *trigger, from time.Duration) bool {
	began, limit := from, r.dialDuration()
	if redialS := r.settings.GetEcallRedialDurationS(); from != t.at && redialS > 0 { // EN 16072, after a connection.
		limit = time.Duration(redialS) * time.Second
	}
	if from == t.at {
		for _, other := range r.triggers {
			if other.at <= t.at && other.at+r.dialDuration() > t.at {
				began = min(began, other.at)
			}
		}
	}
	for at := from; at+chanceTime <= began+limit; at += time.Second {
		if !r.hinderedWithin(dialling|hearing, at, at+chanceTime) {
			return true
		}
	}
	return false
}

// checkBounds allows a connection for each trigger, request and fault, and the attempts of 7.5.3.24 for each of those.
func (r *run) checkBounds() {
	reasons, dials, connections := len(r.triggers)+len(r.spells)+1, 0, 0
	for _, c := range r.Network.Calls {
		if !c.Incoming && !c.OverSIP { // An attempt is one dial of each.
			dials++
		}
		if !c.Incoming && c.Answered {
			connections++
		}
	}
	r.report.Checked[CallsBounded]++
	attempts := int(max(r.settings.GetEcallAutoDialAttempts(), r.settings.GetEcallManualDialAttempts()))
	if connections > reasons || dials > (connections+len(r.triggers)+1)*attempts+len(r.spells) {
		r.violate(CallsBounded, "%d dials and %d connections for %d triggers and %d faults", dials, connections, len(r.triggers), len(r.spells))
	}
	for _, d := range r.Operator.Received {
		same := func(data []byte) bool { return bytes.Equal(data, d.Bytes) }
		copies, builds := 0, 0
		for _, other := range r.Operator.Received {
			if same(other.Bytes) {
				copies++
			}
		}
		for _, b := range r.ledger.builds {
			if same(b.data) {
				builds++
			}
		}
		r.report.Checked[Duplicates]++
		if copies > 2*max(builds, 1)+len(r.spells) { // In the call and by SMS; and once more for each fault.
			r.violate(Duplicates, "an MSD arrived %d times, with %d faults", copies, len(r.spells))
		}
	}
}

// expectFault wants the indicator not to show ready after a while, if the cause and the process last so long.
func (r *run) expectFault(after time.Duration, cause string, lasts func() bool) {
	start := r.Starts
	r.Sim.After(after, func() {
		if r.Unit == nil || r.Starts != start || !lasts() {
			return
		}
		r.report.Checked[LampTruthful]++
		if r.Wiring.Indication() == pb.Indication_INDICATION_READY {
			r.violate(LampTruthful, "ready, %v after: %s", after, cause)
		}
	})
}

// build is an MSD, and the truth when it was made.
type build struct {
	entry   *entry
	data    []byte
	at      time.Duration
	place   geo.Point
	located bool
}

func (b build) message() (m msd.Message) {
	_, _ = m.Unmarshal(b.data) // One that cannot be read tells of nothing.
	return m
}

func (r *run) checkContents() {
	const trustedM = 150 // 6.5
	for _, b := range r.ledger.builds {
		if !slices.ContainsFunc(r.Operator.Received, func(d bench.Delivery) bool { return bytes.Equal(d.Bytes, b.data) }) {
			continue
		}
		r.report.Checked[MSDTruthful]++
		m := b.message()
		latitudeDeg, longitudeDeg, _ := m.Position.Degrees()
		offM := geo.DistanceM(b.place, geo.Point{LatitudeDeg: latitudeDeg, LongitudeDeg: longitudeDeg})
		crashed := slices.ContainsFunc(r.triggers, func(t *trigger) bool { return !t.kind.manual && t.at <= b.at })
		switch {
		case b.located && !m.Position.Known():
			r.violate(MSDTruthful, "the MSD of %v has no position", b.at)
		case m.PositionTrusted && offM > trustedM && !r.hinderedWithin(software, b.at-time.Second, b.at): // It may have waited.
			r.violate(MSDTruthful, "the MSD of %v is trusted, and %.0f m off", b.at, offM)
		case m.Automatic && !crashed && !r.requested && len(r.deaths) == 0: // A call found up after a restart counts as the graver.
			r.fail(MSDTruthful, r.whyAutomatic(b.at), "the MSD of %v is automatic, with no crash", b.at)
		}
	}
	for _, t := range r.triggers {
		if t.kind.manual || t.refused || r.callFor(t) == nil {
			continue
		}
		r.report.Checked[MSDTruthful]++
		from := r.firstBlow(t, func(earlier, later *trigger) bool {
			return later.at <= r.freeAfter(sensing|hearing, earlier.at, earlier.end)+pb.SameAccident
		})
		if !slices.ContainsFunc(r.ledger.builds, func(b build) bool { return b.at >= from && b.message().Automatic }) {
			r.fail(MSDTruthful, cmp.Or(r.whyNotDialled(t), r.whyAutomatic(t.at)), "no automatic MSD for the %s at %v", t.kind.name, t.at)
		}
	}
}

// firstBlow is when a trigger's accident began.
func (r *run) firstBlow(t *trigger, sameAccident func(earlier, later *trigger) bool) time.Duration {
	for _, earlier := range r.triggers {
		if !earlier.kind.manual && earlier.at < t.at && sameAccident(earlier, t) {
			return r.firstBlow(earlier, sameAccident)
		}
	}
	return t.at
}
