package crash

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// sampleOf takes one sample of a block. Rates and marks that the block lacks are zero.
func sampleOf(m *pb.AccelSamples, i int) Sample {
	s := Sample{
		At:    time.Duration(m.GetAtNs()[i]),
		XMps2: float64(m.GetXMps2()[i]), YMps2: float64(m.GetYMps2()[i]), ZMps2: float64(m.GetZMps2()[i]),
		Clipped: m.ClippedAt(i),
	}
	if x, y, z := m.GetXRadps(), m.GetYRadps(), m.GetZRadps(); i < min(len(x), len(y), len(z)) {
		s.XRadps, s.YRadps, s.ZRadps = float64(x[i]), float64(y[i]), float64(z[i])
	}
	return s
}

// show tells health at once of a fault that the detector has found. It stays for minFaultTime after its last sign.
func (c *sensorCheck) show(ctx *actors.Context, problem string) {
	if problem == "" || !c.active() {
		return
	}
	if ctx.Now() >= c.shownUntil || c.verdict.Problem() == "" || c.verdict.Problem() == silent {
		c.judge(ctx, problem)
	}
	c.shownUntil = ctx.Now() + minFaultTime
}

// keptOffsetMps2 is a false level of z that a new detector would take for a vehicle on its roof, or 0.
// It would find a larger one by itself.
func (d *Detector) keptOffsetMps2() float32 {
	if mps2 := d.screen.axes[axisZ].offsetMps2; mps2 < -largeStepMps2 && mps2 > -jumpMps2-gravityMps2 {
		return float32(mps2)
	}
	return 0
}

// recallOffset takes back such a level, and reports whether it did.
func (d *Detector) recallOffset(mps2 float32) bool {
	z := &d.screen.axes[axisZ]
	if mps2 == 0 || z.offsetMps2 != 0 || d.rollover.wasUpright {
		return false
	}
	z.offsetMps2, z.lastMps2, z.plateau = float64(mps2), 0, plateau{}
	d.discard(axisZ, d.rollover.hold)
	return true
}
