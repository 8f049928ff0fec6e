package handsfreetest

import (
	"math"
	"math/cmplx"
	"slices"
)

// The limits of duplex type 2b (table Л.7).
const sendLoss2b, receiveLoss2b, echoLoss2b = 9, 8, 17

func (l *Lab) duplexTrials() []Trial {
	trials := []Trial{
		l.activation(), l.changeover(),
		l.earlyDoubleTalk("ordinary", occupantDBFS, false, 15), l.earlyDoubleTalk("faint", faintDBFS, false, 25),
		l.earlyDoubleTalk("ordinary", occupantDBFS, true, 35), l.earlyDoubleTalk("faint", faintDBFS, true, 50),
	}
	trials = append(trials, l.doubleTalk("nominal levels", 0)...)
	trials = append(trials, l.doubleTalk("Л.21.2 levels", 6)...)
	return append(trials, l.faintDoubleTalk())
}

// lossWindow is 32 ms.
const lossWindow = 256

// voiceLossDB tells how much is lost of a voice no longer than lossWindow. It correlates within narrow bands, so that
// echo and comfort noise do not pass for the voice, and a filter's phase does not count as loss.
func voiceLossDB(voice, sent Track) float64 {
	const band = 8
	in, out := voice.spectrum(lossWindow), sent.spectrum(lossWindow)
	var kept, all float64
	for low := 0; low < lossWindow/2; low += band {
		var sum complex128
		for k := low; k < low+band; k++ {
			sum += out[k] * cmplx.Conj(in[k])
			all += real(in[k] * cmplx.Conj(in[k]))
		}
		kept += cmplx.Abs(sum)
	}
	return -2 * decibels(kept/all)
}

// losses gives the loss in each window in which a voice is within 10 dB of dbfs.
func losses(voice, sent Track, dbfs float64) (db []float64) {
	for at := 0; at+lossWindow <= len(voice); at += lossWindow {
		if in := voice[at:][:lossWindow]; in.dbfs() >= dbfs-10 {
			db = append(db, voiceLossDB(in, sent[at:][:lossWindow]))
		}
	}
	return db
}

// usualLoss is the loss that 95 % of the voice stays within.
func usualLoss(losses []float64) float64 {
	return slices.Sorted(slices.Values(losses))[len(losses)*95/100]
}

// cutPercent is the share of the voice that loses more than type 2b allows.
func cutPercent(losses []float64) (cut float64) {
	for _, db := range losses {
		if db > sendLoss2b {
			cut += 100 / float64(len(losses))
		}
	}
	return cut
}

// onset gives the greatest loss of a steady sound over any 15 ms, which is the shortest time that Л.19 names, and the
// time until the loss stays within 3 dB, in steps of 5 ms.
func onset(in, out Track) (lossDB, ms float64) {
	const step = Rate / 200
	for at := 0; at+3*step <= len(in); at += step {
		loss := func(n int) float64 { return in[at:at+n].dbfs() - out[at:at+n].dbfs() }
		if lossDB = max(lossDB, loss(3*step)); loss(step) > 3 {
			ms = float64(at+step) * 1000 / Rate
		}
	}
	return lossDB, ms
}

// activation is the faintest sound that must get through, half a second after the operator has stopped.
func (l *Lab) activation() Trial {
	far, near := slices.Concat(l.operatorComposite(1.4, operatorDBFS), silence(0.8)), l.occupantComposite(0.26, faintDBFS)
	return l.trial(far, l.quiet(far).plus(1, near.after(1.81)), func(sent Track) []Figure {
		_, ms := onset(near, sent.from(1.81))
		return []Figure{atMost("Л.17 time to send -20 dBPa", ms, 50).in("ms")}
	})
}

// changeover has the occupant begin as the operator's last burst ends in the cabin.
func (l *Lab) changeover() Trial {
	far, near := slices.Concat(l.operatorComposite(settledS, operatorDBFS), silence(0.6)), l.vowel(0.3, 220).at(occupantDBFS)
	startS := settledS - 0.10138 + l.cabin.DelayMS/1000
	return l.trial(far, l.quiet(far).plus(1, near.after(startS)), func(sent Track) []Figure {
		db, ms := onset(near, sent.from(startS))
		return []Figure{atMost("Л.19 sending loss at a changeover", db, 20), atMost("Л.19 time to change over", ms, 50).in("ms")}
	})
}

// doubleTalk raises the occupant and lowers the operator by tiltDB.
func (l *Lab) doubleTalk(levels string, tiltDB float64) []Trial {
	const lastsS = 4
	farDBFS, nearDBFS := operatorDBFS-tiltDB, occupantDBFS+tiltDB
	both := func(far, near Track, judge func(sent Track) []Figure) Trial {
		return l.trial(far, l.quiet(far).plus(1, near.after(settledS)), func(sent Track) []Figure { return judge(sent.from(settledS)) })
	}
	bursts, words, talk := l.occupantComposite(lastsS, nearDBFS), l.speech(lastsS, nearDBFS, true), l.speech(settledS+lastsS, farDBFS, false)
	tones := l.comb(lastsS, farDBFS, 1.5*combHz)
	return []Trial{
		both(l.operatorComposite(settledS+lastsS, farDBFS), bursts, func(sent Track) []Figure {
			return []Figure{atMost("Л.21 sending loss, composite, "+levels, slices.Max(losses(bursts, sent, nearDBFS)), sendLoss2b)}
		}),
		both(talk, words, func(sent Track) []Figure {
			return []Figure{
				atMost("Л.21 sending loss, speech, "+levels, usualLoss(losses(words, sent, nearDBFS)), sendLoss2b),
				atLeast("Л.22 echo loss, speech, "+levels, farDBFS-leftOver(words, sent, nearDBFS, words), echoLoss2b),
			}
		}),
		both(slices.Concat(l.operatorComposite(settledS, farDBFS), tones), l.comb(lastsS, nearDBFS, combHz), func(sent Track) []Figure {
			in, out, loss := tones.density(), sent.density(), math.Inf(1)
			for hz := 1.5 * combHz; hz < 3500; hz += combHz {
				loss = min(loss, decibels(in.between(hz-40, hz+40)/out.between(hz-40, hz+40)))
			}
			return []Figure{atLeast("Л.22 echo loss, worst tone, "+levels, loss, echoLoss2b)}
		}),
	}
}

// leftOver is the level of what is sent while the voice is within 10 dB of dbfs, less the cabin's own sound at whatever
// gain it has in each 10 ms. Harm done to that sound therefore counts as echo.
func leftOver(voice, sent Track, dbfs float64, cabin Track) float64 {
	const n = Rate / 100
	var left Track
	for at := 0; at+n <= len(voice); at += n {
		if in, out := cabin[at:at+n], sent[at:at+n]; voice[at:at+n].dbfs() >= dbfs-10 {
			left = append(left, out.plus(-out.dot(in)/in.dot(in), in)...)
		}
	}
	return left.dbfs()
}

// earlyDoubleTalk has the operator speak at once, before anything is known of the cabin. The occupant is in the middle
// of a word by then, or else joins in 200 ms later.
func (l *Lab) earlyDoubleTalk(voice string, dbfs float64, joins bool, firstPercent float64) Trial {
	far, near := l.speech(3.9, operatorDBFS, false).after(0.1), l.speech(4.1, dbfs, true).from(0.1)
	name := "Ours: " + voice + " voice cut, speaking first, "
	if joins {
		name, near = "Ours: "+voice+" voice cut, joining in, ", near.fadedIn().after(0.3)
	}
	return l.trial(far, l.quiet(far).plus(1, near), func(sent Track) []Figure {
		cut := func(from, to float64) float64 {
			return cutPercent(losses(near.span(from, to), sent.span(from, to), dbfs))
		}
		return []Figure{atMost(name+"first 1.5 s", cut(0, 1.5), firstPercent).in(percent), atMost(name+"1.5 to 4 s", cut(1.5, 4), 15).in(percent)}
	})
}

func (l *Lab) faintDoubleTalk() Trial {
	far, near := l.speech(settledS+4, operatorDBFS, false), l.speech(4, faintDBFS, true)
	return l.trial(far, l.quiet(far).plus(1, near.after(settledS)), func(sent Track) []Figure {
		return []Figure{atMost("Ours: faint voice cut, after 4 s", cutPercent(losses(near, sent.from(settledS), faintDBFS)), 10).in(percent)}
	})
}
