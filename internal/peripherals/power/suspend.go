package power

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"ivs/internal/peripherals"
	"ivs/internal/peripherals/hook"
	pb "ivs/proto/ivspb"
)

const suspendHookLimit = 10 * time.Second

// suspendHook tells a program of the board's whether that may suspend (11.4).
type suspendHook struct {
	argv    []string
	allowed atomic.Bool
	changed chan struct{}
}

func (h *suspendHook) take(m *pb.OutputChanged) {
	if m.GetLine() == pb.OutputChanged_LINE_MAY_SUSPEND {
		h.allowed.Store(m.GetActive())
		peripherals.Offer(h.changed, struct{}{})
	}
}

// run begins by forbidding it, whatever an earlier process has said.
func (h *suspendHook) run(ctx context.Context, env peripherals.Env) {
	for ctx.Err() == nil {
		value := "0"
		if h.allowed.Load() {
			value = "1"
		}
		err := hook.Run(ctx, h.argv, suspendHookLimit, "IVS_MAY_SUSPEND="+value)
		if ctx.Err() != nil {
			return
		}
		if err != nil {
			err = fmt.Errorf("suspend_hook: %w", err)
		}
		env.Report(pb.Check_CHECK_OTHER_NOT_CRITICAL, err)
		select {
		case <-ctx.Done():
		case <-h.changed:
		}
	}
}
