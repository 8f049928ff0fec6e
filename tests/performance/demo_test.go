package performance_test

import (
	"io"
	"testing"
	"time"

	"ivs/actors/trace"
	"ivs/internal/lab/demo"
)

// TestDemoSpeed prints a figure that has no target.
func TestDemoSpeed(t *testing.T) {
	figures(t)
	var simulated time.Duration
	var cpu, wall []time.Duration
	for range codecTurns {
		options := demo.Options{StateDir: t.TempDir(), Trace: trace.NewWriter(io.Discard).Record}
		start := time.Now()
		cpu = append(cpu, cpuSpent(t, func() {
			r, err := demo.Run(options)
			if err != nil || !r.Triggered {
				t.Fatalf("triggered: %v, error: %v", r.Triggered, err)
			}
			simulated = r.Elapsed
		}))
		wall = append(wall, time.Since(start))
	}
	t.Logf("       Demo: %.0f s simulated, %.0f times real time by CPU time, %.0f times by the clock (no target)",
		simulated.Seconds(), simulated.Seconds()/medianTurn(cpu).Seconds(), simulated.Seconds()/medianTurn(wall).Seconds())
}
