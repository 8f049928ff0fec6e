package inband

import "math"

// How far a symbol is trusted. The values maximise the measured information of the symbols on random MSDs through
// GSM full rate and AMR, with frame loss, noise and outages.
const (
	localDecay = 0.7 // of the window that follows lost frames
	wideDecay  = 0.9 // of the window that tells signal from none

	// Pure noise seems to have a signal-to-noise ratio of about 4, since the highest place is taken for the pulse.
	noiseOnlySNR = 3.75
	clearSNR     = 5.75

	// What counts as noise beside the local noise: the symbol's own, the field's, and an unusual height of the pulses.
	ownNoiseWeight   = 0.2
	fieldNoiseWeight = 0.1
	fadeWeight       = 0.8

	minUsualHeight = 0.5 // the equaliser aims at 1, so a field much lower than that is an outage
	trust          = 2.0
	repeatLikeness = 0.8

	tiny = 1e-12 // keeps divisions defined in silence
)

// symbol is what was heard of one uplink symbol.
type symbol struct {
	heights [uplinkPlaces]float32 // the equaliser's output at each place
	want    [uplinkPlaces]float32 // the expected height sent there
	clarity float32               // from 0 where there is only noise to 1
	evidence
}

// demodulator turns the audio of one data field into evidence for the decoder. It keeps nothing from one use to the next.
type demodulator struct {
	format  *format
	audio   [maxFieldSymbols*32 + 2*equaliserReach]float32
	store   [maxFieldSymbols]symbol
	symbols []symbol
}

// load takes the first count symbols of the field that begins at start, less any DC offset.
func (d *demodulator) load(h *history, f *format, start sampleIndex, count int) {
	d.format, d.symbols = f, d.store[:count]
	audio := d.audio[:count*f.samples+2*equaliserReach]
	h.read(audio, start-equaliserReach)
	var offset float32
	for _, v := range audio {
		offset += v
	}
	offset /= float32(len(audio))
	for i := range audio {
		audio[i] -= offset
	}
}

func (d *demodulator) around(symbol, place int) *[equaliserTaps]float32 {
	return (*[equaliserTaps]float32)(d.audio[symbol*d.format.samples+d.format.peak(place):])
}

// train adds the decisions of the last run to t.
func (d *demodulator) train(t *training) {
	for i := range d.symbols {
		if s := &d.symbols[i]; s.clarity > 0 {
			for place, want := range s.want {
				t.add(d.around(i, place), want, s.clarity)
			}
		}
	}
}

// run fills d.symbols. How far a symbol is trusted depends on the pulses and the noise near it, so that lost and
// concealed frames count for little whatever their level.
func (d *demodulator) run(f *filter) {
	var pulse, noise, localPulse, localNoise, widePulse, wideNoise, repeats [maxFieldSymbols]float32
	var meanPulse, meanNoise float32
	n := len(d.symbols)
	for i := range d.symbols {
		var energy float32
		for place := range uplinkPlaces {
			z := f.apply(d.around(i, place))
			d.symbols[i].heights[place] = z
			energy += z * z
			pulse[i] = max(pulse[i], abs(z))
		}
		noise[i] = max(0, energy-pulse[i]*pulse[i]) / (uplinkPlaces - 1)
		meanPulse += pulse[i] / float32(n)
		meanNoise += noise[i] / float32(n)
	}
	smooth(localPulse[:n], pulse[:n], localDecay)
	smooth(localNoise[:n], noise[:n], localDecay)
	smooth(widePulse[:n], pulse[:n], wideDecay)
	smooth(wideNoise[:n], noise[:n], wideDecay)
	d.findRepeats(repeats[:n])

	usual := max(meanPulse, minUsualHeight)
	for i := range d.symbols {
		s := &d.symbols[i]
		snr := widePulse[i] * widePulse[i] / (wideNoise[i] + tiny)
		s.clarity = max(0, min(1, (snr-noiseOnlySNR)/(clearSNR-noiseOnlySNR)))
		if repeats[i] > repeatLikeness {
			s.clarity = 0
		}
		fade := localPulse[i] - usual
		variance := localNoise[i] + ownNoiseWeight*noise[i] + fieldNoiseWeight*meanNoise + fadeWeight*fade*fade + tiny
		// A codec's noise has heavy tails: heights count by its deviation, where Gaussian noise would call for its variance.
		s.decide(trust * s.clarity * float32(math.Sqrt(float64(localPulse[i]/(usual*variance)))))
	}
}

// findRepeats measures how much each symbol's surroundings resemble those a frame earlier. A decoder that conceals a
// lost frame by repeating the last one produces clean, wrong symbols.
func (d *demodulator) findRepeats(likeness []float32) {
	lag := FrameSamples / d.format.samples
	var each [maxFieldSymbols]float32
	for i := lag; i < len(likeness); i++ {
		var dot, now, before float32
		for place, z := range d.symbols[i].heights {
			earlier := d.symbols[i-lag].heights[place]
			dot, now, before = dot+z*earlier, now+z*z, before+earlier*earlier
		}
		each[i] = dot / float32(math.Sqrt(float64(now)*float64(before))+tiny)
	}
	// A symbol is suspect if it lies in a run that repeats, and does so itself.
	const run, leeway = 5, 0.2
	for i := lag; i+run <= len(likeness); i++ {
		var mean float32
		for _, v := range each[i : i+run] {
			mean += v / run
		}
		for j := i; j < i+run; j++ {
			likeness[j] = max(likeness[j], min(mean, each[j]+leeway))
		}
	}
}

// smooth averages src with weights that fall by decay at each step to either side.
func smooth(dst, src []float32, decay float32) {
	var weights [maxFieldSymbols]float32
	var sum, weight float32
	for i, v := range src {
		sum, weight = sum*decay+v, weight*decay+1
		dst[i], weights[i] = sum, weight
	}
	sum, weight = 0, 0
	for i := len(src) - 1; i >= 0; i-- {
		dst[i] = (dst[i] + sum) / (weights[i] + weight)
		sum, weight = (sum+src[i])*decay, (weight+1)*decay
	}
}

// decide weighs the values, given that the log-likelihood of each is gain times its pulse's height.
func (s *symbol) decide(gain float32) {
	const limit = 40
	var top float32
	for _, z := range s.heights {
		top = max(top, abs(z))
	}
	if gain*top > limit {
		gain = limit / top
	}
	var total, mean float64
	for place, z := range s.heights {
		l := float64(gain * z)
		p := math.Exp(l)
		total, mean = total+p+1/p, mean+(p-1/p)*l
		s.want[place], s.likelihood[place] = float32(p-1/p), int16(l*softUnit)
	}
	for place := range s.want {
		s.want[place] /= float32(total)
	}
	s.infoBits = float32(bitsPerSymbol - (math.Log(total)-mean/total)/math.Ln2)
}

// purity returns the share of the symbol's energy that lies in its highest place.
func (s *symbol) purity() float32 {
	var top, energy float32
	for _, z := range s.heights {
		top, energy = max(top, z*z), energy+z*z
	}
	return top / (energy + tiny)
}
