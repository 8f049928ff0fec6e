package handsfreetest

import (
	"math"
	"slices"
)

// comfortMask is table Л.8: how far comfort noise may lie from the real noise, either way.
var comfortMask = curve{{800, 12}, {801, 10}, {2000, 10}, {2001, 6}}

func (l *Lab) noiseTrials() []Trial {
	return []Trial{l.background(usualNoise), l.background(worstNoise), l.comfort(l.between(usualNoise-24, usualNoise)), l.reduction()}
}

// background has gain control on. The cabin is silent for 2 s, then the occupant speaks, and then the operator.
func (l *Lab) background(dbfsA float64) Trial {
	const occupantS, operatorS, endS = 2, 5, 9
	noise, near := l.noise(endS, dbfsA), l.occupantComposite(2, max(occupantDBFS, dbfsA+6))
	far := silence(endS).plus(1, l.operatorComposite(2.8, operatorDBFS).after(operatorS))
	r := l.converse(call{operator: far, cabin: noise.plus(1, near.after(occupantS))})
	return Trial{Recording: r, Judge: func(sent Track) []Figure {
		band := sent.span(0, occupantS).highPass(300)
		around := slices.Concat(sent.span(1, occupantS), sent.span(occupantS+2, operatorS))
		for burst := range 5 {
			pauseS := occupantS + float64(burst)*occupantPeriodS + 0.29
			around = append(around, sent.span(pauseS, pauseS+0.1)...)
		}
		return []Figure{
			atMost("Л.26.1 first burst of noise", band.span(0, 1).loudest(0.035)-band.from(1).dbfs(), 12),
			atMost("Л.26.2 swing of the noise as the occupant speaks", around.swing(0.1), 10),
			atMost("Л.26.3 swing of the noise as the operator speaks", sent.from(operatorS-0.5).swing(0.1), 10),
		}
	}}
}

// comfort keeps the loudspeaker loud and never silent, so that the microphone is replaced throughout.
func (l *Lab) comfort(dbfsA float64) Trial {
	far := l.pseudoNoise(3, dBm0-8).after(2)
	noise := l.noise(far.seconds(), dbfsA)
	return l.trial(far, noise, func(sent Track) []Figure {
		cabin, made, margin := transmitted(noise).density(), sent.from(2.2).density(), math.Inf(1)
		for _, hz := range thirds(200) {
			margin = min(margin, comfortMask.at(hz)-math.Abs(made.third(hz)-cabin.third(hz)))
		}
		return []Figure{
			atMost("Л.26.4 comfort noise over the real noise", made.dbfsA()-cabin.dbfsA(), 2),
			atMost("Л.26.4 comfort noise under the real noise", cabin.dbfsA()-made.dbfsA(), 5),
			atLeast("Л.26.4 its spectrum within table Л.8", margin, 0),
		}
	})
}

// reduction has the occupant speak after 3 s of steady noise, 10 to 20 dB over it.
func (l *Lab) reduction() Trial {
	const voiceS, endS = 3, 6
	noise, near := l.noise(endS, occupantDBFS-l.between(10, 20)), l.speech(endS-voiceS, occupantDBFS, true)
	return l.trial(silence(endS), noise.plus(1, near.after(voiceS)), func(sent Track) []Figure {
		return []Figure{
			atLeast("Ours: noise reduction", noise.span(1, voiceS).dbfs()-sent.span(1, voiceS).dbfs(), 10),
			atMost("Ours: loss of the voice's level in that noise", near.dbfs()-sent.from(voiceS).dbfs(), 2),
			atMost("Ours: voice cut in that noise", cutPercent(losses(near, sent.from(voiceS), occupantDBFS)), 2).in(percent),
		}
	})
}
