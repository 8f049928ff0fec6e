package crash

import "time"

const (
	severeASI15 = 1.4 // 6.2.4

	// Б.3: the peak is looked for over 150 ms. The search goes on while ASI15 has risen by riseASI15 within the
	// last riseMemory, but a call never waits longer than maxPeakSearch.
	peakSearch    = 150 * time.Millisecond
	maxPeakSearch = 500 * time.Millisecond
	riseMemory    = 20 * time.Millisecond
	riseASI15     = 0.002

	// An impact is over once ASI15 has stayed under calmShare of the threshold for calmTime.
	calmShare = 0.75
	calmTime  = 50 * time.Millisecond
	// Before that, a blow is a further event if it is harderFactor times the one reported, or newly severe.
	harderFactor = 1.25
)

// impactWatch cuts the series of ASI15 into impacts and finds the peak of each.
type impactWatch struct {
	thresholdASI15 float64

	measuring  bool
	crossedAt  time.Duration
	age        time.Duration // since the crossing
	peak       reading
	risenASI15 float64       // the level of the last rise
	risenAtAge time.Duration // and its time
	calm       time.Duration
	knownASI15 float64 // the reported peak of an impact that is not over yet; otherwise 0
}

// busy reports that an impact has begun and is not over.
func (w *impactWatch) busy() bool { return w.measuring || w.knownASI15 > 0 }

// observe takes one tick's reading, and returns true when it is time to conclude.
func (w *impactWatch) observe(now reading, at time.Duration) bool {
	if now.asi15 < calmShare*w.thresholdASI15 {
		w.calm = min(w.calm+gridTick, calmTime)
	} else {
		w.calm = 0
	}
	if !w.measuring {
		if w.calm == calmTime {
			w.knownASI15 = 0
		}
		if w.isNews(now.asi15) {
			*w = impactWatch{thresholdASI15: w.thresholdASI15, measuring: true, crossedAt: at, peak: now}
		}
		return false
	}
	w.age += gridTick
	w.peak = w.peak.strongerOf(now)
	if now.asi15 > w.risenASI15+riseASI15 {
		w.risenASI15, w.risenAtAge = now.asi15, w.age
	}
	return w.age >= maxPeakSearch || w.age >= peakSearch && w.age-w.risenAtAge >= riseMemory
}

func (w *impactWatch) isNews(asi15 float64) bool {
	if asi15 < w.thresholdASI15 { // Б.4: equality triggers.
		return false
	}
	return asi15 > harderFactor*w.knownASI15 || asi15 > severeASI15 && w.knownASI15 <= severeASI15
}

// conclude ends the search for the peak.
func (w *impactWatch) conclude() Event {
	w.measuring, w.knownASI15 = false, w.peak.asi15
	return w.peak.event(w.crossedAt)
}
