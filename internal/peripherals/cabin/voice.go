package cabin

import (
	"slices"
	"time"

	"ivs/internal/dsp/handsfree"
)

const (
	// maxPlayedChunks bounds what waits for a microphone that has stalled.
	maxPlayedChunks = int(time.Second / chunkTime)
	// spareChunks are left over when a frame is first paired, for a later one that comes sooner. They shorten the echo's
	// delay as the canceller sees it, so they must be fewer than the card's buffer holds.
	spareChunks = 2
	// A pairing that leaves nothing to spare within trialFrames is made again, while there is little to unlearn.
	trialFrames = 25
)

// processor is a [handsfree.Processor].
type processor interface {
	Receive(f *handsfree.Frame, headroomDB float64)
	Send(microphone, played *handsfree.Frame)
}

// voice is the hands-free processing. It pairs the microphone's samples with those that went to the player, by count,
// so that the echo keeps its place however unevenly the two are served.
type voice struct {
	begin func() processor // nil if the processing is turned off

	processor           processor // nil outside a conversation
	speaker, microphone *child
	played              []chunk
	paired              bool
	frames              int // since the pairing
	// moved is set when the card has run dry, which moves the echo by a time that nobody reports. A new processor
	// suppresses echo while it learns; the old one would take it for the occupant.
	moved bool
}

// tend starts afresh with each conversation and each new child, whose delay is another. The audio actor sends the cabin
// nothing while the line is the in-band modem's, so that ends a conversation.
func (v *voice) tend(inCall bool, speaker, microphone *child) {
	switch {
	case v.begin == nil || !inCall || microphone == nil:
		*v = voice{begin: v.begin}
	case v.processor == nil || speaker != v.speaker || microphone != v.microphone:
		*v = voice{begin: v.begin, processor: v.begin(), speaker: speaker, microphone: microphone}
	}
}

func (v *voice) receive(f *frame, speakerLevel uint32) {
	if v.processor != nil {
		v.processor.Receive((*handsfree.Frame)(f), (maxSpeakerLevel-float64(speakerLevel))*stepDB)
	}
}

// notePlayed takes a chunk exactly as the player got it, prompts and volume included.
func (v *voice) notePlayed(c *chunk) {
	if v.processor == nil {
		return
	}
	if len(v.played) == maxPlayedChunks {
		v.played, v.paired = v.played[:0], false
	}
	v.played = append(v.played, *c)
}

// noteDry takes the time in which the card had nothing to play.
func (v *voice) noteDry(chunks int) {
	for range min(chunks, maxPlayedChunks) {
		v.notePlayed(new(chunk))
		v.moved = true
	}
}

// send processes a frame of the microphone. The player has been given leadChunks before their time.
func (v *voice) send(f *frame, leadChunks int) {
	if v.processor == nil {
		return
	}
	least := frameChunks
	if v.frames < trialFrames {
		least++
	}
	if !v.paired || len(v.played) < least { // What was played long before would put the echo ahead of its cause.
		keep := frameChunks + spareChunks + leadChunks
		v.played = append(make([]chunk, keep), v.played...)
		v.played, v.paired = v.played[len(v.played)-keep:], true
		v.moved, v.frames = v.frames > 0, 0
	}
	if v.moved {
		v.processor, v.moved = v.begin(), false
	}
	v.frames = min(v.frames+1, trialFrames)
	var played handsfree.Frame
	for i := range frameChunks {
		copy(played[i*chunkSamples:], v.played[i][:])
	}
	v.played = slices.Delete(v.played, 0, frameChunks)
	v.processor.Send((*handsfree.Frame)(f), &played)
}
