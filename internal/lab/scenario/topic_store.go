package scenario

import (
	"time"

	"ivs/actors"
	"ivs/internal/codecs/msd"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

var storeTopic = topic{
	title: "The store",
	events: []term[action]{
		choose("disk", "Failing, it refuses every request.", named[bool]{"works": false, "fails": true},
			func(r *run, fails bool) { r.disk.Broken = fails }),
		{"read outbox", "", "As the diagnostic interface would.", func(*words) action { return request(actors.Outbox, &pb.ListOutbox{}) }},
		{"clear outbox", "", "As the diagnostic interface would.", func(*words) action { return request(actors.Outbox, &pb.ClearOutbox{}) }},
		{"clear storage", "", "The outbox, and all else that is recorded of the vehicle.", func(*words) action {
			return func(r *run) error {
				err := request(actors.Outbox, &pb.ClearOutbox{})(r)
				for i := 0; i < len(actors.ClearRoute) && err == nil; i++ {
					r.Unit.Send(actors.ControlPort, actors.ClearRoute[i], &pb.ClearStored{})
				}
				return err
			}
		}},
		{"disk stalls", "TIME", "It answers nothing for so long from now.", func(w *words) action {
			d := w.duration()
			return func(r *run) error {
				if r.Unit == nil {
					return errUnitOff
				}
				r.Unit.Stall(actors.Store, d)
				return nil
			}
		}},
	},
	subjects: []term[check]{
		count("stored msds", "MSDs on the disk.", func(r *run) int { return howMany(r.disk.Contents().GetMsds(), isMSD) }),
		count("listed msds", "MSDs in the answer to the last `read outbox`.", func(r *run) int { return howMany(r.listed, isMSD) }),
		count("stored others", "Answers and reports on the disk.", func(r *run) int {
			return howMany(r.disk.Contents().GetMsds(), func(m *pb.StoredMsd) bool { return !isMSD(m) })
		}),
		flag("stored emergency", "An emergency is on the disk, to be resumed after a restart.", yesNo,
			func(r *run) bool { return r.disk.Contents().GetEmergency() != nil }),
		period("stored oldest", "The time stamp of the MSD that was stored first, from the scenario's beginning.", oldestStored),
	},
}

func isMSD(m *pb.StoredMsd) bool { return len(m.GetMsd()) > 0 }

func oldestStored(r *run) (time.Duration, bool) {
	for _, stored := range r.disk.Contents().GetMsds() {
		var m msd.Message
		if _, err := m.Unmarshal(stored.GetMsd()); err == nil {
			return sinceBeginning(m)
		}
	}
	return 0, false
}

func sinceBeginning(m msd.Message) (time.Duration, bool) {
	return time.Unix(int64(m.TimestampUnixS), 0).Sub(bench.Epoch), m.TimestampUnixS != 0
}
