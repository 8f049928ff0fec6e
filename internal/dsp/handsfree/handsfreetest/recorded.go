package handsfreetest

import (
	"math"
	"math/cmplx"
	"slices"

	"ivs/internal/dsp/echo"
	"ivs/internal/dsp/handsfree"
)

// Echo is what a loudspeaker was given and what the microphone heard, with nobody speaking in the cabin.
type Echo struct{ Heard, Played Track }

// Echo plays speech into the simulated cabin.
func (l *Lab) Echo(seconds float64) Echo {
	far := l.speech(seconds, operatorDBFS, false)
	return Echo{l.echo(far).plus(1, l.quiet(far)), far}
}

// path estimates the linear echo path, up to 256 ms, from the cross spectrum.
func (e Echo) path() Track {
	const size = longestFFT
	cross, auto := make([]complex128, size), make([]float64, size)
	played, heard := e.Played.highPass(100).highPass(100), e.Heard.highPass(100).highPass(100) // without offset and rumble
	for at := 0; at+size <= len(played); at += size / 4 {
		in, out := played[at:at+size].tapered().spectrum(size), heard[at:at+size].tapered().spectrum(size)
		for k, x := range in {
			cross[k] += cmplx.Conj(out[k]) * x
			auto[k] += real(x * cmplx.Conj(x))
		}
	}
	floor := 1e-2 * slices.Sorted(slices.Values(auto))[size/2]
	for k := range cross {
		cross[k] /= complex(auto[k]+floor, 0)
	}
	taps := make(Track, size/2)
	for i, x := range transform(cross)[:len(taps)] {
		taps[i] = real(x) / size
	}
	return taps
}

// Clipped has the loudspeaker clip a share of its samples: what it cuts off goes through the estimated path, and is
// taken from the microphone. The recording's own noise and distortion stay.
func (e Echo) Clipped(share float64) Echo {
	sizes := make([]float64, len(e.Played))
	for i, x := range e.Played {
		sizes[i] = math.Abs(x)
	}
	slices.Sort(sizes)
	cutOff := e.Played.plus(-1, e.Played.limited(sizes[int(float64(len(sizes)-1)*(1-share))]))
	return Echo{e.Heard.plus(-1, cutOff.through(e.path())), e.Played}
}

// Drifted resamples the microphone as if its clock ran fast by ppm, so that the echo comes later and later.
func (e Echo) Drifted(ppm float64) Echo {
	const reach = 32
	out := make(Track, len(e.Heard))
	for i := range out {
		at := float64(i)/(1+ppm/1e6) + 1e-7
		sin := math.Sin(math.Pi * (at - math.Floor(at)))
		for j := max(int(at)-reach+1, 0); j <= min(int(at)+reach, len(out)-1); j++ {
			x := at - float64(j)
			window := 1 - x*x/reach/reach
			out[i] += e.Heard[j] * float64(1-2*((int(at)-j)&1)) * sin / (math.Pi * x) * window * window
		}
	}
	return Echo{out, e.Played}
}

// LossDB is the echo loss of what a processor sent.
func (e Echo) LossDB(sent Track) float64 {
	db, _ := echo.LossDB(e.Heard.PCM(), sent.PCM())
	return db
}

// DoubleTalk is an echo with a voice in the cabin.
type DoubleTalk struct {
	Echo
	Voice Track
}

// With adds speech of the given mean level, from startS to the end.
func (e Echo) With(speech Track, dbfs, startS float64) DoubleTalk {
	return e.plus(speech[:len(e.Heard)-samples(startS)].at(dbfs).limited(highestPeak).after(startS))
}

// Interrupted adds speech that is silent for one second and speaks for the next, so that it must be noticed each time.
func (e Echo) Interrupted(speech Track, dbfs float64) DoubleTalk {
	voice := speech[:len(e.Heard)].at(dbfs).limited(highestPeak)
	for at := 0; at < len(voice); at += 2 * Rate {
		clear(voice[at:min(at+Rate, len(voice))])
	}
	return e.plus(voice)
}

func (e Echo) plus(voice Track) DoubleTalk {
	return DoubleTalk{Echo{e.Heard.plus(1, voice), e.Played}, voice}
}

// Cut counts the voice's active 20 ms frames until the loudspeaker's last active one, and those of them that lose
// more than duplex type 2b allows.
func (d DoubleTalk) Cut(sent Track) (cut, frames int) {
	const n = handsfree.FrameSamples
	playing := echo.Active(d.Played.PCM())
	for i, active := range echo.Active(d.Voice.PCM()) {
		if !active || !slices.Contains(playing[i:], true) {
			continue
		}
		frames++
		if voiceLossDB(d.Voice[i*n:][:n], sent[i*n:][:n]) > sendLoss2b {
			cut++
		}
	}
	return cut, frames
}
