package cabin

import (
	"context"
	"math"
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/pcm"
	"ivs/internal/codecs/wav"
	"ivs/internal/peripherals"
	"ivs/internal/prompts"
	pb "ivs/proto/ivspb"
)

const (
	frameTime    = 20 * time.Millisecond
	frameSamples = prompts.RateHz / int(time.Second/frameTime)
	frameBytes   = 2 * frameSamples
	// Call audio begins to play callCushion after it arrives, to ride out jitter, and no more than maxCallSamples wait.
	callCushion    = 2 * frameTime
	maxCallSamples = 8 * frameSamples
	// maxLateness is how much the mixer makes up for after it has been kept from running.
	maxLateness = 4 * frameTime
	// linger keeps a device open over a short gap, and lets the end of a sound out of its buffers.
	linger = time.Second
	// The levels that change nothing, and the size of a step. The standard gives only the range: these are provisional.
	plainSpeakerLevel, plainMicrophoneLevel = 6, 8
	stepDB                                  = 2
	maxSpeakerLevel                         = 10
	quietestDBFS                            = -96
)

type frame [frameSamples]int16

// mixer belongs to the driver's one goroutine.
type mixer struct {
	env                 peripherals.Env
	clips               *prompts.Set
	volume              *volume
	speaker, microphone device
	voice               voice

	nextFrame               time.Time
	call                    pcm.Queue
	callFrom                time.Time // zero while the call's queue is dry
	callUntil, speakerUntil time.Time
	clip, recording, notice []int16
	clipID                  uint64
	clipAsker, recordAsker  actors.Address // empty when there is no such request
	recordUntil             time.Time
	heard                   pcm.Queue
	buffer                  [16 * frameBytes]byte
}

func (m *mixer) take(now time.Time, r request) {
	switch msg := r.msg.(type) {
	case *pb.PlayPrompt:
		m.clip, m.clipID, m.clipAsker = m.clips.Clip(msg.GetPrompt(), msg.GetLanguage()), msg.GetId(), r.from
		switch msg.GetPrompt() {
		case pb.Prompt_PROMPT_RECORDING:
			m.clip = m.recording
		case pb.Prompt_PROMPT_NOTICE_SOUND:
			m.clip = m.notice
		case pb.Prompt_PROMPT_UNSPECIFIED:
			m.clipAsker = ""
		default:
		}
	case *pb.LoadNoticeSound:
		m.notice, _ = wav.Decode(msg.GetWav(), prompts.RateHz) // The sender has checked it; an empty one erases.
	case *pb.RecordMicrophone:
		m.recording, m.recordAsker = nil, r.from
		m.recordUntil = now.Add(min(time.Duration(msg.GetLengthNs()), prompts.MaxLength))
	case *pb.RunChecks: // 6.16.3
		m.speaker.doubted, m.microphone.doubted = true, true
	}
}

func (m *mixer) takeCall(now time.Time, data []byte) {
	m.call.Write(data)
	m.call.Trim(maxCallSamples)
	if m.callUntil = now.Add(linger); m.callFrom.IsZero() {
		m.callFrom = now.Add(callCushion)
	}
}

// advance does what is due, and returns the time until there is more.
func (m *mixer) advance(ctx context.Context, now time.Time) time.Duration {
	inCall := now.Before(m.callUntil)
	if m.clipAsker != "" {
		m.speakerUntil = now.Add(linger)
	}
	playing, listening := inCall || now.Before(m.speakerUntil), inCall || m.recordAsker != ""
	m.speaker.tend(ctx, now, playing)
	m.microphone.tend(ctx, now, listening)
	m.voice.tend(inCall, m.speaker.child, m.microphone.child)
	defer m.listen(now, inCall) // After playing, so that the echo canceller has every frame that is due.
	if !playing && !listening && m.speaker.child == nil && m.microphone.child == nil {
		m.nextFrame = time.Time{}
		if m.speaker.failedAt.IsZero() && m.microphone.failedAt.IsZero() {
			return 24 * time.Hour // There is nothing to try again, and a request wakes it.
		}
		return retryIdle
	}
	if m.nextFrame.IsZero() {
		m.nextFrame = now
	} else if now.Sub(m.nextFrame) > maxLateness {
		m.nextFrame = now.Add(-maxLateness)
	}
	for ; !m.nextFrame.After(now); m.nextFrame = m.nextFrame.Add(frameTime) {
		m.play(now)
	}
	return m.nextFrame.Sub(now)
}

// play mixes one frame. When the player is behind, the call's sound is dropped, and a prompt waits.
func (m *mixer) play(now time.Time) {
	var f frame
	if !m.callFrom.IsZero() && !now.Before(m.callFrom) && !m.call.Read(f[:]) {
		m.callFrom = time.Time{}
	}
	if m.speaker.behind() && m.speaker.failedAt.IsZero() {
		return
	}
	part := m.clip[:min(len(m.clip), len(f))]
	m.clip = m.clip[len(part):]
	level := m.volume.level(m.env.Settings())
	f.mix(part, gain(level, plainSpeakerLevel))
	m.voice.receive(&f, level)
	if !m.speaker.behind() {
		m.speaker.write(now, pcm.Append(m.buffer[:0], f[:]))
		m.voice.notePlayed(&f)
	}
	if len(m.clip) == 0 && m.clipAsker != "" {
		m.env.Send(actors.PromptPort, m.clipAsker, &pb.PromptFinished{Id: m.clipID})
		m.clipAsker = ""
	}
}

func (m *mixer) listen(now time.Time, inCall bool) {
	if m.microphone.child == nil {
		m.heard = pcm.Queue{} // Half a sample from a dead recorder would garble all of the next one's.
	}
	m.heard.Write(m.microphone.read(now, m.buffer[:]))
	for f := new(frame); m.heard.Read(f[:]); {
		f.mix(nil, gain(m.env.Settings().GetUnitMicLevel(), plainMicrophoneLevel))
		if inCall {
			speech := *f
			m.voice.send(&speech)
			m.env.Send(actors.CabinPort, actors.Audio, &pb.PortData{Data: pcm.Append(nil, speech[:])})
		}
		if m.recordAsker != "" && len(m.recording) < int(prompts.MaxLength/frameTime)*frameSamples {
			m.recording = append(m.recording, f[:]...)
		}
	}
	if m.recordAsker != "" && !now.Before(m.recordUntil) {
		m.env.Send(actors.PromptPort, m.recordAsker, &pb.MicrophoneRecorded{LevelDbfs: loudestDBFS(m.recording)})
		m.recordAsker = ""
	}
}

func gain(level uint32, plain float64) float64 { return math.Pow(10, (float64(level)-plain)*stepDB/20) }

// mix adds a sound no longer than the frame, and scales the sum, clipping what does not fit.
func (f *frame) mix(other []int16, gain float64) {
	for i := range f {
		sum := float64(f[i])
		if i < len(other) {
			sum += float64(other[i])
		}
		f[i] = int16(min(max(math.Round(sum*gain), math.MinInt16), math.MaxInt16))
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
