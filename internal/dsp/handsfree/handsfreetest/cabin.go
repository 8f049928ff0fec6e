package handsfreetest

import (
	"math"
	"slices"

	"ivs/internal/dsp/handsfree"
)

// Cabin is the way from the played frames to the microphone.
type Cabin struct {
	DelayMS  float64
	ReverbMS float64 // to fall by 60 dB
	LossDB   float64
	Bend     float64 // the share by which the loudspeaker falls short at full scale
}

// RandomCabin has the delay of the driver's own player, or if slow that of any other.
func RandomCabin(dice Dice, slow bool) Cabin {
	c := Cabin{DelayMS: 15 + 25*dice.Float64(), ReverbMS: 50 + 70*dice.Float64(), LossDB: 12 * dice.Float64(), Bend: 0.02 + 0.18*dice.Float64()}
	if slow {
		c.DelayMS = 40 + 120*dice.Float64()
	}
	return c
}

// response is a direct sound and a random decay, from a loudspeaker with little bass. It leaves out the delay.
func (l *Lab) response() Track {
	taps := l.white(l.cabin.ReverbMS / 1000)
	for i := range taps {
		taps[i] *= math.Pow(1000, -float64(i)/float64(len(taps)))
	}
	taps[0] = math.Sqrt(taps.dot(taps) * l.between(0, 1))
	taps = taps.highPass(l.between(100, 300))
	return taps.louder(-l.cabin.LossDB - decibels(taps.dot(taps)))
}

// bent is what the loudspeaker makes of a sound.
func (l *Lab) bent(played Track) Track {
	out := FromPCM(played.PCM())
	for i, x := range out {
		out[i] -= l.cabin.Bend * x * x * x / (1 << 30)
	}
	return out
}

func (l *Lab) delayed(played Track) Track {
	return l.bent(played).after(l.cabin.DelayMS / 1000)[:len(played)]
}
func (l *Lab) echo(played Track) Track { return l.delayed(played).through(l.taps) }

// reflection is the echo off a surface that stands still until startS, and then turns 15 times a minute, which
// changes the sound's way by 20 cm to either side.
func (l *Lab) reflection(played Track, belowEchoDB, startS float64) Track {
	const reach, swing = 8, 0.2 / 343 * Rate
	source, out, middle := l.delayed(played), make(Track, len(played)), l.between(20, 50)
	var weights [2 * reach]float64
	whole := 0
	for i := 100; i < len(out); i++ {
		if i%4 == 0 {
			delay := middle + swing*math.Sin(2*math.Pi*max(float64(i)/Rate-startS, 0)/4)
			whole = int(delay) - reach + 1
			for j := range weights {
				x := float64(whole+j) - delay + 1e-9
				weights[j] = math.Sin(math.Pi*x) / (math.Pi * x) * (1 - x*x/reach/reach)
			}
		}
		for j, w := range weights {
			out[i] += w * source[i-whole-j]
		}
	}
	return out.louder(-l.cabin.LossDB - belowEchoDB)
}

// Recording is what went into a processor and what came out.
type Recording struct{ Heard, Played, Sent Track }

// Process is our processor with gain control off.
func Process(heard, played Track) (sent Track) {
	return FromPCM(handsfree.New(false).SendRecording(heard.PCM(), played.PCM()))
}

// transmitted is what our processor sends of the cabin's own sound while the loudspeaker is silent. The annexes
// compare with that, and not with the noise in the cabin, which noise reduction would make easy to stay under.
func transmitted(cabin Track) Track { return Process(cabin, make(Track, len(cabin))) }

// call is a conversation with gain control on, in which each frame played depends on those before it.
type call struct {
	operator, cabin Track
	volumeDB        float64
	// returned is the share of what is sent that the operator's end sends back, 200 ms later and without bass.
	returned float64
}

func (l *Lab) converse(c call) (r Recording) {
	const n = handsfree.FrameSamples
	p, backwards, delay := handsfree.New(true), slices.Clone(l.taps), samples(l.cabin.DelayMS/1000)
	slices.Reverse(backwards)
	air, line := make(Track, delay+len(backwards)-1), silence(0.2)
	for at := 0; at+n <= len(c.cabin); at += n {
		received := handsfree.Frame(c.operator[at:at+n].plus(c.returned, line[at-min(at, n) : at+n].highPass(200)[min(at, n):]).PCM())
		p.Receive(&received, topVolumeDB-c.volumeDB)
		played := handsfree.Frame(FromPCM(received[:]).louder(c.volumeDB).PCM())
		r.Played, air = append(r.Played, FromPCM(played[:])...), append(air, l.bent(FromPCM(played[:]))...)
		for i, x := range c.cabin[at : at+n] {
			r.Heard = append(r.Heard, x+backwards.dot(air[at+i:]))
		}
		sent := handsfree.Frame(r.Heard[at:].PCM())
		p.Send(&sent, &played)
		line = append(line, FromPCM(sent[:])...)
	}
	r.Sent = line.from(0.2)
	return r
}
