package demo

import (
	"io"
	"testing"
	"time"

	"ivs/actors/trace"
)

// BenchmarkDemo reports simulated seconds for each real second, with the store on disk and the trace encoded.
func BenchmarkDemo(b *testing.B) {
	for name, fault := range map[string]Fault{"clean": NoFault, "inband": FaultInband, "network": FaultNetwork} {
		b.Run(name, func(b *testing.B) {
			var simulated time.Duration
			for b.Loop() {
				r, err := Run(Options{Fault: fault, StateDir: b.TempDir(), Trace: trace.NewWriter(io.Discard).Record})
				if err != nil || !r.Triggered {
					b.Fatal(r.Triggered, err)
				}
				simulated += r.Elapsed
			}
			b.ReportMetric(simulated.Seconds()/b.Elapsed().Seconds(), "x-real-time")
		})
	}
}
