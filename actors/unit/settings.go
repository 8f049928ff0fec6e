package unit

import (
	"ivs/actors/settings"
	pb "ivs/proto/ivspb"
)

// DefaultSettings returns the standard's defaults. Calls and the VIN have none, and must be set.
func DefaultSettings() *pb.Settings { return settings.Default() }

// CheckSettings names every setting that the unit cannot run with.
func CheckSettings(s *pb.Settings) error { return settings.Check(s) }
