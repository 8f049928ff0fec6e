package handsfree

import "time"

// LongestDelay is the latest that an echo may begin and still leave the filter room for its reverberation.
const LongestDelay = (partitions - 2) * FrameSamples * time.Second / RateHz

// SendRecording runs Send over what a microphone heard, and returns as many samples. The loudspeaker is silent after
// the end of played.
func (p *Processor) SendRecording(microphone, played []int16) []int16 {
	sent := make([]int16, len(microphone))
	for at := 0; at < len(sent); at += FrameSamples {
		var frame, reference Frame
		copy(frame[:], microphone[at:])
		copy(reference[:], played[min(at, len(played)):])
		p.Send(&frame, &reference)
		copy(sent[at:], frame[:])
	}
	return sent
}

// EchoDelay is the time from the loudspeaker to the strongest echo that has been learnt. It is false if none stands
// out from what chance teaches the filter.
func (p *Processor) EchoDelay() (delay time.Duration, found bool) {
	// A filter that has learnt only noise has its energy spread over hundreds of taps.
	const leastShare = 0.02
	var strongest, all float32
	for i := range p.canceller.parts {
		var z packed
		p.canceller.parts[i].weights.to(&z)
		for j := range FrameSamples {
			tap := [2]float32{z[j/2].re, z[j/2].im}[j%2]
			all += tap * tap
			if tap*tap > strongest {
				strongest, delay = tap*tap, time.Duration(i*FrameSamples+j)*time.Second/RateHz
			}
		}
	}
	return delay, strongest > leastShare*all && p.canceller.age > locatingFrames
}
