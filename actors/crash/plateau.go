package crash

import (
	"math"
	"time"
)

const (
	// jumpMps2 is the least change between two samples that begins a plateau.
	jumpMps2 = 3 * gravityMps2
	// A sensor's own filter may spread a jump over settleTime. The level is the mean until levelTime.
	settleTime, levelTime = 5 * time.Millisecond, 50 * time.Millisecond
	maxBump               = 60 * time.Millisecond
	// No crash holds one level for maxPlateau, or until it has changed the speed by maxPlateauMps (216 km/h).
	maxPlateau    = 500 * time.Millisecond
	maxPlateauMps = 60
)

// plateau is a level to which an axis has jumped, and at which it has stayed. The zero value is none.
type plateau struct {
	mps2    float64
	age     time.Duration
	low     time.Duration // under half the level
	samples int
	summed  int // of them, in the mean
}

func (p *plateau) open() bool { return p.samples > 0 }

func isJump(fromMps2, toMps2 float64) bool {
	return math.Abs(toMps2) >= jumpMps2 && math.Abs(toMps2-fromMps2) >= jumpMps2
}

// extend takes a sample if it is at the level, give or take what the road adds.
func (p *plateau) extend(mps2, roadMps2 float64, step time.Duration) bool {
	age, share := p.age+step, mps2/p.mps2
	switch {
	case age <= settleTime && share > 1:
		p.mps2 = mps2
	case math.Abs(mps2-p.mps2) > max(roadMps2, math.Abs(p.mps2)/4):
		return false
	case share < 0.5: // It is over, unless a bump has pushed the other way.
		p.low += step
		if p.samples == 1 || p.low > maxBump {
			return false
		}
	case age <= levelTime:
		p.summed++
		p.mps2 += (mps2 - p.mps2) / float64(p.summed)
	}
	p.age = age
	p.samples++
	return true
}

func (p *plateau) impossible() bool {
	return p.age >= maxPlateau || math.Abs(p.mps2)*p.age.Seconds() >= maxPlateauMps
}
