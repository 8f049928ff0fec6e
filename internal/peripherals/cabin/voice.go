package cabin

import "ivs/internal/codecs/handsfree"

// maxPlayedFrames bounds what waits for a microphone that has stalled.
const maxPlayedFrames = 16

// voice is the hands-free processing. It pairs each frame of the microphone with one that went to the player, by count,
// so that the echo keeps its place however unevenly the two are served.
type voice struct {
	enabled, automaticGain bool

	processor           *handsfree.Processor // nil outside a conversation
	speaker, microphone *child
	played              []frame
	paired              bool
}

// tend starts afresh with each conversation and each new child, whose delay is another. The audio actor sends the cabin
// nothing while the line is the in-band modem's, so that ends a conversation.
func (v *voice) tend(inCall bool, speaker, microphone *child) {
	switch {
	case !v.enabled || !inCall || microphone == nil:
		v.processor = nil
	case v.processor == nil || speaker != v.speaker || microphone != v.microphone:
		v.processor, v.speaker, v.microphone = handsfree.New(v.automaticGain), speaker, microphone
		v.played, v.paired = v.played[:0], false
	}
}

func (v *voice) receive(f *frame, speakerLevel uint32) {
	if v.processor != nil {
		v.processor.Receive((*handsfree.Frame)(f), (maxSpeakerLevel-float64(speakerLevel))*stepDB)
	}
}

// notePlayed takes a frame exactly as the player got it, prompts and volume included.
func (v *voice) notePlayed(f *frame) {
	if v.processor == nil {
		return
	}
	if len(v.played) == maxPlayedFrames {
		v.played, v.paired = v.played[:0], false
	}
	v.played = append(v.played, *f)
}

func (v *voice) send(f *frame) {
	if v.processor == nil {
		return
	}
	if !v.paired { // What was played before the recorder began would put the echo ahead of its cause.
		v.played, v.paired = v.played[:0], true
	}
	var played frame
	if len(v.played) > 0 {
		played = v.played[0]
		v.played = v.played[:copy(v.played, v.played[1:])]
	}
	v.processor.Send((*handsfree.Frame)(f), (*handsfree.Frame)(&played))
}
