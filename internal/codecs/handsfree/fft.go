package handsfree

import (
	"math"
	"math/cmplx"
)

const (
	fftSize = 2 * FrameSamples // 5 times a power of two
	bins    = FrameSamples + 1
)

type (
	block    [FrameSamples]float64
	spectrum [bins]complex128
	powers   [bins]float64
)

var twiddles = func() (w [fftSize]complex128) {
	for i := range w {
		w[i] = cmplx.Rect(1, -2*math.Pi*float64(i)/fftSize)
	}
	return w
}()

// fft transforms every stride-th value of in, by halves down to five points.
func fft(out, in []complex128, stride int) {
	if len(out) == 5 {
		const c1, s1, c2, s2 = 0.30901699437494745, 0.9510565162951535, -0.8090169943749475, 0.5877852522924731
		a, b := in[stride]+in[4*stride], in[2*stride]+in[3*stride]
		c, d := in[stride]-in[4*stride], in[2*stride]-in[3*stride]
		c, d = complex(imag(c), -real(c)), complex(imag(d), -real(d))
		p, q := in[0]+scale(a, c1)+scale(b, c2), scale(c, s1)+scale(d, s2)
		r, s := in[0]+scale(a, c2)+scale(b, c1), scale(c, s2)-scale(d, s1)
		out[0], out[1], out[2], out[3], out[4] = in[0]+a+b, p+q, r+s, r-s, p-q
		return
	}
	even, odd := out[:len(out)/2], out[len(out)/2:]
	fft(even, in, 2*stride)
	fft(odd, in[stride:], 2*stride)
	for k, e := range even {
		o := odd[k] * twiddles[k*stride]
		even[k], odd[k] = e+o, e-o
	}
}

// analyse sets s to the spectrum of two blocks, one after the other.
func (s *spectrum) analyse(first, second *block) {
	var in, out [fftSize]complex128
	for i := range first {
		in[i], in[FrameSamples+i] = complex(first[i], 0), complex(second[i], 0)
	}
	fft(out[:], in[:], 1)
	copy(s[:], out[:])
}

// synthesise undoes analyse.
func (s *spectrum) synthesise() (first, second block) {
	var in, out [fftSize]complex128
	for k, v := range s {
		in[(fftSize-k)%fftSize], in[k] = v, cmplx.Conj(v)
	}
	fft(out[:], in[:], 1)
	for i := range first {
		first[i], second[i] = real(out[i])/fftSize, real(out[FrameSamples+i])/fftSize
	}
	return first, second
}

func scale(v complex128, by float64) complex128 { return complex(real(v)*by, imag(v)*by) }
func norm(v complex128) float64                 { return real(v)*real(v) + imag(v)*imag(v) }

// power is the mean square.
func (b *block) power() (sum float64) {
	for _, x := range b {
		sum += x * x
	}
	return sum / FrameSamples
}
