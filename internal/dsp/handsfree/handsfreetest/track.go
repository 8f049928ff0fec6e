package handsfreetest

import (
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
)

// Rate is the number of samples in a second.
const Rate = 8000

// Track is sound, with 32768 for full scale.
type Track []float64

func samples(seconds float64) int    { return int(math.Round(seconds * Rate)) }
func silence(seconds float64) Track  { return make(Track, samples(seconds)) }
func amplitude(db float64) float64   { return math.Pow(10, db/20) }
func decibels(ratio float64) float64 { return 10 * math.Log10(max(ratio, 1e-10)) }

func (a Track) span(fromS, toS float64) Track { return a[samples(fromS):samples(toS)] }
func (a Track) from(seconds float64) Track    { return a[samples(seconds):] }
func (a Track) seconds() float64              { return float64(len(a)) / Rate }

// after puts silence in front.
func (a Track) after(seconds float64) Track { return slices.Concat(silence(seconds), a) }

func (a Track) dot(b Track) (sum float64) {
	for i, x := range a {
		sum += x * b[i]
	}
	return sum
}

// power is the mean square, and no less than rounding leaves.
func (a Track) power() float64 { return a.dot(a)/float64(len(a)) + 1.0/12 }
func (a Track) dbfs() float64  { return decibels(a.power() / (1 << 30)) }

// plus adds as much of b as fits.
func (a Track) plus(gain float64, b Track) Track {
	sum := slices.Clone(a)
	for i, x := range b[:min(len(a), len(b))] {
		sum[i] += gain * x
	}
	return sum
}

func (a Track) louder(db float64) Track { return make(Track, len(a)).plus(amplitude(db), a) }
func (a Track) at(dbfs float64) Track {
	return a.louder(dbfs - decibels(a.dot(a)/float64(len(a))/(1<<30)))
}

// PCM rounds and clips.
func (a Track) PCM() []int16 {
	out := make([]int16, len(a))
	for i, x := range a {
		out[i] = int16(min(max(math.RoundToEven(x), math.MinInt16), math.MaxInt16))
	}
	return out
}

// FromPCM undoes PCM.
func FromPCM(pcm []int16) Track {
	a := make(Track, len(pcm))
	for i, s := range pcm {
		a[i] = float64(s)
	}
	return a
}

// levels gives the level of each whole window.
func (a Track) levels(windowS float64) (dbfs []float64) {
	for n := samples(windowS); len(a) >= n; a = a[n:] {
		dbfs = append(dbfs, a[:n].dbfs())
	}
	return dbfs
}

func (a Track) loudest(windowS float64) float64 { return slices.Max(a.levels(windowS)) }

// swing is how far the level moves.
func (a Track) swing(windowS float64) float64 {
	return a.loudest(windowS) - slices.Min(a.levels(windowS))
}

const longestFFT = 4096

var roots = func() (w [longestFFT / 2]complex128) {
	for i := range w {
		w[i] = cmplx.Rect(1, -2*math.Pi*float64(i)/longestFFT)
	}
	return w
}()

// spectrum pads to size, a power of two. It shares nothing with the transform under test.
func (a Track) spectrum(size int) []complex128 {
	s := make([]complex128, size)
	for i, x := range a {
		s[i] = complex(x, 0)
	}
	return transform(s)
}

func transform(s []complex128) []complex128 {
	for i := range s {
		if j := int(bits.Reverse32(uint32(i)) >> (33 - bits.Len(uint(len(s))))); i < j {
			s[i], s[j] = s[j], s[i]
		}
	}
	for half := 1; half < len(s); half *= 2 {
		stride := len(roots) / half
		for at := 0; at < len(s); at += 2 * half {
			low, high := s[at:at+half], s[at+half:at+2*half]
			for i, x := range low {
				y := high[i] * roots[i*stride]
				low[i], high[i] = x+y, x-y
			}
		}
	}
	return s
}

// through convolves, and keeps the length.
func (a Track) through(taps Track) Track {
	response, out, step := taps.spectrum(longestFFT), make(Track, len(a)), longestFFT-len(taps)
	for at := 0; at < len(a); at += step {
		s := a[at:min(at+step, len(a))].spectrum(longestFFT)
		for k := range s {
			s[k] = cmplx.Conj(s[k] * response[k])
		}
		for i, x := range transform(s)[:min(longestFFT, len(a)-at)] {
			out[at+i] += real(x) / longestFFT
		}
	}
	return out
}

// lowPass and highPass have one pole each.
func (a Track) lowPass(hz float64) Track {
	out, last, share := make(Track, len(a)), 0.0, 1-math.Exp(-2*math.Pi*hz/Rate)
	for i, x := range a {
		last += share * (x - last)
		out[i] = last
	}
	return out
}

func (a Track) highPass(hz float64) Track { return a.plus(-1, a.lowPass(hz)) }

// tapered applies a Hann window.
func (a Track) tapered() Track {
	out := make(Track, len(a))
	for i, x := range a {
		out[i] = x * (1 - real(roots[min(i, len(a)-1-i)*longestFFT/len(a)])) / 2
	}
	return out
}

// density is the mean power at each step of densityHz.
type density []float64

const (
	densitySize = 512
	densityHz   = float64(Rate) / densitySize
)

func (a Track) density() density {
	d, windows := make(density, densitySize/2+1), len(a)/(densitySize/2)-1
	for w := range windows {
		for k, x := range a[w*densitySize/2:][:densitySize].tapered().spectrum(densitySize)[:len(d)] {
			d[k] += real(x*cmplx.Conj(x)) * 16 / 3 / densitySize / densitySize / float64(windows)
		}
	}
	return d
}

func (d density) between(lowHz, highHz float64) (power float64) {
	for _, p := range d[int(math.Ceil(lowHz/densityHz)):min(int(highHz/densityHz)+1, len(d))] {
		power += p
	}
	return power
}

// third is the level of a third of an octave.
func (d density) third(hz float64) float64 {
	return decibels(d.between(hz/1.122, hz*1.122) / (1 << 30))
}

// thirds lists the middles of those from lowHz to 4 kHz.
func thirds(lowHz float64) (hz []float64) {
	for f := lowHz; f < 4040; f *= math.Cbrt(2) {
		hz = append(hz, f)
	}
	return hz
}

// dbfsA is the level with A-weighting.
func (d density) dbfsA() float64 {
	sum := 0.0
	for k, p := range d {
		f := math.Pow(float64(k)*densityHz, 2)
		w := 1.259 * 12194 * 12194 * f * f / ((f + 20.6*20.6) * math.Sqrt((f+107.7*107.7)*(f+737.9*737.9)) * (f + 12194*12194))
		sum += p * w * w
	}
	return decibels(sum / (1 << 30))
}

// curve is points joined by straight lines over a logarithmic axis (Л.13.2), and level beyond its ends.
type curve [][2]float64

func (c curve) at(x float64) float64 {
	for i, p := range c {
		if x > p[0] {
			continue
		}
		if i == 0 {
			return p[1]
		}
		q := c[i-1]
		return q[1] + (p[1]-q[1])*math.Log(x/q[0])/math.Log(p[0]/q[0])
	}
	return c[len(c)-1][1]
}
