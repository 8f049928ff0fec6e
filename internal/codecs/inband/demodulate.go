package inband

import "math"

var (
	tDecay   = 0.8
	tOwn     = 0.1
	tWide    = 0.1
	tNoise   = 4.0
	tKnee    = 2.0
	tScale   = 0.8
	tOutlier = 0.002
	tFade    = 0.1
	tRepeat  = 0.8
	tDecayR  = 0.7
	tPasses  = 2.0
)

// symbol is what was heard of one uplink symbol.
type symbol struct {
	heights [uplinkPlaces]float32 // the equaliser's output at each place
	want    [uplinkPlaces]float32 // the expected height sent there
	soft    [bitsPerSymbol]float32
	clarity float32 // from 0 where there is only noise to 1
}

// demodulator turns the audio of one data field into soft bits. It keeps nothing from one use to the next.
type demodulator struct {
	format  *format
	audio   [maxFieldSymbols*32 + 2*equaliserReach]float32
	store   [maxFieldSymbols]symbol
	symbols []symbol
}

// load takes the first count symbols of the field that begins at start.
func (d *demodulator) load(h *history, f *format, start sampleIndex, count int) {
	d.format, d.symbols = f, d.store[:count]
	h.read(d.audio[:count*f.samples+2*equaliserReach], start-equaliserReach)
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
	var pulse, noise, localPulse, localNoise, repeats [maxFieldSymbols]float32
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
	decay := float32(tDecay)
	if d.format.samples == 32 {
		decay = float32(tDecayR)
	}
	smooth(localPulse[:n], pulse[:n], decay)
	smooth(localNoise[:n], noise[:n], decay)
	d.findRepeats(repeats[:n])

	for i := range d.symbols {
		level, fade := localPulse[i], localPulse[i]-meanPulse
		variance := localNoise[i] + 1e-12
		snr := level * level / variance
		clarity := max(0, snr-float32(tNoise)) / (snr + float32(tKnee))
		if repeats[i] > float32(tRepeat) {
			clarity = 0
		}
		variance += float32(tOwn)*noise[i] + float32(tWide)*meanNoise + float32(tFade)*fade*fade
		d.symbols[i].clarity = clarity
		d.symbols[i].decide(float32(tScale) * clarity * level / variance)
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
		each[i] = dot / float32(math.Sqrt(float64(now)*float64(before))+1e-12)
	}
	// A symbol is suspect if it lies in any run of half a frame or more that repeats.
	const run = 5
	for i := lag; i+run <= len(likeness); i++ {
		var mean float32
		for _, v := range each[i : i+run] {
			mean += v / run
		}
		for j := i; j < i+run; j++ {
			likeness[j] = max(likeness[j], min(mean, each[j]+0.2))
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

// decide derives the soft bits, given that a value's log-likelihood is gain times its pulse's height.
func (s *symbol) decide(gain float32) {
	const values, limit = 2 * uplinkPlaces, 40
	var top float32
	for _, z := range s.heights {
		top = max(top, abs(z))
	}
	if gain*top > limit {
		gain = limit / top
	}
	var p [values]float64
	var total float64
	for place, z := range s.heights {
		p[place] = math.Exp(float64(gain * z))
		p[values-1-place] = 1 / p[place]
		total += p[place] + p[values-1-place]
	}
	for place := range s.want {
		s.want[place] = float32((p[place] - p[values-1-place]) / total)
	}
	floor := total * tOutlier
	ratio := func(zero, one float64) float32 { return float32(math.Log((zero + floor) / (one + floor))) }
	s.soft = [...]float32{
		ratio(p[0]+p[1]+p[2]+p[3], p[4]+p[5]+p[6]+p[7]),
		ratio(p[0]+p[1]+p[4]+p[5], p[2]+p[3]+p[6]+p[7]),
		ratio(p[0]+p[2]+p[4]+p[6], p[1]+p[3]+p[5]+p[7]),
	}
}

// purity returns the share of the symbol's energy that lies in its highest place.
func (s *symbol) purity() float32 {
	var top, energy float32
	for _, z := range s.heights {
		top, energy = max(top, z*z), energy+z*z
	}
	return top / (energy + 1e-12)
}
