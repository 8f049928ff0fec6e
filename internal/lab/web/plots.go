package web

import (
	"math"
	"slices"
	"time"

	"ivs/actors/crash"
	"ivs/internal/codecs/inband"
	pb "ivs/proto/ivspb"
)

const (
	gravityMps2 = 9.80665
	// severeASI15 is that of 6.2.4.
	severeASI15 = 1.4

	maxTrackPoints   = 300
	maxImpactSamples = 10_000
	maxToneSamples   = 60 * inband.SampleRateHz
	plotPoints       = 200

	// A plot of acceleration reaches so far to either side of the peak, within one unbroken run of samples.
	beforePeak, afterPeak, maxGap = time.Second, 300 * time.Millisecond, 50 * time.Millisecond
)

// track holds the unit's latest distinct fixes, as latitude and longitude.
type track [][2]float64

func (t *track) add(p *pb.Point) {
	point := [2]float64{p.GetLatitudeDeg(), p.GetLongitudeDeg()}
	if n := len(*t); p != nil && (n == 0 || (*t)[n-1] != point) {
		*t = append((*t)[max(0, n+1-maxTrackPoints):], point)
	}
}

// impact keeps the samples round the strongest acceleration.
type impact struct {
	run, window []crash.Sample
	peakMps2    float64
	peakAt      time.Duration
	drawn       []impactPoint
}

// impactPoint is a sample in g, and the highest ASI15 up to it.
type impactPoint struct {
	Ms    float64 `json:"ms"`
	X     float64 `json:"x"`
	Y     float64 `json:"y"`
	Z     float64 `json:"z"`
	ASI15 float64 `json:"asi"`
}

func (p *impact) add(block *pb.AccelSamples) {
	for i, ns := range block.GetAtNs() {
		s := crash.Sample{
			At: time.Duration(ns), XMps2: float64(block.GetXMps2()[i]), YMps2: float64(block.GetYMps2()[i]), ZMps2: float64(block.GetZMps2()[i]),
		}
		mps2 := math.Hypot(math.Hypot(s.XMps2, s.YMps2), s.ZMps2-gravityMps2)
		if math.IsNaN(mps2) || math.IsInf(mps2, 0) {
			continue
		}
		if n := len(p.run); n > 0 && (s.At-p.run[n-1].At).Abs() > maxGap {
			p.run = nil
		}
		p.run = append(p.run, s)
		for len(p.run) > maxImpactSamples || s.At-p.run[0].At > beforePeak+afterPeak {
			p.run = p.run[1:]
		}
		if s.At-p.run[0].At < maxGap { // A burst from a vehicle at rest is no longer.
			continue
		}
		if mps2 > p.peakMps2 {
			p.peakMps2, p.peakAt = mps2, s.At
		}
		if p.peakAt >= p.run[0].At && s.At >= p.peakAt && s.At-p.peakAt <= afterPeak {
			p.window, p.drawn = p.run, nil
		}
	}
}

// points has the unit's own detector judge ever longer parts of the window.
func (p *impact) points(config crash.Config) []impactPoint {
	if p.drawn != nil || len(p.window) == 0 {
		return p.drawn
	}
	size := func(s crash.Sample) float64 { return math.Hypot(math.Hypot(s.XMps2, s.YMps2), s.ZMps2) }
	for from, stride := 0, len(p.window)/plotPoints+1; from < len(p.window); from += stride {
		to := min(from+stride, len(p.window))
		s := p.window[from]
		for _, other := range p.window[from:to] {
			if size(other) > size(s) {
				s = other
			}
		}
		p.drawn = append(p.drawn, impactPoint{
			Ms: float64((s.At - p.window[0].At).Milliseconds()), X: inG(s.XMps2), Y: inG(s.YMps2), Z: inG(s.ZMps2),
			ASI15: crash.Analyze(config, slices.Values(p.window[:to])).ASI15,
		})
	}
	return p.drawn
}

func inG(mps2 float64) float64 { return math.Round(100*mps2/gravityMps2) / 100 }

// tones is what the operator heard from the in-band modem, in the latest call that had any.
type tones struct {
	call    int
	samples []int16
	// hold is how many more frames are kept, which covers the line's delay and the pauses within a transmission.
	hold int
}

func (t *tones) add(call int, frame []int16, isTones bool) {
	const holdFrames = 25
	if isTones {
		t.hold = holdFrames
		if call != t.call {
			t.call, t.samples = call, nil
		}
	}
	if t.hold > 0 && len(t.samples) < maxToneSamples {
		t.samples, t.hold = append(t.samples, frame...), t.hold-1
	}
}

// envelope gives the lowest and the highest sample of each stretch.
func (t *tones) envelope() (all [][2]int16) {
	for part := range slices.Chunk(t.samples, len(t.samples)/(2*plotPoints)+1) {
		all = append(all, [2]int16{slices.Min(part), slices.Max(part)})
	}
	return all
}
