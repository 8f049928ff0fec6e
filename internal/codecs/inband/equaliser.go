package inband

import "math"

const (
	equaliserReach = 10 // samples either side of a pulse's peak
	equaliserTaps  = 2*equaliserReach + 1

	ridgeShare  = 0.014 // how strongly training is drawn to the filter in hand
	fieldMemory = 0.7   // the weight of a field against the next
)

// filter turns the samples around a place into the height of the pulse there: +1, -1, or 0 for none.
type filter [equaliserTaps]float32

func (f *filter) apply(y *[equaliserTaps]float32) (z float32) {
	for i, w := range f {
		z += w * y[i]
	}
	return z
}

// matchedFilter returns the filter for data pulses on a line that passed the pulses of a preamble or fragment as it
// did. It takes in the line's gain, polarity and phase.
func matchedFilter(h *history, end sampleIndex, signs []int16) (f filter) {
	var response [equaliserTaps]float32
	var signMean float32
	for _, s := range signs {
		signMean += float32(s) / float32(len(signs))
	}
	for k, s := range signs {
		first := end - 1 - sampleIndex((len(signs)-1-k)*pulseSpacing+equaliserReach)
		for i := range response {
			response[i] += (float32(s) - signMean) * h.at(first+sampleIndex(i))
		}
	}
	for i, r := range response {
		r /= float32(len(signs)) * syncAmplitude
		for j, v := range pulseShape {
			if at := i + j - pulseCentre; at >= 0 && at < equaliserTaps {
				f[at] += r * float32(v)
			}
		}
	}
	energy := f.apply((*[equaliserTaps]float32)(&f)) + 1
	for i := range f {
		f[i] /= energy
	}
	return f
}

// training gathers the normal equations of the least-squares filter. A speech codec colours both the pulses and its
// own noise, and that filter undoes both.
type training struct {
	auto  [equaliserTaps][equaliserTaps]float32 // lower triangle
	cross [equaliserTaps]float32
}

// add notes that the samples y should have given the height want.
func (t *training) add(y *[equaliserTaps]float32, want, weight float32) {
	for i, v := range y {
		v *= weight
		t.cross[i] += v * want
		row := t.auto[i][:i+1]
		for j := range row {
			row[j] += v * y[j]
		}
	}
}

func (t *training) empty() bool { return t.auto[0][0] == 0 }

// fade lets older fields count for less, so that the filter follows a changing line.
func (t *training) fade() {
	for i := range t.auto {
		t.cross[i] *= fieldMemory
		for j := range i + 1 {
			t.auto[i][j] *= fieldMemory
		}
	}
}

// solve moves f to the best filter, by Cholesky's method. Where the training says little, f stays as it is.
func (t *training) solve(f *filter) {
	var trace float64
	for i := range t.auto {
		trace += float64(t.auto[i][i])
	}
	if trace < 1 {
		return
	}
	ridge := ridgeShare * trace / equaliserTaps
	var l [equaliserTaps][equaliserTaps]float64
	var x [equaliserTaps]float64
	for i := range l {
		for j := range i + 1 {
			v := float64(t.auto[i][j])
			for k := range j {
				v -= l[i][k] * l[j][k]
			}
			if j < i {
				l[i][j] = v / l[j][j]
			} else {
				l[i][i] = math.Sqrt(max(v, 0) + ridge)
			}
		}
		x[i] = float64(t.cross[i]) + ridge*float64(f[i])
		for k := range i {
			x[i] -= l[i][k] * x[k]
		}
		x[i] /= l[i][i]
	}
	for i := equaliserTaps - 1; i >= 0; i-- {
		for k := i + 1; k < equaliserTaps; k++ {
			x[i] -= l[k][i] * x[k]
		}
		x[i] /= l[i][i]
		f[i] = float32(x[i])
	}
}
