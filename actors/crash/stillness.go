package crash

import (
	"math"
	"time"
)

const (
	// An axis is noisy once it has turned round minReversals times, each within maxOneWay. Computed signals are not.
	minReversals, maxOneWay = 4, 200 * time.Millisecond
	// An axis that changed with four samples in five for minLively does not stand still by chance, as a coarse one
	// may. Close to rest it takes minLivelyAtRest: recordings are padded with rest.
	minLively, minLivelyAtRest = 100 * time.Millisecond, 500 * time.Millisecond
	repeatCost                 = 4
)

// stillness follows for how long an axis has given one value, and how it moved before that.
type stillness struct {
	mps2 float64
	age  time.Duration

	beforeMps2 [2]float64 // the values before this one, the later first
	reversals  int
	oneWay     time.Duration // since the last reversal
	lively     time.Duration
}

// observe returns true if the value has changed.
func (s *stillness) observe(mps2 float64, step time.Duration) bool {
	if mps2 == s.mps2 {
		s.age = min(s.age+step, time.Minute)
		return false
	}
	s.oneWay = min(s.oneWay+s.age+step, maxOneWay)
	if s.oneWay == maxOneWay {
		s.reversals = 0
	}
	if (mps2 > s.mps2) != (s.mps2 > s.beforeMps2[0]) {
		s.reversals, s.oneWay = min(s.reversals+1, minReversals), 0
	}
	s.lively = min(max(s.lively+step-repeatCost*s.age, 0), 2*minLivelyAtRest)
	s.beforeMps2, s.mps2, s.age = [2]float64{s.mps2, s.beforeMps2[0]}, mps2, 0
	return true
}

// interrupt takes a gap, across which nothing follows from what came before.
func (s *stillness) interrupt() { s.reversals, s.lively = 0, 0 }

func (s *stillness) noisy() bool { return s.reversals == minReversals }

// unnatural reports that the axis was too lively to have come to this value and stayed.
func (s *stillness) unnatural() bool {
	if math.Abs(s.mps2) < gravityMps2/2 {
		return s.noisy() && s.lively >= minLivelyAtRest
	}
	return s.noisy() && s.lively >= minLively
}

// abrupt reports that a noisy axis stopped under load, and did not die away.
func (s *stillness) abrupt() bool {
	return s.noisy() && max(math.Abs(s.mps2), math.Abs(s.beforeMps2[0]), math.Abs(s.beforeMps2[1])) >= minCollisionMps2
}
