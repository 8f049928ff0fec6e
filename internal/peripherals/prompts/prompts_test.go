package prompts_test

import (
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"ivs/internal/codecs/wav"
	"ivs/internal/peripherals/prompts"
	pb "ivs/proto/ivspb"
)

func TestEveryPromptIsAudibleInEveryLanguage(t *testing.T) {
	set := prompts.Builtin()
	for number := range pb.Prompt_name {
		p := pb.Prompt(number)
		for _, language := range prompts.Languages() {
			clip, length := set.Clip(p, language), set.Length(p, language)
			if p == pb.Prompt_PROMPT_UNSPECIFIED || p == pb.Prompt_PROMPT_RECORDING || p == pb.Prompt_PROMPT_NOTICE_SOUND {
				if clip != nil || length != 0 || prompts.Text(p, language) != "" {
					t.Errorf("%v has a clip", p)
				}
			} else if length < time.Second/2 || length > prompts.MaxLength || slices.Max(clip) < 16000 ||
				length != time.Duration(len(clip))*time.Second/prompts.RateHz || prompts.Text(p, language) == "" {
				t.Errorf("%s: %v, %d samples", prompts.Path(p, language), length, len(clip))
			}
		}
	}
	if p := pb.Prompt_PROMPT_SENDING_MSD; prompts.Path(p, "") != "ru/sending-msd.wav" {
		t.Error(prompts.Path(p, ""))
	}
}

func square(seconds, rateHz int) *fstest.MapFile {
	samples := make([]int16, seconds*rateHz)
	for i := range samples {
		samples[i] = int16(i / 40 % 2 * 8000)
	}
	return &fstest.MapFile{Data: wav.Encode(samples, rateHz)}
}

func TestLoadReplacesWhatItCanAndNamesTheRest(t *testing.T) {
	set, err := prompts.Load(fstest.MapFS{
		"EN/Connecting.WAV": square(1, 44100), "en/._connecting.wav": {}, "notes.txt": {},
		"ru/connecting.wav": {Data: []byte("ID3")}, "ru/conecting.wav": square(1, 8000), "battery-low.wav": square(1, 8000),
		"ru/test-speak.wav": square(13, 8000), "ru/test-failed.wav": {Data: wav.Encode(make([]int16, 800), 8000)},
	})
	if err == nil || strings.Count(err.Error(), "\n") != 4 {
		t.Fatal(err)
	}
	for _, want := range []string{"ru/connecting.wav: ", "ru/conecting.wav: not a prompt", "battery-low.wav: not a prompt", "13.0 s long", "no sound"} {
		if !strings.Contains(err.Error(), want) {
			t.Errorf("no %q in %v", want, err)
		}
	}
	p := pb.Prompt_PROMPT_CONNECTING
	if set.Length(p, "en") != time.Second || prompts.Builtin().Length(p, "en") == time.Second ||
		!slices.Equal(set.Clip(p, "ru"), prompts.Builtin().Clip(p, "ru")) {
		t.Errorf("lengths %v and %v", set.Length(p, "en"), set.Length(p, "ru"))
	}
}

func TestExportLoadsBackAndOverwritesNothing(t *testing.T) {
	dir := t.TempDir() + "/new"
	if _, err := prompts.Load(os.DirFS(dir)); err == nil {
		t.Error("a missing folder loaded")
	}
	if paths, err := prompts.Export(dir); err != nil || len(paths) != 2*len(prompts.All()) {
		t.Fatal(paths, err)
	}
	if _, err := prompts.Load(os.DirFS(dir)); err != nil {
		t.Error(err)
	}
	if _, err := prompts.Export(dir); err == nil || !strings.Contains(err.Error(), "exists already") {
		t.Error(err)
	}
}
