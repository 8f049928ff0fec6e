// Package prompts holds what the unit says (Annex Е and our own), as audio in Russian and English. An integrator
// replaces any clip with a file LANGUAGE/NAME.wav.
package prompts

//go:generate go -C ../../../tools run ./prompts ../internal/peripherals/prompts

import (
	"compress/gzip"
	"embed"
	"io"
	"sync"
	"time"

	"ivs/internal/codecs/wav"
	pb "ivs/proto/ivspb"
)

// RateHz is the rate of every clip.
const RateHz = 8000

// audio holds each clip as a gzipped WAV file.
//
//go:embed audio
var audio embed.FS

// Set is a clip for each prompt in each language. It is safe for concurrent use.
type Set struct {
	clips map[string]clip // by path
}

type clip struct {
	length  func() time.Duration
	samples func() []int16
}

// Path is where a prompt's file lies within a folder of prompts.
func Path(p pb.Prompt, language string) string {
	return Languages()[column(language)] + "/" + Name(p) + ".wav"
}

var builtin = sync.OnceValue(func() *Set {
	s := &Set{clips: map[string]clip{}}
	for _, language := range Languages() {
		for _, p := range All() {
			// Nothing is read until it is needed, and only the length stays in memory.
			path := Path(p, language)
			samples := func() []int16 { return decodeBuiltin(path) }
			s.clips[path] = clip{sync.OnceValue(func() time.Duration { return lengthOf(samples()) }), samples}
		}
	}
	return s
})

func lengthOf(samples []int16) time.Duration {
	return time.Duration(len(samples)) * time.Second / RateHz
}

func builtinFile(path string) ([]byte, error) {
	packed, err := audio.Open("audio/" + path + ".gz")
	if err != nil {
		return nil, err
	}
	file, err := gzip.NewReader(packed)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(file)
}

// decodeBuiltin makes silence of a broken clip, which stops no call; a test rules it out.
func decodeBuiltin(path string) []int16 {
	file, _ := builtinFile(path)
	samples, _ := wav.Decode(file, RateHz)
	return samples
}

// Builtin returns the clips that are part of the program.
func Builtin() *Set { return builtin() }

// Clip returns a prompt as mono at RateHz, or nil if it has no clip. The caller owns the result.
func (s *Set) Clip(p pb.Prompt, language string) []int16 {
	if c, ok := s.clips[Path(p, language)]; ok {
		return c.samples()
	}
	return nil
}

// Length returns the playing time of Clip.
func (s *Set) Length(p pb.Prompt, language string) time.Duration {
	if c, ok := s.clips[Path(p, language)]; ok {
		return c.length()
	}
	return 0
}
