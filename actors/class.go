package actors

import (
	"time"

	pb "ivs/proto/ivspb"
)

// Class says how much an actor matters. Dispatch, supervision, the watchdog and the self-test follow from it.
type Class uint8

// The classes. An actor with none is restarted as a vital one is, but is not reported, and runs behind the others.
const (
	// Vital actors make the emergency call.
	Vital Class = iota + 1
	// Support actors do what the standard asks for round a call, which goes out without them.
	Support
	// Service actors are optional features.
	Service
	// Disk actors wait for a disk, which no restart cures.
	Disk
	// Added actors are a program's own. They are supervised as services, get a copy of each message, and reach only the
	// clock, the log and what else has been added: see [Address.IsAdded].
	Added
)

// Duty is a set of the steps of an emergency that an actor holds up while it is down.
type Duty uint8

// The duties.
const (
	// Sensing is the way from a sensor or button to the decision to call.
	Sensing Duty = 1 << iota
	// Storing is the way from there to the disk.
	Storing
	// Dialling is the way from there to the network.
	Dialling
	// Hearing is a call in progress, and the knowledge of how it ended.
	Hearing
)

// policy is how a class is supervised.
type policy struct {
	// longestPause between two restarts is short for an actor that may be holding up a call.
	longestPause time.Duration
	// check is the one of the self-test that an actor fails while it keeps failing, if any.
	check pb.Check
	// worthProcess: the process is restarted if such an actor keeps failing.
	worthProcess bool
	// watched: so it is, by the watchdog, if such an actor hangs.
	watched bool
}

func (c Class) policy() policy {
	switch c {
	case Vital:
		return policy{longestPause: 2 * time.Second, check: pb.Check_CHECK_OTHER_CRITICAL, worthProcess: true, watched: true}
	case Support:
		return policy{longestPause: 2 * time.Second, check: pb.Check_CHECK_OTHER_NOT_CRITICAL, watched: true}
	case Disk:
		return policy{longestPause: 2 * time.Second, check: pb.Check_CHECK_OTHER_NOT_CRITICAL}
	case Service, Added: // Less than healthyAfter, or each failure would begin a new run.
		return policy{longestPause: 8 * time.Second}
	}
	return policy{longestPause: 2 * time.Second, watched: true}
}
