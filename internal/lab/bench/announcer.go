package bench

import (
	"time"

	"ivs/actors"
	"ivs/internal/codecs/wav"
	"ivs/internal/peripherals/prompts"
	pb "ivs/proto/ivspb"
)

// The microphone's level with somebody speaking, and with nothing but its own noise.
const speechDBFS, silenceDBFS = -18, -80

// Utterance is a prompt that the loudspeaker began to play.
type Utterance struct {
	At       time.Duration
	Prompt   pb.Prompt
	Language string
	// Whole is set once it has been played to its end.
	Whole bool
}

// Announcer is the device that plays prompts, each for the length of its built-in clip, and records the microphone.
type Announcer struct {
	world *World
	// Said is all that it has begun to play, in order.
	Said []Utterance
	// Hung makes it ignore every request. DeadMicrophone makes it record silence.
	Hung, DeadMicrophone bool

	recorded time.Duration
	sound    time.Duration // of a free-form notice
	cancel   func()        // nil unless a clip is playing
}

// Playing is the prompt now sounding, if any.
func (a *Announcer) Playing() pb.Prompt {
	if a.cancel == nil {
		return pb.Prompt_PROMPT_UNSPECIFIED
	}
	return a.Said[len(a.Said)-1].Prompt
}

func (a *Announcer) take(from actors.Address, msg actors.Message) {
	if a.Hung {
		return
	}
	switch m := msg.(type) {
	case *pb.PlayPrompt:
		a.play(from, m)
	case *pb.LoadNoticeSound:
		samples, _ := wav.Decode(m.GetWav(), prompts.RateHz) // What cannot be read is silence.
		a.sound = time.Duration(len(samples)) * time.Second / prompts.RateHz
	case *pb.RecordMicrophone:
		a.recorded = time.Duration(m.GetLengthNs())
		level := float64(speechDBFS)
		if a.DeadMicrophone {
			level = silenceDBFS
		}
		a.world.answer(a.recorded, actors.PromptPort, from, &pb.MicrophoneRecorded{LevelDbfs: level})
	}
}

func (a *Announcer) play(from actors.Address, m *pb.PlayPrompt) {
	a.silence()
	if m.GetPrompt() == pb.Prompt_PROMPT_UNSPECIFIED {
		return
	}
	length := a.recorded
	if m.GetPrompt() == pb.Prompt_PROMPT_NOTICE_SOUND {
		length = a.sound
	} else if m.GetPrompt() != pb.Prompt_PROMPT_RECORDING {
		length = prompts.Builtin().Length(m.GetPrompt(), m.GetLanguage())
	}
	a.Said = append(a.Said, Utterance{At: a.world.Sim.Now(), Prompt: m.GetPrompt(), Language: m.GetLanguage()})
	a.cancel = a.world.Sim.After(length, func() {
		a.cancel, a.Said[len(a.Said)-1].Whole = nil, true
		a.world.send(actors.PromptPort, from, &pb.PromptFinished{Id: m.GetId()})
	})
}

func (a *Announcer) silence() {
	if a.cancel != nil {
		a.cancel()
		a.cancel = nil
	}
}
