// Package cabin is the driver of the loudspeaker and the microphone, through aplay and arecord or commands in their
// place. It mixes call audio with prompts, does the hands-free processing, and makes the recording of Test mode.
//
// A child runs only while there is something to play or record, and for a moment at each self-test. Prompts and
// recordings are answered on time even if the devices are broken or not configured.
//
// The delay of a conversation is kept within Л.2: see docs/voice-delay.md. The sound card's clock sets the pace, and the
// line's jitter and drift are taken up before the echo canceller's reference is tapped.
package cabin

import (
	"context"
	"errors"
	"os"
	"strconv"
	"time"

	"ivs/actors"
	"ivs/internal/daemon/config"
	"ivs/internal/dsp/handsfree"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/hook"
	"ivs/internal/peripherals/prompts"
	pb "ivs/proto/ivspb"
)

const (
	maxRequests = 64
	// The playback buffer is all delay. The capture buffer is none, and only saves sound from a stall.
	leastBufferMS, mostBufferMS = 20, 120
	captureBuffer               = 500 * time.Millisecond
)

// dialFirst is how long an emergency's first prompt waits. Unpacking it and starting the player would take the processor
// from the storing of the MSD, and so delay the dial.
const dialFirst = 20 * time.Millisecond

// New returns the driver of [cabin]. It may be run with nothing configured, and then only answers.
func New() *Driver {
	return &Driver{
		handsFree: true, automaticGain: true, checksSignal: true, bufferMS: leastBufferMS,
		requests: make(chan request, maxRequests), sound: make(chan []byte, maxRequests),
	}
}

// Driver implements [peripherals.Driver].
type Driver struct {
	playback, capture, promptsDir   string
	playbackCommand, captureCommand []string
	handsFree, automaticGain        bool
	checksSignal                    bool
	bufferMS                        int

	volume   volume
	requests chan request
	sound    chan []byte // apart from the requests, so that it cannot crowd them out
}

type request struct {
	from actors.Address
	msg  actors.Message
}

// Section binds the keys of [cabin].
func (d *Driver) Section() config.Section {
	return config.Section{
		Name: "cabin", Meaning: "The loudspeaker and the microphone.",
		Keys: []config.Key{
			config.Text("playback", `The loudspeaker's ALSA device, such as "default" or "plughw:0".`, &d.playback, nil),
			config.Text("capture", "The microphone's ALSA device.", &d.capture, nil),
			config.Texts("playback_command", "In place of playback: a program that reads 8 kHz 16-bit little-endian mono.", &d.playbackCommand),
			config.Texts("capture_command", "In place of capture: a program that writes the same.", &d.captureCommand),
			config.Number("buffer_ms", "The playback buffer. Raise it if the sound breaks up; it adds to the delay that Л.2 limits.", &d.bufferMS, leastBufferMS, mostBufferMS),
			config.Text("prompts_dir", "A folder of recordings that replace built-in prompts.", &d.promptsDir, nil),
			config.Bool("hands_free", "Cancel echo and control gain in calls. Turn it off if the module or the sound card does that.", &d.handsFree),
			config.Bool("automatic_gain", "The gain control of hands_free, both ways (Annex Н).", &d.automaticGain),
			config.Bool("check_signal", "A microphone that gives only silence at the self-test is a fault. Turn it off if the card has a noise gate.", &d.checksSignal),
		},
		Check: func(report func(string, error)) {
			if d.playback != "" && len(d.playbackCommand) > 0 {
				report("playback_command", errors.New("takes the place of playback; give only one"))
			}
			if d.capture != "" && len(d.captureCommand) > 0 {
				report("capture_command", errors.New("takes the place of capture; give only one"))
			}
		},
	}
}

// Enabled reports whether the file names either device.
func (d *Driver) Enabled() bool { return len(d.player())+len(d.recorder()) > 0 }

func (d *Driver) player() []string { return d.alsa("aplay", d.playback, d.buffer(), d.playbackCommand) }

func (d *Driver) recorder() []string {
	return d.alsa("arecord", d.capture, captureBuffer, d.captureCommand)
}

func (d *Driver) buffer() time.Duration { return time.Duration(d.bufferMS) * time.Millisecond }

// alsa asks for periods that divide a frame, at least four to the playback buffer; the tools' own are 125 ms.
func (d *Driver) alsa(tool, device string, buffer time.Duration, instead []string) []string {
	if device == "" {
		return instead
	}
	period := frameTime
	for period > d.buffer()/4 {
		period /= 2
	}
	return []string{
		tool, "-q", "-D", device, "-t", "raw", "-f", "S16_LE", "-r", "8000", "-c", "1",
		"-F", strconv.FormatInt(period.Microseconds(), 10), "-B", strconv.FormatInt(buffer.Microseconds(), 10),
	}
}

// Receive takes the call's sound, PlayPrompt, RecordMicrophone and RunChecks.
func (d *Driver) Receive(from, port actors.Address, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.PortData:
		if port == actors.CabinPort {
			peripherals.Offer(d.sound, m.GetData())
		}
	case *pb.PlayPrompt, *pb.RecordMicrophone, *pb.RunChecks, *pb.LoadNoticeSound:
		peripherals.Offer(d.requests, request{from, msg})
	}
}

func (d *Driver) loadPrompts() (*prompts.Set, error) {
	if d.promptsDir == "" {
		return prompts.Builtin(), nil
	}
	return prompts.Load(os.DirFS(d.promptsDir))
}

func (d *Driver) newMixer(env peripherals.Env) *mixer {
	clips, err := d.loadPrompts() // A folder is read now, since no emergency should wait for the disk.
	if err != nil {
		env.Log.Warn("built-in prompts stand in for some of prompts_dir", "folder", d.promptsDir, "error", err)
	}
	m := &mixer{env: env, volume: &d.volume, clips: clips, pace: pace{buffer: d.buffer()}}
	if d.handsFree {
		m.voice.begin = func() processor { return handsfree.New(d.automaticGain) }
	}
	m.speaker = device{argv: d.player(), plays: true, report: func(err error) { env.Report(pb.Check_CHECK_SPEAKERS, err) }}
	m.microphone = device{argv: d.recorder(), report: func(err error) { env.Report(pb.Check_CHECK_MIC_CONNECTION, err) }}
	if d.checksSignal && len(d.recorder()) > 0 {
		m.signal.report = func(err error) { env.Report(pb.Check_CHECK_MIC, err) }
	}
	return m
}

// Run mixes until the context ends.
func (d *Driver) Run(ctx context.Context, env peripherals.Env) {
	m := d.newMixer(env)
	defer m.speaker.stop()
	defer m.microphone.stop()
	wake := time.NewTimer(0)
	defer wake.Stop()
	advance := func() time.Duration {
		for range len(d.sound) { // What has come is not late, whichever woke us.
			m.takeCall(time.Now(), <-d.sound)
		}
		return m.advance(ctx, time.Now())
	}
	for {
		select {
		case <-ctx.Done():
			return
		case r := <-d.requests:
			if p, ok := r.msg.(*pb.PlayPrompt); ok && p.GetPrompt() == pb.Prompt_PROMPT_CONNECTING && !m.inCall {
				time.Sleep(dialFirst)
			}
			m.take(time.Now(), r)
		case data := <-d.sound:
			m.takeCall(time.Now(), data)
		case f := <-m.microphone.frames():
			advance()
			m.hear(time.Now(), &f)
		case <-wake.C:
		}
		wake.Reset(advance())
	}
}

// Doctor looks for the programs and reads the prompts. It makes no sound.
func (d *Driver) Doctor(context.Context, *pb.Settings) (findings []peripherals.Finding) {
	keys := []string{"cabin.playback", "cabin.capture"}
	for i, argv := range [][]string{d.player(), d.recorder()} {
		if len(argv) == 0 {
			findings = append(findings, peripherals.Finding{
				Verdict: peripherals.Doubt, Text: keys[i] + " is not set, so speech goes one way only", Fix: "Set it to an ALSA device.",
			})
			continue
		}
		f := hook.Find(keys[i], argv)
		if f.Verdict != peripherals.Good && (argv[0] == "aplay" || argv[0] == "arecord") {
			f.Fix = "Install alsa-utils."
		}
		findings = append(findings, f)
	}
	if _, err := d.loadPrompts(); err != nil {
		findings = append(findings, peripherals.Finding{
			Verdict: peripherals.Doubt, Text: "cabin.prompts_dir: " + err.Error(),
			Fix: "Correct or remove those files. The built-in prompts stand in for them.",
		})
	}
	return findings
}
