package bench

import (
	"math"

	"ivs/internal/codecs/inband"
)

// A voice stands in for speech: a hum at one pitch, by which the other end knows who is talking. The pitches are
// whole cycles in a frame, and clear of the in-band modem's tones.
type voice struct{ sine, cosine [inband.FrameSamples]float64 }

var (
	occupantVoice = newVoice(300)
	operatorVoice = newVoice(200)
)

const (
	voiceAmplitude = 6000
	// framesToRecognise is how long a voice must last to count as heard.
	framesToRecognise = 10
)

func newVoice(pitchHz float64) *voice {
	v := new(voice)
	for i := range v.sine {
		v.sine[i], v.cosine[i] = math.Sincos(2 * math.Pi * pitchHz * float64(i) / inband.SampleRateHz)
	}
	return v
}

func (v *voice) speak(f *inband.Frame) {
	for i := range f {
		f[i] = int16(voiceAmplitude * v.sine[i])
	}
}

// dominates reports whether the frame is audible, and a good part of its energy is at the voice's pitch.
func (v *voice) dominates(f *inband.Frame) bool {
	var energy, re, im float64
	for i, s := range f {
		x := float64(s)
		energy, re, im = energy+x*x, re+x*v.cosine[i], im+x*v.sine[i]
	}
	const quietest = voiceAmplitude / 30
	return energy > quietest*quietest*float64(len(f)) && 2*(re*re+im*im)/float64(len(f)) > energy/2
}

// ear listens for one voice.
type ear struct{ run int }

// recognises reports true once for each stretch of the voice.
func (e *ear) recognises(v *voice, f *inband.Frame) bool {
	if !v.dominates(f) {
		e.run = max(min(e.run, framesToRecognise)-1, 0)
		return false
	}
	e.run++
	return e.run == framesToRecognise
}
