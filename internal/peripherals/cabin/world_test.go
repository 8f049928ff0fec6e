package cabin

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"ivs/actors"
	"ivs/internal/dsp/pcm"
	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

const ms = time.Millisecond

// span is a stretch of virtual time.
type span struct{ from, length time.Duration }

// after moves a time out of the spans, which are in order.
func after(spans []span, at time.Duration) time.Duration {
	for _, s := range spans {
		if at >= s.from && at < s.from+s.length {
			at = s.from + s.length
		}
	}
	return at
}

func every(period, length, until time.Duration) (spans []span) {
	for at := period; at < until; at += period {
		spans = append(spans, span{at, length})
	}
	return spans
}

// conditions are what a mixer meets in virtual time.
type conditions struct {
	length           time.Duration
	cardPPM, linePPM float64
	lineJitter       time.Duration
	// The frames that come at once; 0 is 1.
	lineBlock, microphoneBlock int
	// When the line, our process, the player and the recorder stand still, and when the recorder loses its sound.
	lineStalls, ownStalls, playerStalls, recorderStalls, overruns []span

	noMicrophone, noBackPressure, noPauses bool
	// afterPrompt has a player that starts at once play a prompt before the call.
	afterPrompt bool
}

// card is aplay on a sound card. It holds one chunk while it waits for room, and starts when the buffer is full.
type card struct {
	*world
	tape      [1 << 16]int16  // by the card's sample
	end       int64           // of what it has to play; 0 while stopped
	filling   []chunk         // while stopped
	readAt    []time.Duration // of each chunk in the pipe
	freeAt    time.Duration
	underruns []time.Duration
}

func (c *card) timeOf(sample int64) time.Duration {
	return time.Duration(float64(sample) * 125e3 / (1 + c.cardPPM/1e6))
}

func (c *card) Close() error { return nil }

func (c *card) waitingBytes() int {
	c.readAt = slices.DeleteFunc(c.readAt, func(at time.Duration) bool { return at <= c.now || c.noBackPressure })
	return len(c.readAt) * chunkBytes
}

func (c *card) put(data []byte) int {
	var q pcm.Queue
	var sound chunk
	for q.Write(data); q.Read(sound[:]); {
		c.putChunk(sound)
	}
	return len(data)
}

func (c *card) putChunk(sound chunk) {
	c.readAt = append(c.readAt, after(c.playerStalls, max(c.now, c.freeAt)))
	c.freeAt = after(c.playerStalls, max(c.now, c.freeAt, c.timeOf(c.end-int64(frameSamples-chunkSamples))))
	if c.end > 0 && c.freeAt > c.timeOf(c.end) {
		c.end, c.underruns = 0, append(c.underruns, c.freeAt)
	}
	if c.filling = append(c.filling, sound); c.end == 0 {
		if len(c.filling) < frameChunks {
			return
		}
		c.end = int64(float64(c.freeAt)*(1+c.cardPPM/1e6)/125e3) + 1
	}
	for _, sound := range c.filling {
		c.onPlayed(c.timeOf(c.end), sound)
		for _, s := range sound {
			c.tape[uint16(c.end)] = s
			c.end++
		}
	}
	c.filling = c.filling[:0]
}

// world is a line, a card and a cabin that echoes all, round one mixer.
type world struct {
	conditions
	mixer    *mixer
	card     *card
	dice     *rand.Rand
	now      time.Duration
	lineFrom time.Duration

	speak    func(n int) frame
	onPlayed func(at time.Duration, c chunk)
	onSent   func(f *frame)
}

func newWorld(seed uint64, c conditions) *world {
	w := &world{conditions: c, dice: rand.New(rand.NewPCG(seed, 9)), onPlayed: func(time.Duration, chunk) {}, onSent: func(*frame) {}}
	w.card, w.lineFrom = &card{world: w}, w.upTo(frameTime)
	if c.afterPrompt {
		w.lineFrom += time.Second / 2
	} else {
		w.playerStalls = append([]span{{0, w.upTo(150 * ms)}}, w.playerStalls...) // It takes time to start.
	}
	settings, d := &pb.Settings{UnitSpkLevel: plainSpeakerLevel, UnitMicLevel: plainMicrophoneLevel}, New()
	d.automaticGain = false
	w.mixer = d.newMixer(peripherals.Env{
		Settings: func() *pb.Settings { return settings },
		Send: func(_, _ actors.Address, m actors.Message) {
			var q pcm.Queue
			var f frame
			if sound, ok := m.(*pb.PortData); ok {
				q.Write(sound.GetData())
				q.Read(f[:])
				w.onSent(&f)
			}
		},
	})
	if w.mixer.speaker.child = (&child{pipe: w.card}); !c.noMicrophone {
		w.mixer.microphone.child = new(child)
	}
	return w
}

func (w *world) upTo(limit time.Duration) time.Duration {
	return time.Duration(w.dice.Int64N(int64(limit) + 1))
}

// lineTime is when a frame would come from a line with no jitter and no blocks.
func (w *world) lineTime(n int) time.Duration {
	return w.lineFrom + time.Duration(float64(n)*float64(frameTime)/(1+w.linePPM/1e6))
}

func lastOfBlock(n, block int) int { return n + max(block, 1) - 1 - n%max(block, 1) }

// run lets everything wake up to a millisecond late, as Go's timers do.
func (w *world) run(t *testing.T) {
	zero, ctx := time.Unix(1e9, 0), t.Context()
	firstSample := 400 + w.dice.Int64N(int64(frameSamples))
	lineAt := func(n int) time.Duration {
		return after(w.lineStalls, w.lineTime(lastOfBlock(n, w.lineBlock))+w.upTo(w.lineJitter+ms/2))
	}
	wholeAt := func(n int) time.Duration { return w.card.timeOf(firstSample + int64((n+1)*frameSamples)) }
	heardAt := func(n int) time.Duration {
		return after(w.recorderStalls, wholeAt(lastOfBlock(n, w.microphoneBlock))+w.upTo(ms))
	}
	if w.afterPrompt {
		w.mixer.take(zero, request{actors.Panel, &pb.PlayPrompt{Prompt: pb.Prompt_PROMPT_RECORDING}})
	}
	down, up := 0, 0
	for line, microphone, timer := lineAt(0), heardAt(0), w.now; w.now < w.length; {
		w.now = after(w.ownStalls, max(w.now, min(line, microphone, timer)))
		now := zero.Add(w.now)
		for ; line <= w.now; down, line = down+1, lineAt(down+1) {
			f := w.speak(down)
			w.mixer.takeCall(now, pcm.Append(nil, f[:]))
		}
		if microphone <= w.now {
			var f frame
			for i := range f {
				sample := &w.card.tape[uint16(firstSample+int64(up*frameSamples+i))]
				f[i], *sample = *sample, 0
			}
			if w.mixer.advance(ctx, now); after(w.overruns, wholeAt(up)) == wholeAt(up) {
				w.mixer.hear(now, &f)
			}
			up, microphone = up+1, heardAt(up+1)
		}
		timer = w.now + w.mixer.advance(ctx, now) + w.upTo(ms)
	}
}
