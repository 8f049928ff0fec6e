package handsfree

import "math/cmplx"

const (
	// partitions of one frame each cover 320 ms: the sound card's buffers, and then the cabin's reverberation.
	partitions = 16
	// firstDoubt is the variance of a weight that nothing is known about.
	firstDoubt = 0.3
	// The share of the echo path that each filter expects to change in a frame.
	steadyDrift, agileDrift = 0.0002, 0.01
	// steadyFocus is the share of the steady filter's doubt that moves between partitions in a frame.
	steadyFocus = 0.02
	// leastDoubt keeps a filter able to learn an echo where there has been none.
	leastDoubt = 1e-4
)

// history holds the spectra of what was played, the newest first.
type history struct {
	last    block
	spectra [partitions]spectrum
	powers  [partitions]powers
}

func (h *history) add(played *block) {
	copy(h.spectra[1:], h.spectra[:])
	copy(h.powers[1:], h.powers[:])
	h.spectra[0].analyse(&h.last, played)
	for k, x := range &h.spectra[0] {
		h.powers[0][k] = norm(x)
	}
	h.last = *played
}

// filter is a partitioned frequency-domain Kalman filter. Its step shrinks by itself when the error holds more than
// its doubt explains, so it needs no double-talk detector, and learns nothing while the loudspeaker is silent.
type filter struct {
	weights [partitions]spectrum
	doubt   [partitions]powers
	recent  powers // of the error

	// What the last frame gave.
	echo, rest   block
	restSpectrum spectrum
	missed       powers // the echo expected in rest
	restPower    float64
}

func (f *filter) cancel(h *history, heard *block) {
	var sum spectrum
	f.missed = powers{}
	for p := range partitions {
		for k := range bins {
			sum[k] += f.weights[p][k] * h.spectra[p][k]
			f.missed[k] += f.doubt[p][k] * h.powers[p][k] / 2
		}
	}
	_, f.echo = sum.synthesise()
	for i := range heard {
		f.rest[i] = heard[i] - f.echo[i]
	}
	f.restSpectrum.analyse(&block{}, &f.rest)
	f.restPower += 0.2 * (f.rest.power() - f.restPower)
}

func (f *filter) adapt(h *history, drift, focus float64) {
	var inverse, spread, doubt powers
	var energy [partitions]float64
	total := 1e-9
	for k, e := range &f.restSpectrum {
		f.recent[k] += 0.5 * (norm(e) + FrameSamples - f.recent[k])
	}
	for k := range bins {
		inverse[k] = 1 / (1.5*f.missed[k] + f.missed.around(k)/2 + f.recent[k])
		for p := range partitions {
			w := norm(f.weights[p][k])
			spread[k], doubt[k] = spread[k]+w/partitions, doubt[k]+f.doubt[p][k]
			energy[p], total = energy[p]+w, total+w
		}
	}
	for p := range partitions {
		w, share := &f.weights[p], 0.9*energy[p]/total+0.1/partitions
		for k := range bins {
			d, x := f.doubt[p][k], h.powers[p][k]
			step := d * inverse[k]
			w[k] += scale(cmplx.Conj(h.spectra[p][k])*f.restSpectrum[k], step)
			d *= 1 - drift - step*x/3
			// Most partitions hold only delay, so doubt moves to those that hold the echo.
			d += focus * (share*doubt[k] - f.doubt[p][k])
			f.doubt[p][k] = d + drift*(0.6*norm(w[k])+0.4*spread[k]+leastDoubt)
		}
		taps, _ := w.synthesise()
		w.analyse(&taps, &block{})
	}
}

// around is the mean about a bin: a frame's edges smear power over its neighbours.
func (p *powers) around(k int) float64 { return (p[max(k-1, 0)] + p[k] + p[min(k+1, bins-1)]) / 3 }

// canceller subtracts the echo with a steady filter, and keeps an agile one behind it for when the path changes.
type canceller struct {
	played        history
	steady, agile filter
	agileLead     int // frames
}

func (c *canceller) reset() {
	*c = canceller{}
	for p := range partitions {
		for k := range bins {
			c.steady.doubt[p][k] = firstDoubt
		}
	}
	c.agile = c.steady
}

// process leaves its result in the steady filter.
func (c *canceller) process(played, heard *block) {
	c.played.add(played)
	c.steady.cancel(&c.played, heard)
	c.agile.cancel(&c.played, heard)
	if c.agileLead++; c.agile.restPower >= 0.6*c.steady.restPower {
		c.agileLead = 0
	}
	switch {
	case c.agileLead >= 4:
		for p := range partitions { // The path has moved by at least as much as the two differ.
			for k := range bins {
				c.agile.doubt[p][k] += 2 * norm(c.agile.weights[p][k]-c.steady.weights[p][k])
			}
		}
		c.steady, c.agileLead = c.agile, 0
	case c.agile.restPower > 4*c.steady.restPower+1: // Double talk has led it astray.
		c.agile.weights, c.agile.restPower, c.agile.restSpectrum = c.steady.weights, c.steady.restPower, c.steady.restSpectrum
	}
	c.steady.adapt(&c.played, steadyDrift, steadyFocus)
	c.agile.adapt(&c.played, agileDrift, 0)
}
