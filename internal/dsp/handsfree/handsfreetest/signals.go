package handsfreetest

import (
	"math"
	"slices"
)

// How the annex's levels map to ours. A full-scale sine is +3.14 dBm0, as in G.711. The acoustic ones are provisional.
const (
	dBm0      = -6.15 // dBFS
	mouthDBPa = -24.3 // dBFS at the microphone, for 0 dBPa at the lips
	noiseDBPa = -12   // dBFS at a directional microphone, for 0 dBPa of noise in the cabin

	operatorDBFS = dBm0 - 16
	occupantDBFS = mouthDBPa - 1.7
	faintDBFS    = mouthDBPa - 20 // Л.17
	usualNoise   = noiseDBPa - 24 // dBFS(A); 7.5.3.10
	worstNoise   = noiseDBPa - 14 // dBFS(A); Л.4.3
	quietNoise   = -78            // dBFS(A)

	// topVolumeDB is the highest volume over the nominal one.
	topVolumeDB = 8
)

// Dice is a source of random numbers.
type Dice interface {
	Float64() float64
	NormFloat64() float64
}

func (l *Lab) between(low, high float64) float64 { return low + (high-low)*l.dice.Float64() }

func (l *Lab) white(seconds float64) Track {
	a := silence(seconds)
	for i := range a {
		a[i] = l.dice.NormFloat64()
	}
	return a
}

// noise is a rumble with some hiss.
func (l *Lab) noise(seconds, dbfsA float64) Track {
	a := l.white(max(seconds, 1)).lowPass(l.rumbleHz).highPass(100).at(-30)
	return a.louder(dbfsA-a.span(0, 1).density().dbfsA()).span(0, seconds)
}

// pseudoNoise has a crest factor of about 6 dB, so that it fits at the highest level.
func (l *Lab) pseudoNoise(seconds, dbfs float64) Track {
	return l.white(seconds).highPass(100).limited(1.8).at(dbfs)
}

// vowel is a steady voiced sound whose harmonics fall off as speech does.
func (l *Lab) vowel(seconds, pitchHz float64) Track {
	period := silence(1 / pitchHz)
	for n := 1; 2*n < len(period); n++ {
		phase := l.between(0, 2*math.Pi)
		for i := range period {
			period[i] += math.Sin(phase+2*math.Pi*float64(n*i)/float64(len(period))) / math.Hypot(1, float64(n)*pitchHz/600)
		}
	}
	return slices.Repeat(period, samples(seconds)/len(period)+1).span(0, seconds)
}

// The periods of the two composite source signals.
const operatorPeriodS, occupantPeriodS = 0.35, 0.4

// composite follows the timing of ITU-T P.501's composite source signal: a voiced sound, 200 ms of noise and a pause,
// repeated with alternating sign. The waveforms are ours. The level is that of the bursts.
func (l *Lab) composite(seconds, dbfs, voicedS, pitchHz, periodS float64) Track {
	burst := slices.Concat(l.vowel(voicedS, pitchHz).at(dbfs), l.white(0.2).lowPass(600).highPass(100).at(dbfs))
	period := silence(periodS).plus(1, burst)
	pair := slices.Concat(period, silence(periodS).plus(-1, burst))
	return slices.Repeat(pair, samples(seconds)/len(pair)+1).span(0, seconds)
}

func (l *Lab) operatorComposite(seconds, dbfs float64) Track {
	return l.composite(seconds, dbfs, 0.04862, 329, operatorPeriodS)
}

func (l *Lab) occupantComposite(seconds, dbfs float64) Track {
	return l.composite(seconds, dbfs, 0.07269, 220, occupantPeriodS)
}

// combHz parts the tones of a comb. The operator's lie midway between the occupant's.
const combHz = 250

// comb is tones from firstHz up, which waver in level and pitch. Two can be told apart in a mixture.
func (l *Lab) comb(seconds, dbfs, firstHz float64) Track {
	second, beat := silence(1), l.between(0, 2*math.Pi)
	for hz := firstHz; hz < 3500; hz += combHz {
		phase := l.between(0, 2*math.Pi)
		for i := range second {
			t := 2 * math.Pi * float64(i) / Rate
			second[i] += (1 + math.Sin(3*t+beat)*2/3) * math.Sin(phase+hz*t+min(hz/50, 20)*math.Sin(t+beat)) / math.Hypot(1, hz/600)
		}
	}
	return slices.Repeat(second.at(dbfs), int(seconds)+1).span(0, seconds)
}

// highestPeak keeps speech from clipping by itself.
const highestPeak = 24000

func (a Track) limited(peak float64) Track {
	out := slices.Clone(a)
	for i, x := range a {
		out[i] = min(max(x, -peak), peak)
	}
	return out
}

// speech starts at once, and has the given mean level.
func (l *Lab) speech(seconds, dbfs float64, occupant bool) Track {
	recording := l.Operator
	if occupant {
		recording = l.Occupant
	}
	if recording == nil {
		return l.artificialVoice(seconds).at(dbfs).limited(highestPeak)
	}
	at := int(l.between(0, float64(len(recording))))
	return slices.Repeat(recording, samples(seconds)/len(recording)+2)[at:][:samples(seconds)].fadedIn().at(dbfs).limited(highestPeak)
}

func (a Track) fadedIn() Track {
	out := slices.Clone(a)
	for i := range samples(0.02) {
		out[i] *= float64(i) / float64(samples(0.02))
	}
	return out
}

// artificialVoice is syllables of gliding pitch and formants, with hisses and pauses, from a random talker.
func (l *Lab) artificialVoice(seconds float64) (a Track) {
	for pitchHz := l.between(95, 240); a.seconds() < seconds; {
		if l.dice.Float64() < 0.3 {
			a = append(a, l.white(l.between(0.04, 0.12)).highPass(1500).tapered().at(l.between(-42, -32))...)
		}
		a = append(a, l.syllable(pitchHz).at(l.between(-25, -17))...)
		if l.dice.Float64() < 0.25 {
			a = append(a, silence(l.between(0.05, 0.35))...)
		}
	}
	return a.span(0, seconds)
}

func (l *Lab) syllable(pitchHz float64) Track {
	a, phase := l.white(l.between(0.12, 0.3)).louder(-40), 1.0
	first, last := pitchHz*l.between(0.8, 1.25), pitchHz*l.between(0.8, 1.25)
	for i := range a[1:] {
		step := (first + (last-first)*float64(i)/float64(len(a))) / Rate
		if phase += step; phase >= 1 {
			phase--
			late := min(phase/step, 1)
			a[i], a[i+1] = a[i]+late, a[i+1]+1-late
		}
	}
	for _, formant := range [][2]float64{{300, 800}, {900, 2100}, {2300, 3000}} {
		const radius = 0.95
		turn := func() float64 { return 2 * radius * math.Cos(2*math.Pi*l.between(formant[0], formant[1])/Rate) }
		var y1, y2 float64
		from, to := turn(), turn()
		for i, x := range a {
			a[i] = x + (from+(to-from)*float64(i)/float64(2*len(a)))*y1 - radius*radius*y2
			y1, y2 = a[i], y1
		}
	}
	a = a.lowPass(800).highPass(120)
	for i := range a {
		a[i] *= min(float64(i)/200, float64(len(a)-i)/400, 1)
	}
	return a
}
