package cabin

import (
	"bytes"
	"context"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"ivs/actors"
	"ivs/internal/dsp/pcm"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/prompts"
	pb "ivs/proto/ivspb"
)

// run returns what the driver sends, and its reports as CheckResult.
func run(t *testing.T, d *Driver, speakerLevel uint32) <-chan actors.Message {
	out, done := make(chan actors.Message, 1000), make(chan struct{})
	ctx, cancel := context.WithCancel(t.Context())
	t.Cleanup(func() { cancel(); <-done })
	go func() {
		defer close(done)
		d.Run(ctx, peripherals.Env{
			Send: func(_, _ actors.Address, m actors.Message) { peripherals.Offer(out, m) },
			Report: func(c pb.Check, err error) {
				peripherals.Offer[actors.Message](out, &pb.CheckResult{Check: c, Failed: err != nil})
			},
			Settings: func() *pb.Settings {
				return &pb.Settings{UnitSpkLevel: speakerLevel, UnitMicLevel: plainMicrophoneLevel}
			},
			Log: slog.New(slog.DiscardHandler),
		})
	}()
	return out
}

func next[T actors.Message](t *testing.T, out <-chan actors.Message) T {
	t.Helper()
	for limit := time.After(time.Minute); ; {
		select {
		case m := <-out:
			if found, ok := m.(T); ok {
				return found
			}
		case <-limit:
			t.Fatalf("no %T", *new(T))
		}
	}
}

func TestWithNoDevicesPromptsAreAnsweredOnTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, began := New(), time.Now()
		out := run(t, d, plainSpeakerLevel)
		d.Receive(actors.Panel, actors.PromptPort, &pb.PlayPrompt{Id: 1, Prompt: pb.Prompt_PROMPT_TEST_SPEAKER})
		d.Receive(actors.Panel, actors.PromptPort, &pb.PlayPrompt{Id: 2, Prompt: pb.Prompt_PROMPT_CONNECTING})
		id, want := next[*pb.PromptFinished](t, out).GetId(), prompts.Builtin().Length(pb.Prompt_PROMPT_CONNECTING, "")
		if took := time.Since(began); id != 2 || (took-want).Abs() > frameTime {
			t.Errorf("prompt %d took %v of %v", id, took, want)
		}
		d.Receive(actors.Guide, actors.PromptPort, &pb.RecordMicrophone{LengthNs: int64(time.Second)})
		if level := next[*pb.MicrophoneRecorded](t, out).GetLevelDbfs(); level != quietestDBFS {
			t.Error(level)
		}
	})
}

func TestTheRecordingIsPlayedBackAtTheSpeakersLevel(t *testing.T) {
	t.Parallel()
	d, heard, played := New(), filepath.Join(t.TempDir(), "heard"), filepath.Join(t.TempDir(), "played")
	square := func(peak int16) []byte { return pcm.Append(nil, slices.Repeat([]int16{peak, -peak}, 800)) }
	if err := os.WriteFile(heard, square(3277), 0o600); err != nil {
		t.Fatal(err)
	}
	d.captureCommand, d.playbackCommand = []string{"tail", "-c", "+1", "-f", heard}, []string{"dd", "bs=320", "of=" + played}
	out := run(t, d, plainSpeakerLevel-3)
	d.Receive(actors.Guide, actors.PromptPort, &pb.RecordMicrophone{LengthNs: int64(1500 * time.Millisecond)})
	if level := next[*pb.MicrophoneRecorded](t, out).GetLevelDbfs(); math.Abs(level+20) > 0.1 {
		t.Errorf("%v dBFS", level)
	}
	if _, err := os.Stat(played); err == nil {
		t.Error("the player ran with nothing to play")
	}
	d.Receive(actors.Panel, actors.PromptPort, &pb.PlayPrompt{Prompt: pb.Prompt_PROMPT_RECORDING})
	next[*pb.PromptFinished](t, out)
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(frameTime) {
		if got, _ := os.ReadFile(played); bytes.HasPrefix(bytes.TrimLeft(got, "\x00"), square(1642)) { // 6 dB less
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("played %.40x", got)
		}
	}
}

func TestABrokenPlayerIsAFaultAndHoldsUpNoPrompt(t *testing.T) {
	t.Parallel()
	for name, argv := range map[string][]string{"absent": {"/nonexistent"}, "ends": {"false"}, "stalls": {"sleep", "600"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := New()
			d.playbackCommand = argv
			out := run(t, d, plainSpeakerLevel)
			d.Receive(actors.Panel, actors.PromptPort, &pb.PlayPrompt{Prompt: pb.Prompt_PROMPT_CONNECTING})
			if r := next[*pb.CheckResult](t, out); !r.GetFailed() || r.GetCheck() != pb.Check_CHECK_SPEAKERS {
				t.Error(r)
			}
			next[*pb.PromptFinished](t, out)
		})
	}
}

func TestAMicrophoneWithNoSignalIsAFault(t *testing.T) {
	t.Parallel()
	click, faint := slices.Repeat([]int16{9000, -9000}, 400), slices.Repeat([]int16{3, -3}, 8000)
	for name, c := range map[string]struct {
		samples []int16
		dead    bool
	}{
		"zeros":                   {make([]int16, 16000), true},
		"a click, then an offset": {append(click, slices.Repeat([]int16{700}, 16000)...), true},
		"faint noise":             {faint, false},
	} {
		d, heard := New(), filepath.Join(t.TempDir(), "heard")
		if err := os.WriteFile(heard, pcm.Append(nil, c.samples), 0o600); err != nil {
			t.Fatal(err)
		}
		d.captureCommand = []string{"tail", "-c", "+1", "-f", heard}
		out := run(t, d, plainSpeakerLevel)
		d.Receive(actors.Health, actors.ChecksPort, &pb.RunChecks{})
		result := next[*pb.CheckResult](t, out)
		for result.GetCheck() != pb.Check_CHECK_MIC {
			result = next[*pb.CheckResult](t, out)
		}
		if result.GetFailed() != c.dead {
			t.Errorf("%s: %v", name, result)
		}
	}
}

func TestMixClips(t *testing.T) {
	f := frame{30000, -30000, 5, 7}
	if mix(f[:], []int16{30000, -30000, 1}, 1); f != (frame{math.MaxInt16, math.MinInt16, 6, 7}) {
		t.Error(f[:4])
	}
}
