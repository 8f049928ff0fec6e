package handsfree

import "math"

// curve is what an overdriven loudspeaker does to each sample: of all beyond the knee it loses a share, the depth.
// A depth of 1 is hard clipping, and less is a fair likeness of a soft limit.
type curve struct{ knee, depth float32 }

func (c curve) excess(x float32) float32 {
	switch {
	case x > c.knee:
		return x - c.knee
	case x < -c.knee:
		return x + c.knee
	}
	return 0
}

// near says that sound worked out by one curve will do for the other.
func (c curve) near(d curve) bool {
	const tolerance = 0.01
	return abs(c.depth-d.depth) < tolerance && abs(c.knee-d.knee)*max(c.depth, 0.1) < tolerance*c.knee
}

// The unknowns of clipping. The gain of the echo path is among them, since the filter has made up for a wrong curve
// by a wrong gain, and the two must be put right together.
const (
	byGain = iota
	byDepth
	byKnee // its logarithm
	unknowns
)

type matrix [unknowns][unknowns]float64

// clipping estimates the curve with an extended Kalman filter. Curve and echo filter make a Hammerstein model.
type clipping struct {
	curve
	covariance matrix
	peak       float32 // recent, of the samples played
}

func (c *clipping) reset() {
	c.depth = 0
	c.covariance = matrix{byDepth: {byDepth: 0.05}, byKnee: {byKnee: 0.2}}
}

// follow takes the peak of each frame played. While no clipping is known the knee stays among the loud samples, where
// any would show.
func (c *clipping) follow(peak float32) {
	const probeShare, leastKnee, shallow = 0.5, 500, 0.08
	rise := peak > c.peak
	if peak > c.peak/8 {
		c.peak = max(0.998*c.peak, peak)
	}
	if c.depth < shallow {
		probe := max(probeShare*c.peak, leastKnee)
		if rise {
			c.knee = max(c.knee, probe)
		}
		c.knee += 0.02 * (probe - c.knee)
	}
}

// update takes the derivatives of the echo by each unknown. It takes what it explains out of the error, and returns
// the change of gain.
func (c *clipping) update(slopes *[unknowns]spectrum, in *innovation) (gain float32) {
	const scale, longestStep = 0.5, 0.2 // Neighbouring bins say much the same, so each counts by the scale.
	var information matrix
	var score [unknowns]float64
	for i := range unknowns {
		score[i] = scale * float64(in.weighted(&slopes[i], &in.error))
		for j := range i + 1 {
			information[i][j] = scale * float64(in.weighted(&slopes[i], &slopes[j]))
			information[j][i] = information[i][j]
		}
	}
	p := &c.covariance
	p[byGain][byGain] += 1e-4
	p[byDepth][byDepth] = min(p[byDepth][byDepth]+5e-4, 1)
	p[byKnee][byKnee] = min(p[byKnee][byKnee]+1e-3, 1)
	prior := p.inverse()
	for i := range unknowns {
		for j := range unknowns {
			information[i][j] += prior[i][j]
		}
	}
	*p = information.inverse()
	var step [unknowns]float32
	for i := range unknowns {
		for j := range unknowns {
			step[i] += float32(p[i][j] * score[j])
		}
	}
	// A depth out of range is put back, and the others go with it as far as they are correlated.
	over := c.depth + step[byDepth] - min(max(c.depth+step[byDepth], 0), 1)
	largest := float32(0)
	for i := range unknowns {
		step[i] -= over * float32(p[i][byDepth]/p[byDepth][byDepth])
		largest = max(largest, abs(step[i]))
	}
	for i := range unknowns {
		step[i] *= longestStep / max(largest, longestStep)
		in.explain(&slopes[i], step[i])
	}
	c.depth = min(max(c.depth+step[byDepth], 0), 1)
	c.knee = min(max(c.knee*float32(math.Exp(float64(step[byKnee]))), c.peak/16), c.peak)
	return 1 + step[byGain]
}

// inverse is by cofactors.
func (m *matrix) inverse() (inv matrix) {
	for i := range unknowns {
		for j := range unknowns {
			a, b, c, d := (i+1)%unknowns, (i+2)%unknowns, (j+1)%unknowns, (j+2)%unknowns
			inv[j][i] = m[a][c]*m[b][d] - m[a][d]*m[b][c]
		}
	}
	determinant := m[0][0]*inv[0][0] + m[0][1]*inv[1][0] + m[0][2]*inv[2][0]
	for i := range unknowns {
		for j := range unknowns {
			inv[i][j] /= determinant
		}
	}
	return inv
}
