package cabin

import (
	"sync"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// volume is the loudspeaker's level. The trace and the mixer share it.
type volume struct {
	mu sync.Mutex
	// calling is set in an emergency call; begun once found holds the setting as that call found it.
	calling, begun, adjusted bool
	found                    uint32
}

// Observe learns of emergency calls from the trace.
func (d *Driver) Observe(e actors.Event) {
	if m, ok := e.Message.(*pb.ModeChanged); ok && e.To == actors.Panel { // One listener, since each gets it in its own time.
		d.volume.setCalling(m.GetMode() == pb.Mode_MODE_EMERGENCY_CALL)
	}
}

func (v *volume) setCalling(calling bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if calling != v.calling {
		v.calling, v.begun, v.adjusted = calling, false, false
	}
}

// level is nominal in a call until somebody changes it (7.5.3.10), and then not under the floor (7.5.3.11).
func (v *volume) level(s *pb.Settings) uint32 {
	v.mu.Lock()
	defer v.mu.Unlock()
	level := s.GetUnitSpkLevel()
	if !v.calling {
		return level
	}
	if !v.begun {
		v.begun, v.found = true, level
	}
	if v.adjusted = v.adjusted || level != v.found; !v.adjusted {
		level = s.GetCallSpkNominalLevel()
	}
	return max(level, s.GetCallSpkMinLevel())
}
