// Package wav reads WAV files as recorders and converters write them, and writes 16-bit mono ones.
//
// It reads RIFF, RIFX and RF64 files, plain or WAVE_FORMAT_EXTENSIBLE, that hold 8, 16, 24 or 32-bit PCM, 32 or 64-bit
// floating point, A-law or mu-law. Errors name the cause and the byte.
package wav

import (
	"encoding/binary"
	"time"
)

// The limits on what is read. They are checked before any sample is converted.
const (
	MaxFileBytes = 256 << 20
	MaxDuration  = time.Hour
	MaxChannels  = 8
	MinRateHz    = 4000
	MaxRateHz    = 384000
)

// Encode returns a 16-bit mono file with the usual 44-byte header.
func Encode(samples []int16, rateHz int) []byte {
	const headerBytes, sampleBytes = 44, 2
	le := binary.LittleEndian
	dataBytes := len(samples) * sampleBytes
	b := make([]byte, 0, headerBytes+dataBytes)
	b = le.AppendUint32(append(b, "RIFF"...), uint32(headerBytes-chunkHeaderBytes+dataBytes))
	b = le.AppendUint32(append(b, "WAVEfmt "...), plainFormatBytes)
	b = le.AppendUint16(b, uint16(pcm))
	b = le.AppendUint16(b, 1) // channels
	b = le.AppendUint32(b, uint32(rateHz))
	b = le.AppendUint32(b, uint32(rateHz*sampleBytes))
	b = le.AppendUint16(b, sampleBytes)
	b = le.AppendUint16(b, 8*sampleBytes)
	b = le.AppendUint32(append(b, "data"...), uint32(dataBytes))
	for _, s := range samples {
		b = le.AppendUint16(b, uint16(s))
	}
	return b
}

// Decode reads a file and converts it to mono at rateHz, as [Parse] and [Sound.Mono] do.
func Decode(data []byte, rateHz int) ([]int16, error) {
	s, err := Parse(data)
	if err != nil {
		return nil, err
	}
	return s.Mono(rateHz)
}

// Search gives find a file's audio as mono at rateHz and, if that fails and there are several channels, each channel
// alone: a call recorder puts the two directions side by side. If all fail, the error is the first.
func Search[T any](data []byte, rateHz int, find func(samples []int16) (T, error)) (found T, err error) {
	s, err := Parse(data)
	if err != nil {
		return found, err
	}
	samples, err := s.Mono(rateHz)
	if err != nil {
		return found, err
	}
	found, err = find(samples)
	for c := 0; err != nil && s.Channels > 1 && c < s.Channels; c++ {
		if samples, channelErr := s.Channel(c, rateHz); channelErr == nil {
			if found, channelErr := find(samples); channelErr == nil {
				return found, nil
			}
		}
	}
	return found, err
}
