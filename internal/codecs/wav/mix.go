package wav

import (
	"fmt"
	"math"
)

// Mono returns the mean of the channels at rateHz. It leaves out channels that are 20 dB or more below the loudest,
// and inverts those in opposite phase to it, so that neither weakens or cancels the signal.
func (s *Sound) Mono(rateHz int) ([]int16, error) {
	return s.convert(s.monoWeights(), rateHz)
}

// Channel returns one channel, counted from 0, at rateHz.
func (s *Sound) Channel(channel, rateHz int) ([]int16, error) {
	if channel < 0 || channel >= s.Channels {
		return nil, fmt.Errorf("wav: no channel %d among %d", channel, s.Channels)
	}
	weights := make([]float32, s.Channels)
	weights[channel] = 1
	return s.convert(weights, rateHz)
}

func (s *Sound) at(block, channel int) float32 {
	return s.sample(s.data[(block*s.Channels+channel)*s.sampleBytes:])
}

func (s *Sound) monoWeights() []float32 {
	const quietPower, oppositeCorrelation = 0.01, -0.5
	if s.Channels == 1 {
		return []float32{1}
	}
	cov := s.covariance()
	loudest := 0
	for c := range s.Channels {
		if cov[c][c] > cov[loudest][loudest] {
			loudest = c
		}
	}
	weights := make([]float32, s.Channels)
	var used float32
	for c := range weights {
		if c != loudest && cov[c][c] < quietPower*cov[loudest][loudest] {
			continue
		}
		weights[c] = 1
		if cov[max(c, loudest)][min(c, loudest)] < oppositeCorrelation*math.Sqrt(cov[c][c]*cov[loudest][loudest]) {
			weights[c] = -1
		}
		used++
	}
	// The first channel in use keeps its polarity, whichever is the loudest.
	for _, w := range weights {
		if w != 0 {
			used *= w
			break
		}
	}
	for c := range weights {
		weights[c] /= used
	}
	return weights
}

// covariance returns the lower triangle of the channels' covariance, times the length.
func (s *Sound) covariance() (cov [MaxChannels][MaxChannels]float64) {
	var v, sum [MaxChannels]float64
	for block := range s.blocks() {
		for c := range s.Channels {
			v[c] = float64(s.at(block, c))
			sum[c] += v[c]
			for other := range c + 1 {
				cov[c][other] += v[c] * v[other]
			}
		}
	}
	for c := range s.Channels {
		for other := range c + 1 {
			cov[c][other] -= sum[c] * sum[other] / float64(max(1, s.blocks()))
		}
	}
	return cov
}

// convert returns the weighted sum of the channels at rateHz.
func (s *Sound) convert(weights []float32, rateHz int) ([]int16, error) {
	if rateHz < MinRateHz || rateHz > MaxRateHz {
		return nil, fmt.Errorf("wav: cannot convert to %d Hz: the range is %d to %d", rateHz, MinRateHz, MaxRateHz)
	}
	blocks := s.blocks()
	length := (int64(blocks)*int64(rateHz) + int64(s.RateHz/2)) / int64(s.RateHz)
	if 2*length > MaxFileBytes {
		return nil, fmt.Errorf("wav: at %d Hz the audio would be larger than the limit of %d MiB", rateHz, MaxFileBytes>>20)
	}
	out := make([]int16, length)
	resample(out, rateHz, s.RateHz, func(block int) (v float32) {
		if block < 0 || block >= blocks {
			return 0
		}
		for c, w := range weights {
			if w != 0 {
				v += w * s.at(block, c)
			}
		}
		return v
	})
	return out, nil
}
