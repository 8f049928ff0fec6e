package handsfree

import "math"

const (
	fftSize = 2 * FrameSamples
	bins    = FrameSamples + 1 // 25 Hz apart
)

// phasor is a complex number. Go multiplies complex64 in double precision, which small ARM cores are slow at.
type phasor struct{ re, im float32 }

func (a phasor) plus(b phasor) phasor     { return phasor{a.re + b.re, a.im + b.im} }
func (a phasor) minus(b phasor) phasor    { return phasor{a.re - b.re, a.im - b.im} }
func (a phasor) times(b phasor) phasor    { return phasor{a.re*b.re - a.im*b.im, a.re*b.im + a.im*b.re} }
func (a phasor) scaled(by float32) phasor { return phasor{a.re * by, a.im * by} }
func (a phasor) conj() phasor             { return phasor{a.re, -a.im} }
func (a phasor) lagged() phasor           { return phasor{a.im, -a.re} } // by a quarter turn
func (a phasor) dot(b phasor) float32     { return a.re*b.re + a.im*b.im }
func (a phasor) norm() float32            { return a.dot(a) }

// against is a times the conjugate of b.
func (a phasor) against(b phasor) phasor { return phasor{a.dot(b), a.im*b.re - a.re*b.im} }

type (
	block    [FrameSamples]float32
	spectrum [bins]phasor
	powers   [bins]float32
	// packed is two blocks, with the even samples as real parts and the odd ones as imaginary.
	packed [fftSize / 2]phasor
)

var twiddles = func() (w [fftSize]phasor) {
	for i := range w {
		sin, cos := math.Sincos(-2 * math.Pi * float64(i) / fftSize)
		w[i] = phasor{float32(cos), float32(sin)}
	}
	return w
}()

// transform is Stockham's FFT of 160 = 4·4·2·5 points, in place.
func (z *packed) transform() {
	var y packed
	radix4(&y, z, 1)
	radix4(z, &y, 4)
	for p := range 5 {
		w := twiddles[32*p]
		for q := range 16 {
			a, b := z[16*p+q], z[16*p+q+80]
			y[32*p+q], y[32*p+q+16] = a.plus(b), a.minus(b).times(w)
		}
	}
	const cos1, sin1, cos2, sin2 = 0.30901699, 0.95105652, -0.80901699, 0.58778525
	for q := range 32 {
		a, b := y[q+32].plus(y[q+128]), y[q+64].plus(y[q+96])
		c, d := y[q+32].minus(y[q+128]).lagged(), y[q+64].minus(y[q+96]).lagged()
		e, f := y[q].plus(a.scaled(cos1)).plus(b.scaled(cos2)), c.scaled(sin1).plus(d.scaled(sin2))
		g, h := y[q].plus(a.scaled(cos2)).plus(b.scaled(cos1)), c.scaled(sin2).minus(d.scaled(sin1))
		z[q], z[q+32], z[q+64], z[q+96], z[q+128] = y[q].plus(a).plus(b), e.plus(f), g.plus(h), g.minus(h), e.minus(f)
	}
}

func radix4(to, from *packed, stride int) {
	for p := 0; p < 40; p += stride {
		w1, w2, w3 := twiddles[2*p], twiddles[4*p], twiddles[6*p]
		for i := p; i < p+stride; i++ {
			a, b := from[i].plus(from[i+80]), from[i+40].plus(from[i+120])
			c, d := from[i].minus(from[i+80]), from[i+40].minus(from[i+120]).lagged()
			at := i + 3*p
			to[at], to[at+stride] = a.plus(b), c.plus(d).times(w1)
			to[at+2*stride], to[at+3*stride] = a.minus(b).times(w2), c.minus(d).times(w3)
		}
	}
}

// from sets s to the spectrum of z, which it spoils.
func (s *spectrum) from(z *packed) {
	z.transform()
	s[0], s[bins-1] = phasor{re: z[0].re + z[0].im}, phasor{re: z[0].re - z[0].im}
	for k := 1; k <= len(z)/2; k++ {
		a, b := z[k].scaled(0.5), z[len(z)-k].conj().scaled(0.5)
		even, odd := a.plus(b), a.minus(b).lagged().times(twiddles[k])
		s[k], s[len(z)-k] = even.plus(odd), even.minus(odd).conj()
	}
}

// to undoes from.
func (s *spectrum) to(z *packed) {
	// The forward transform of a mirrored spectrum is the inverse one.
	z[0] = phasor{s[0].re + s[bins-1].re, s[0].re - s[bins-1].re}.scaled(1.0 / fftSize)
	for k := 1; k <= len(z)/2; k++ {
		a, b := s[k].scaled(1.0/fftSize), s[len(z)-k].conj().scaled(1.0/fftSize)
		even, odd := a.plus(b), a.minus(b).against(twiddles[k]).lagged()
		z[len(z)-k], z[k] = even.minus(odd), even.plus(odd).conj()
	}
	z.transform()
}

// analyse sets s to the spectrum of two blocks, one after the other.
func (s *spectrum) analyse(first, second *block) {
	var z packed
	for i := range FrameSamples / 2 {
		z[i], z[FrameSamples/2+i] = phasor{first[2*i], first[2*i+1]}, phasor{second[2*i], second[2*i+1]}
	}
	s.from(&z)
}

// synthesise gives the second of the two blocks.
func (s *spectrum) synthesise(second *block) {
	var z packed
	s.to(&z)
	for i, v := range z[FrameSamples/2:] {
		second[2*i], second[2*i+1] = v.re, v.im
	}
}

// secondHalf scales the second of the two blocks, and silences the first.
func (s *spectrum) secondHalf(scale float32) {
	var z packed
	s.to(&z)
	clear(z[:FrameSamples/2])
	for i := FrameSamples / 2; i < len(z); i++ {
		z[i] = z[i].scaled(scale)
	}
	s.from(&z)
}
