package actors

import pb "ivs/proto/ivspb"

// The routes by which old calls are erased. All are silent unless privacy_erase_after_min is set.
var (
	HeldCallsRoute      = Route[*pb.HeldCalls]{Privacy}
	ClockReadingRoute   = Route[*pb.SystemClock]{Privacy}
	EraseRoute          = Route[*pb.EraseCalls]{Outbox, Recorder, Archive}
	ErasurePendingRoute = Route[*pb.ErasurePending]{Rest}
)

// CallsRecord has the ages of the calls that are yet to be erased.
const CallsRecord = "calls"
