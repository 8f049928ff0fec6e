package handsfreetest

import (
	"math"
	"slices"
)

var (
	// echoMask is table Л.5: the least loss at each frequency.
	echoMask = curve{{100, 20}, {200, 30}, {300, 38}, {800, 34}, {1500, 33}, {2600, 24}, {4000, 24}}
	// Our copy of the standard lacks figures Л.1 and Л.2. These stand in for them, over the seconds since the start:
	// the least loss in quiet, and the most echo over the noise.
	quietStartMask = curve{{0.2, 6}, {1.2, 40}}
	noisyStartMask = curve{{0.1, 10}, {1.5, 0}}
)

// settledS is the time given to learn the cabin: a whole number of the operator's periods, and of frames.
const settledS = 4.2

func (l *Lab) echoTrials() []Trial {
	return []Trial{
		l.couplingLoss("nominal", 0, 46), l.couplingLoss("highest", topVolumeDB, 40),
		l.singleTalk("Л.14.1", "composite", l.operatorComposite(9.8, operatorDBFS), true),
		l.singleTalk("Л.14.2", "speech", l.speech(14, operatorDBFS, false), false),
		l.connection(),
		l.noisyStart("composite", l.operatorComposite(3, operatorDBFS)), l.noisyStart("speech", l.speech(3, operatorDBFS, false)),
		l.movingPath("-25 dBm0", dBm0-25, 6), l.movingPath("-16 dBm0", dBm0-16, 15),
		l.newPath(),
	}
}

// weightedLoss is TCLw: the mean of the power ratio over a logarithmic axis from 300 to 3400 Hz (ITU-T G.122).
func weightedLoss(received, sent Track) float64 {
	in, out := received.density(), sent.density()
	var sum, weight float64
	for k := range in {
		if hz := float64(k) * densityHz; hz >= 300 && hz <= 3400 {
			sum, weight = sum+out[k]/in[k]/hz, weight+1/hz
		}
	}
	return -decibels(sum / weight)
}

func (l *Lab) couplingLoss(volume string, volumeDB, limit float64) Trial {
	far := l.pseudoNoise(settledS+1, dBm0-3).after(0.2)
	return l.trial(far.louder(volumeDB), l.quiet(far), func(sent Track) []Figure {
		return []Figure{atLeast("Л.11 TCLw, "+volume+" volume", weightedLoss(far.from(settledS), sent.from(settledS)), limit)}
	})
}

func (l *Lab) singleTalk(clause, signal string, far Track, spectral bool) Trial {
	return l.trial(far, l.quiet(far), func(sent Track) []Figure {
		const windowS = 0.035
		margin := math.Inf(1)
		for i, level := range sent.span(0, 5).levels(windowS) {
			margin = min(margin, operatorDBFS-level-quietStartMask.at(float64(i)*windowS))
		}
		figures := []Figure{
			atLeast(clause+" convergence over the mask, "+signal, margin, 0),
			atMost("Л.12 swing of the echo, "+signal, sent.from(settledS).swing(operatorPeriodS), 6),
		}
		if !spectral {
			return append(figures, atLeast("Ours: echo loss on speech", far.from(settledS).dbfs()-sent.from(settledS).dbfs(), 46))
		}
		in, out, margin := far.from(settledS).density(), sent.from(settledS).density(), math.Inf(1)
		for _, hz := range thirds(100) {
			margin = min(margin, in.third(hz)-out.third(hz)-echoMask.at(hz))
		}
		return append(figures, atLeast("Л.13 loss over table Л.5", margin, 0))
	})
}

// connection finds the least loss in any third of an octave and any period, from the start, at the highest volume.
func (l *Lab) connection() Trial {
	far := l.operatorComposite(2.1, operatorDBFS)
	return l.trial(far.louder(topVolumeDB), l.quiet(far), func(sent Track) []Figure {
		loss := operatorDBFS - sent.loudest(0.02)
		for period := range 6 {
			from, to := float64(period)*operatorPeriodS, float64(period+1)*operatorPeriodS
			in, out := far.span(from, to).density(), sent.span(from, to).density()
			for _, hz := range thirds(200) {
				loss = min(loss, in.third(hz)-out.third(hz))
			}
		}
		return []Figure{atLeast("Л.14.3 least loss at connection", loss, 6)}
	})
}

// noisyStart takes for echo whatever is sent beyond the power of the noise.
func (l *Lab) noisyStart(signal string, far Track) Trial {
	const leadS, windowS = 0.2, 0.1
	far = far.after(leadS)
	noise := l.noise(far.seconds(), l.between(usualNoise-18, worstNoise))
	pause := transmitted(noise).from(leadS)
	return l.trial(far.louder(topVolumeDB), noise, func(sent Track) []Figure {
		margin := math.Inf(1)
		cabin, mean := pause.levels(windowS), pause.dbfs()
		for i, level := range sent.from(leadS).levels(windowS) {
			echo := decibels(max(math.Pow(10, (level-mean)/10)-math.Pow(10, max(cabin[i]-mean, 0)/10), 0.01))
			margin = min(margin, noisyStartMask.at(float64(i)*windowS)-echo)
		}
		return []Figure{atLeast("Л.15 convergence in noise under the mask, "+signal, margin, 0)}
	})
}

func (l *Lab) movingPath(level string, dbfs, limit float64) Trial {
	far := l.operatorComposite(2*settledS, dbfs)
	return l.trial(far, l.quiet(far).plus(1, l.reflection(far, l.between(20, 30), settledS)), func(sent Track) []Figure {
		still, moving := sent.span(settledS/2, settledS), sent.from(settledS)
		return []Figure{
			atMost("Л.16 more echo on a moving path, "+level, moving.loudest(operatorPeriodS)-slices.Min(still.levels(operatorPeriodS)), limit),
			atLeast("Ours: echo loss on a moving path", dbfs-moving.loudest(operatorPeriodS), 35),
		}
	})
}

// newPath changes the whole cabin at once, and its delay too, as when the sound card slips.
func (l *Lab) newPath() Trial {
	far, other := l.speech(settledS+5, operatorDBFS, false), New(l.dice, RandomCabin(l.dice, l.cabin.DelayMS > 40))
	change := other.echo(far).plus(-1, l.echo(far)).from(settledS).after(settledS)
	return l.trial(far, l.quiet(far).plus(1, change), func(sent Track) []Figure {
		return []Figure{atLeast("Ours: echo loss 3 to 5 s after a wholly new path", operatorDBFS-sent.from(settledS+3).dbfs(), 20)}
	})
}
