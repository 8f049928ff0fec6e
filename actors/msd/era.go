package msd

import (
	"cmp"

	codec "ivs/internal/codecs/msd"
	pb "ivs/proto/ivspb"
)

var flagsBySide = map[pb.Side][]codec.CrashFlag{
	pb.Side_SIDE_FRONT:       {codec.CrashFront},
	pb.Side_SIDE_FRONT_LEFT:  {codec.CrashFront, codec.CrashLeft},
	pb.Side_SIDE_LEFT:        {codec.CrashLeft},
	pb.Side_SIDE_REAR_LEFT:   {codec.CrashRear, codec.CrashLeft},
	pb.Side_SIDE_REAR:        {codec.CrashRear},
	pb.Side_SIDE_REAR_RIGHT:  {codec.CrashRear, codec.CrashRight},
	pb.Side_SIDE_RIGHT:       {codec.CrashRight},
	pb.Side_SIDE_FRONT_RIGHT: {codec.CrashFront, codec.CrashRight},
	pb.Side_SIDE_VERTICAL:    {codec.CrashAnotherType},
}

// eraBlock gives the severity and kind of the crash (6.9.1, В.9). Only what was seen is flagged; crashSide and
// crashFrontOrSide are for sensors that cannot tell more.
func eraBlock(crash *pb.Crash) codec.ERA {
	if crash == nil || crash.GetExternal() {
		return codec.ERA{}
	}
	var info codec.CrashInfo
	for _, flag := range flagsBySide[crash.GetSide()] {
		info.Set(flag, true)
	}
	if crash.GetRollover() {
		info.Set(codec.CrashRollover, true)
	}
	return codec.ERA{SeverityASI15x100: codec.SeverityFromASI15(crash.GetAsi15()), Crash: codec.Some(info)}
}

// borrowedFlags tell the failure of checks that В.9 has no flag for.
var borrowedFlags = map[pb.Check]pb.Check{
	pb.Check_CHECK_MODEM_ANTENNA: pb.Check_CHECK_MODEM, pb.Check_CHECK_VIN: pb.Check_CHECK_OTHER_NOT_CRITICAL,
}

// diagnostics lists the results of the self-test, or only the failed ones.
func diagnostics(health *pb.Health, onlyFailed bool) (list codec.Optional[codec.Diagnostics]) {
	for _, r := range health.GetResults() {
		flag, borrowed := borrowedFlags[r.GetCheck()] // These come last, so no pass follows.
		if r.GetFailed() || !onlyFailed && !borrowed {
			list.Value.Set(codec.DiagnosticFlag(cmp.Or(flag, r.GetCheck())-1), r.GetFailed())
			list.Present = true
		}
	}
	return list
}
