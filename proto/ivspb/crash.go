package ivspb

import (
	"time"

	"google.golang.org/protobuf/proto"
)

// SameAccident is how soon after one blow another belongs to the same accident.
const SameAccident = 10 * time.Second

// Repeat returns the report again for a recipient that has restarted, or nil if it is old or has been repeated enough:
// one that the recipient cannot survive must not fail it for ever.
func (x *SentCrash) Repeat(now time.Duration) *Crash {
	const life, maxRepeats = 15 * time.Second, 2
	if x == nil || now-time.Duration(x.GetAtNs()) > life || x.GetRepeats() >= maxRepeats {
		return nil
	}
	x.Repeats++
	again := proto.CloneOf(x.GetCrash())
	again.Repeat = true
	return again
}
