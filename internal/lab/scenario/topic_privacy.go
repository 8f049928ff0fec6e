package scenario

import (
	"time"

	"ivs/actors"
	"ivs/internal/codecs/msd"
	pb "ivs/proto/ivspb"
)

var privacyTopic = topic{
	title:  "Privacy",
	events: []term[action]{clockJump("forward", 1), clockJump("back", -1)},
	subjects: []term[check]{
		count("stored calls", "MSDs, records and queued crash data that tell of a call.", storedCalls),
		count("stored positions", "Different positions in the store; each queued event or point counts as one more.", storedPositions),
	},
}

func clockJump(way string, sign int) term[action] {
	return term[action]{"clock jumps " + way, "TIME", "The receiver's date does; no time passes for the unit.", func(w *words) action {
		by := w.duration()
		return do(func(r *run) { r.Vehicle.JumpClock(time.Duration(sign) * by) })
	}}
}

// stored fills in a record of the disk, and reports whether there is one.
func (r *run) stored(name string, into actors.Message) bool {
	disk := r.disk
	disk.Broken = false
	value, _ := disk.LoadRecord(name) // Only a broken disk fails.
	return value != nil && (into == nil || value.UnmarshalTo(into) == nil)
}

func storedCalls(r *run) int {
	n := howMany(r.disk.Contents().GetMsds(), isMSD) + r.Archive.Len(pb.Queue_QUEUE_CRASH_DATA)
	if r.disk.Contents().GetEmergency() != nil {
		n++
	}
	names := []string{actors.FollowUpRecord, actors.CrashRecord, actors.LimitsRecord, actors.CallsRecord}
	return n + howMany(names, func(name string) bool { return r.stored(name, nil) })
}

func storedPositions(r *run) int {
	seen := map[msd.Position]bool{}
	addPoint := func(p *pb.Point) { seen[msd.PositionFromDegrees(p.GetLatitudeDeg(), p.GetLongitudeDeg())] = true }
	addMSD := func(data []byte) {
		var m msd.Message
		if _, err := m.Unmarshal(data); err == nil && m.Position.Known() {
			n1 := m.Position.Add(m.N1.Value)
			seen[m.Position], seen[n1], seen[n1.Add(m.N2.Value)] = true, true, true
		}
	}
	for _, m := range r.disk.Contents().GetMsds() {
		addMSD(m.GetMsd())
	}
	addMSD(r.disk.Contents().GetEmergency().GetMsd())
	if last := new(pb.FollowUp); r.stored(actors.FollowUpRecord, last) {
		addMSD(last.GetEmergency().GetMsd())
	}
	if last := new(pb.LastPosition); r.stored(actors.PositionRecord, last) {
		addPoint(last.GetPoint())
	}
	if crash := new(pb.CrashData); r.stored(actors.CrashRecord, crash) {
		for _, fix := range crash.GetTrack() {
			addPoint(fix.GetPoint())
		}
	}
	return len(seen) + r.Archive.Len(pb.Queue_QUEUE_EVENTS) + r.Archive.Len(pb.Queue_QUEUE_MONITORING)
}
