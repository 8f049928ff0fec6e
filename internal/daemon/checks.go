package daemon

import (
	"log/slog"
	"slices"
	"strings"
	"sync"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/base/text"
	pb "ivs/proto/ivspb"
)

// checks is what each driver last reported. Each is a sender of its own, so that one's pass hides no other's fault.
type checks struct {
	log  *slog.Logger
	send func(from, to actors.Address, msg actors.Message)

	mu      sync.Mutex
	entries []checkEntry
}

type checkEntry struct {
	sender actors.Address
	result *pb.CheckResult
}

func (c *checks) report(driver string, check pb.Check, fault error) {
	fresh := checkEntry{actors.ChecksPort + "." + actors.Address(driver), &pb.CheckResult{Check: check}}
	if fault != nil {
		fresh.result.Failed, fresh.result.Detail = true, text.Valid(strings.ReplaceAll(fault.Error(), "\n", "; "))
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	i := slices.IndexFunc(c.entries, func(e checkEntry) bool { return e.sender == fresh.sender && e.result.GetCheck() == check })
	switch {
	case i < 0:
		c.entries = append(c.entries, fresh)
	case proto.Equal(c.entries[i].result, fresh.result):
		return
	default:
		c.entries[i] = fresh
	}
	if fault != nil {
		c.log.Warn("device fault", "driver", driver, "check", word(check), "error", fresh.result.GetDetail())
	} else {
		c.log.Info("device works", "driver", driver, "check", word(check))
	}
	c.send(fresh.sender, actors.Health, fresh.result)
}

// repeat answers RunChecks.
func (c *checks) repeat(to actors.Address) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, e := range c.entries {
		c.send(e.sender, to, e.result)
	}
}
