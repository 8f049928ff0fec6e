package cabin

import (
	"context"
	"math"
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/wav"
	"ivs/internal/dsp/pcm"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/prompts"
	pb "ivs/proto/ivspb"
)

const (
	// The line and the voice processing work in frames, and the loudspeaker in chunks.
	frameTime    = 20 * time.Millisecond
	frameSamples = prompts.RateHz / int(time.Second/frameTime)
	frameBytes   = 2 * frameSamples
	frameChunks  = 4
	chunkTime    = frameTime / frameChunks
	chunkSamples = frameSamples / frameChunks
	chunkBytes   = 2 * chunkSamples
	// linger keeps a device open over a short gap, and lets the end of a sound out of its buffers.
	linger = time.Second
	// breakTime is how long the upset of one break in the sound may last.
	breakTime = time.Second
	// The levels that change nothing, and the size of a step. The standard gives only the range: these are provisional.
	plainSpeakerLevel, plainMicrophoneLevel = 6, 8
	stepDB                                  = 2
	maxSpeakerLevel                         = 10
	quietestDBFS                            = -96
)

type (
	frame [frameSamples]int16
	chunk [chunkSamples]int16
)

// mixer belongs to the driver's one goroutine.
type mixer struct {
	env                 peripherals.Env
	clips               *prompts.Set
	volume              *volume
	speaker, microphone device
	signal              signalCheck
	voice               voice

	pace                    pace
	clock                   cardClock
	line                    pcm.Queue // less than a frame
	call                    jitterBuffer
	inCall                  bool
	breaks                  int // in this conversation
	breakUntil              time.Time
	callUntil, speakerUntil time.Time
	clip, recording, notice []int16
	clipID                  uint64
	clipAsker, recordAsker  actors.Address // empty when there is no such request
	recordUntil             time.Time
	buffer                  [chunkBytes]byte
}

func (m *mixer) take(now time.Time, r request) {
	switch msg := r.msg.(type) {
	case *pb.PlayPrompt:
		m.clip, m.clipID, m.clipAsker = nil, msg.GetId(), r.from
		switch msg.GetPrompt() {
		case pb.Prompt_PROMPT_RECORDING:
			m.clip = m.recording
		case pb.Prompt_PROMPT_NOTICE_SOUND:
			m.clip = m.notice
		case pb.Prompt_PROMPT_UNSPECIFIED:
			m.clipAsker = ""
		default:
			m.clip = m.clips.Clip(msg.GetPrompt(), msg.GetLanguage())
		}
	case *pb.LoadNoticeSound:
		m.notice, _ = wav.Decode(msg.GetWav(), prompts.RateHz) // The sender has checked it; an empty one erases.
	case *pb.RecordMicrophone:
		m.recording, m.recordAsker = nil, r.from
		m.recordUntil = now.Add(min(time.Duration(msg.GetLengthNs()), prompts.MaxLength))
	case *pb.RunChecks: // 6.16.3
		m.speaker.doubted, m.microphone.doubted = true, true
		if m.signal.report != nil {
			m.signal.begin()
		}
	}
}

func (m *mixer) takeCall(now time.Time, data []byte) {
	if m.callUntil = now.Add(linger); !m.inCall {
		m.inCall, m.breaks, m.breakUntil = true, 0, now.Add(2*breakTime) // The player's start is no break.
		if m.pace.setLead(0); m.pace.next.Before(now) {
			m.pace.next = now
		}
	}
	m.line.Write(data)
	for f := new(frame); m.line.Read(f[:]); {
		m.voice.receive(f, m.volume.level(m.env.Settings()))
		m.call.put(now, max(m.pace.next.Sub(now), 0), f)
	}
}

// advance does what is due, and returns the time until there is more.
func (m *mixer) advance(ctx context.Context, now time.Time) time.Duration {
	if m.inCall && !now.Before(m.callUntil) {
		m.inCall, m.line, m.call = false, pcm.Queue{}, jitterBuffer{}
		if m.breaks > 0 {
			m.env.Log.Warn("the loudspeaker ran dry in the call; if that is usual, raise cabin.buffer_ms", "times", m.breaks)
		}
	}
	if m.clipAsker != "" {
		m.speakerUntil = now.Add(linger)
	}
	if m.recordAsker != "" && !now.Before(m.recordUntil) {
		m.env.Send(actors.PromptPort, m.recordAsker, &pb.MicrophoneRecorded{LevelDbfs: loudestDBFS(m.recording)})
		m.recordAsker = ""
	}
	playing, listening := m.inCall || now.Before(m.speakerUntil), m.inCall || m.recordAsker != "" || m.signal.listening() && m.microphone.failedAt.IsZero()
	m.speaker.tend(ctx, now, playing)
	if m.microphone.tend(ctx, now, listening); m.microphone.child == nil {
		m.clock = cardClock{}
	}
	m.voice.tend(m.inCall, m.speaker.child, m.microphone.child)
	if !playing && !listening && m.speaker.child == nil && m.microphone.child == nil {
		m.pace = pace{buffer: m.pace.buffer}
		if m.speaker.failedAt.IsZero() && m.microphone.failedAt.IsZero() {
			return 24 * time.Hour // There is nothing to try again, and a request wakes it.
		}
		return retryIdle
	}
	if m.pace.next.IsZero() {
		m.pace.next = now
	}
	if c := m.speaker.child; c != nil && c.moved == 0 { // Or the card would start on the lead, and run dry once that is gone.
		m.speaker.write(now, make([]byte, int(m.pace.buffer/chunkTime)*chunkBytes))
		m.pace.braked = true
	}
	if missed := m.pace.catchUp(now); missed > 0 {
		m.noteBreak(now, missed)
		m.voice.noteDry(missed)
	}
	if !m.inCall && m.speaker.child != nil {
		m.pace.setLead(promptLead)
	}
	for m.pace.due(now) {
		m.play(now)
	}
	return m.pace.next.Sub(now)
}

// play mixes one chunk. When the player is behind, the sound waits, unless the player is known to be broken.
func (m *mixer) play(now time.Time) {
	behind := m.pace.brake(m.speaker.backlog())
	if behind && m.speaker.failedAt.IsZero() {
		m.noteBreak(now, 1)
		m.voice.paired = false
		return
	}
	c := m.call.take()
	part := m.clip[:min(len(m.clip), len(c))]
	m.clip = m.clip[len(part):]
	mix(c[:], part, gain(m.volume.level(m.env.Settings()), plainSpeakerLevel))
	if !behind {
		m.speaker.write(now, pcm.Append(m.buffer[:0], c[:]))
		m.voice.notePlayed(&c)
	}
	if len(m.clip) == 0 && m.clipAsker != "" {
		m.env.Send(actors.PromptPort, m.clipAsker, &pb.PromptFinished{Id: m.clipID})
		m.clip, m.clipAsker = nil, ""
	}
}

// noteBreak takes turns in which the player got nothing.
func (m *mixer) noteBreak(now time.Time, chunks int) {
	if m.call.delayed(chunks); now.After(m.breakUntil) {
		m.breaks, m.breakUntil = m.breaks+1, now.Add(breakTime)
	}
}

// hear takes a frame from the microphone. It follows advance, so that the echo canceller has every chunk that is due.
func (m *mixer) hear(now time.Time, f *frame) {
	if m.microphone.child == nil {
		return
	}
	m.microphone.child.note(now, frameBytes)
	m.signal.hear(f)
	drift, slipped := m.clock.note(now)
	m.pace.next = m.pace.next.Add(drift)
	m.voice.paired = m.voice.paired && !slipped
	mix(f[:], nil, gain(m.env.Settings().GetUnitMicLevel(), plainMicrophoneLevel))
	if m.recordAsker != "" && len(m.recording) < int(prompts.MaxLength/frameTime)*frameSamples {
		m.recording = append(m.recording, f[:]...)
	}
	if m.inCall {
		m.voice.send(f, m.pace.leadChunks())
		m.env.Send(actors.CabinPort, actors.Audio, &pb.PortData{Data: pcm.Append(nil, f[:]), Immediate: true})
	}
}

func gain(level uint32, plain float64) float64 { return math.Pow(10, (float64(level)-plain)*stepDB/20) }

// mix adds a sound no longer than the first, and scales the sum, clipping what does not fit.
func mix(sound, other []int16, gain float64) {
	for i := range sound {
		sum := float64(sound[i])
		if i < len(other) {
			sum += float64(other[i])
		}
		sound[i] = int16(min(max(math.Round(sum*gain), math.MinInt16), math.MaxInt16))
	}
}

// loudestDBFS is the level of the loudest 100 ms. A steady offset, which a dead input may have, is not sound.
func loudestDBFS(samples []int16) float64 {
	level := float64(quietestDBFS)
	for window := range slices.Chunk(samples, prompts.RateHz/10) {
		var sum, squares float64
		for _, s := range window {
			x := float64(s) / -math.MinInt16
			sum, squares = sum+x, squares+x*x
		}
		n := float64(len(window))
		if power := squares/n - sum*sum/n/n; power > 0 {
			level = max(level, 10*math.Log10(power))
		}
	}
	return level
}
