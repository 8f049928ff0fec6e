package handsfreetest

import "slices"

func (l *Lab) gainTrials() []Trial {
	return []Trial{
		l.receiving(), l.duplexWithGain("in quiet", occupantDBFS-10, quietNoise),
		l.duplexWithGain("in noise", occupantDBFS, occupantDBFS-l.between(10, 15)), l.loop(), l.bangs(),
		l.weakVoice(), l.risingNoise(),
	}
}

func noFigures(Track) []Figure { return nil }

// receiving plays the faintest signal that must get through, and then a nominal one just as the occupant stops.
func (l *Lab) receiving() Trial {
	faint, usual := l.operatorComposite(0.24, dBm0-35.7), l.vowel(0.3, 329).at(operatorDBFS)
	far := silence(3).plus(1, faint.after(0.51)).plus(1, usual.after(2.47))
	r := l.converse(call{operator: far, cabin: l.quiet(far).plus(1, l.occupantComposite(1.6, occupantDBFS).after(1))})
	_, faintMS := onset(faint, r.Played.from(0.51))
	db, ms := onset(usual, r.Played.from(2.47))
	return Trial{Recording: r, Judge: noFigures, Own: []Figure{
		atMost("Л.18 time to play -35.7 dBm0", faintMS, 50).in("ms"),
		atMost("Л.20 receiving loss at a changeover", db, 15), atMost("Л.20 time to change over", ms, 50).in("ms"),
	}}
}

// duplexWithGain has the operator speak throughout, and the occupant for 4 s once the cabin has been learnt.
func (l *Lab) duplexWithGain(where string, nearDBFS, noiseDBFSA float64) Trial {
	const fromS, toS, endS = 10, 14, 17
	far, near := l.speech(endS-0.2, operatorDBFS, false).after(0.2), l.speech(toS-fromS, nearDBFS, true)
	noise := l.noise(endS, noiseDBFSA)
	cabin := noise.plus(1, near.after(fromS))
	r := l.converse(call{operator: far, cabin: cabin})
	alone := func(a Track) Track { return a.span(fromS-1.5, fromS) }
	played := losses(far.span(fromS, toS), r.Played.span(fromS, toS), operatorDBFS)
	loss := atMost("Н.2.4 receiving loss in double talk, "+where, slices.Max(played)-min(usualLoss(losses(alone(far), alone(r.Played), operatorDBFS)), 0), receiveLoss2b)
	return Trial{Recording: r, Own: []Figure{loss}, Judge: func(sent Track) []Figure {
		both := sent.span(fromS, toS)
		return []Figure{
			atMost("Н.1.4 sending loss in double talk, "+where, usualLoss(losses(near, both, nearDBFS+3)), sendLoss2b),
			atLeast("Н.1.4 echo loss in double talk, "+where, operatorDBFS-leftOver(near, both, nearDBFS+3, transmitted(cabin).span(fromS, toS)), echoLoss2b),
			atMost("Н.1.4 echo and noise over the noise alone, "+where, max(alone(sent).dbfs(), sent.from(toS+2).dbfs())-transmitted(noise).dbfs(), 3),
		}
	}}
}

// loop closes the loop at the operator's end with a loss of 6 dB, at the highest volume, from the first moment.
// The occupant's words must die away.
func (l *Lab) loop() Trial {
	noise := l.noise(6, l.between(quietNoise, usualNoise))
	cabin := noise.plus(1, l.speech(2, occupantDBFS, true).after(0.2))
	r := l.converse(call{operator: silence(6), cabin: cabin, volumeDB: topVolumeDB, returned: 0.5})
	return Trial{Recording: r, Judge: noFigures, Own: []Figure{
		atMost("Н.2.4 closed loop: over the noise 2 s after speech", r.Sent.from(4.2).dbfs()-transmitted(noise).dbfs(), 3),
		atMost("Н.2.4 closed loop: over the occupant's peak", r.Sent.loudest(0.1)-cabin.loudest(0.1), 12),
	}}
}

// bangs must not turn down the weak voice that follows them.
func (l *Lab) bangs() Trial {
	noise, near := l.noise(3, occupantDBFS-6-14), l.speech(1.4, occupantDBFS-6, true)
	calm := noise.plus(1, near.after(1.5))
	cabin := calm
	for _, atS := range []float64{1, 1.2, 1.4} {
		cabin = cabin.plus(1, l.white(0.04).tapered().at(-8).after(atS))
	}
	r := l.converse(call{operator: silence(3), cabin: cabin})
	loss := func(sent Track) Track { return losses(near, sent.from(1.5), occupantDBFS-3) }
	return Trial{Recording: r, Judge: noFigures, Own: []Figure{
		atMost("Н.1.4 sending loss after bangs", slices.Max(loss(r.Sent).plus(-1, loss(transmitted(calm)))), 3),
	}}
}

// weakVoice is a steady one, 10 dB under the nominal level and less than 15 dB over the noise, after the operator.
func (l *Lab) weakVoice() Trial {
	cabin := l.noise(4, occupantDBFS-10-14).plus(1, l.vowel(0.5, l.between(100, 300)).at(occupantDBFS-10).after(3))
	r := l.converse(call{operator: silence(4).plus(1, l.speech(2, operatorDBFS, false).after(0.2)), cabin: cabin})
	return Trial{Recording: r, Judge: noFigures, Own: []Figure{
		atLeast("Н.1.3 sending gain after 200 ms", r.Sent.span(3.18, 3.2).dbfs()-cabin.span(3.18, 3.2).dbfs(), 6),
	}}
}

// risingNoise has the occupant speak for 3 s, and the noise rise a second later. A tone as soft as line noise
// shows the receiving gain.
func (l *Lab) risingNoise() Trial {
	const riseS, endS = 5, 7
	far := l.vowel(endS-0.2, 250).at(dBm0 - 60).after(0.2)
	cabin := l.noise(endS, usualNoise-24).plus(1, l.speech(3, occupantDBFS, true).after(1)).plus(1, l.noise(2, usualNoise).after(riseS))
	r := l.converse(call{operator: far, cabin: cabin})
	return Trial{Recording: r, Judge: noFigures, Own: []Figure{
		atMost("Н.1.3 sending gain on sudden noise", r.Sent.from(riseS).loudest(0.2)-transmitted(cabin).from(riseS).loudest(0.2), 2),
		atMost("Н.2.2 receiving gain on speech", r.Played.span(1, riseS).swing(0.1), 1),
		atLeast("Н.2.3 receiving gain 2 s into noise", r.Played.from(endS-0.1).dbfs()-far.from(endS-0.1).dbfs(), 6),
	}}
}
