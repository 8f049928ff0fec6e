package health

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// wakeTimer runs to the nearest deadline in the state.
const wakeTimer actors.Timer = "wake"

const (
	// selfTestTime is how long a self-test waits for the board. A later result still enters the table.
	selfTestTime = 2 * time.Second
	// modemStartTime is how long a modem may take to start, or to come back from a reset.
	modemStartTime = 30 * time.Second
	// maxIntervalH, over a century, keeps a deadline within a time.Duration.
	maxIntervalH = 1 << 20
)

func (h *health) interval() time.Duration {
	return time.Duration(min(h.settings.GetSelftestIntervalH(), maxIntervalH)) * time.Hour
}

// periodicAt is when the next periodic report is due; 0 while there are none.
func (h *health) periodicAt() int64 {
	if h.interval() == 0 || !h.state.GetMayReport() || !h.state.GetIgnitionOn() {
		return 0
	}
	return h.state.GetReportedAtNs() + int64(h.interval())
}

func due(ctx *actors.Context, atNs int64) bool { return atNs != 0 && !ctx.Ahead(atNs) }

func (h *health) onTimer(ctx *actors.Context) {
	if due(ctx, h.state.GetModemDueNs()) {
		h.state.ModemDueNs = 0
		h.judge(pb.Check_CHECK_MODEM_INTERFACE, true, "the modem does not answer")
	}
	if due(ctx, h.state.GetTestUntilNs()) {
		h.finishTest(ctx)
	}
}

func (h *health) armTimer(ctx *actors.Context) {
	next := h.state.GetTestUntilNs()
	if next == 0 {
		next = h.periodicAt()
	}
	if modem := h.state.GetModemDueNs(); modem != 0 && (next == 0 || modem < next) {
		next = modem
	}
	h.wake.Set(ctx, wakeTimer, next)
}
