package wav

import "math"

// The resampler's filter is a sinc in a Kaiser window. It is flat to 0.45 of the lower rate, and 80 dB down from
// 0.55 of it. It is symmetric, so nothing is delayed: output sample n is the input at time n over the output rate.
const (
	kernelReach = 26 // samples of the lower rate, either side
	kaiserBeta  = 8.2
	// kernelPhases is the number of offsets tabulated between two input samples; others are interpolated.
	kernelPhases = 256
)

// resample fills out from a source, which must give silence outside its length.
func resample(out []int16, outHz, inHz int, source func(i int) float32) {
	if outHz == inHz {
		for i := range out {
			out[i] = quantise(source(i))
		}
		return
	}
	kernel := newKernel(min(1, float64(outHz)/float64(inHz)))
	taps := len(kernel[0])

	// window holds the source from sample first on. It is refilled in large steps.
	window := make([]float32, 16*taps)
	first := -len(window) - taps
	for n := range out {
		position := int64(n) * int64(inHz)
		from := int(position/int64(outHz)) - taps/2 + 1
		if from+taps > first+len(window) {
			first = from
			for i := range window {
				window[i] = source(first + i)
			}
		}
		y := window[from-first:][:taps]
		offset := position % int64(outHz) * kernelPhases
		phase, between := offset/int64(outHz), float32(offset%int64(outHz))/float32(outHz)
		v := dot(kernel[phase], y)
		if between != 0 {
			v += between * (dot(kernel[phase+1], y) - v)
		}
		out[n] = quantise(v)
	}
}

// newKernel tabulates the filter. The bandwidth is a share of the input's.
func newKernel(bandwidth float64) (kernel [kernelPhases + 1][]float32) {
	reach := int(math.Ceil(kernelReach / bandwidth))
	scale := bandwidth / besselI0(kaiserBeta)
	for phase := range kernel {
		kernel[phase] = make([]float32, 2*reach)
		for i := range kernel[phase] {
			t := float64(i-reach+1) - float64(phase)/kernelPhases
			edge := t / float64(reach)
			v := scale * besselI0(kaiserBeta*math.Sqrt(max(0, 1-edge*edge)))
			if x := math.Pi * bandwidth * t; x != 0 {
				v *= math.Sin(x) / x
			}
			kernel[phase][i] = float32(v)
		}
	}
	return kernel
}

func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-10*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}

func dot(a, b []float32) (sum float32) {
	b = b[:len(a)]
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

func quantise(v float32) int16 {
	return int16(max(math.MinInt16, min(math.MaxInt16, math.Floor(float64(v)+0.5))))
}
