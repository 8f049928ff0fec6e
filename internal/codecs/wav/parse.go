package wav

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"
)

// A file is a header and then chunks, each padded to an even length:
//
//	"RIFF" size "WAVE" | id size body | id size body | ...
//
// The body of "fmt ", by byte; the part from 16 is there only in the extensible format:
//
//	0 encoding | 2 channels | 4 rate | 8 bytes a second | 12 block size | 14 bits | ... | 24 encoding, as a GUID
const (
	fileHeaderBytes       = 12
	chunkHeaderBytes      = 8
	plainFormatBytes      = 16
	extensibleFormatBytes = 40

	// A writer that cannot seek back leaves a size of about 2 or 4 GiB, or of 0.
	minStreamingSize = 0x7FFF0000
)

// Sound is a parsed file. It refers to the bytes that it was parsed from.
type Sound struct {
	RateHz   int
	Channels int

	data        []byte
	sampleBytes int
	sample      sampleReader
}

// blocks returns the number of samples in each channel.
func (s *Sound) blocks() int { return len(s.data) / (s.Channels * s.sampleBytes) }

// Duration returns the playing time.
func (s *Sound) Duration() time.Duration {
	return time.Duration(s.blocks()) * time.Second / time.Duration(s.RateHz)
}

func errorAt(offset int, format string, args ...any) error {
	return fmt.Errorf("wav: byte %d: "+format, append([]any{offset}, args...)...)
}

// Parse checks a file's structure and finds its samples. It skips the chunks that it does not need.
func Parse(file []byte) (*Sound, error) {
	order, err := parseHeader(file)
	if err != nil {
		return nil, err
	}
	var s *Sound
	rf64DataBytes := uint64(minStreamingSize)
	for at := fileHeaderBytes; at < len(file); {
		if len(file)-at < chunkHeaderBytes {
			return nil, errorAt(at, "truncated: the file ends %d bytes into a chunk's header", len(file)-at)
		}
		id, size, rest := string(file[at:at+4]), uint64(order.Uint32(file[at+4:])), file[at+chunkHeaderBytes:]
		if id == "data" {
			if s == nil {
				return nil, errorAt(at, `the "data" chunk comes before any "fmt " chunk`)
			}
			if size == 1<<32-1 {
				size = rf64DataBytes
			}
			// An empty chunk is truly empty if the file's own size was filled in.
			streaming := size >= minStreamingSize || size == 0 && int64(order.Uint32(file[4:])) != int64(len(file)-chunkHeaderBytes)
			if err := s.setData(rest, at, size, streaming); err != nil {
				return nil, err
			}
			return s, nil
		}
		if size > uint64(len(rest)) {
			return nil, errorAt(at, "truncated: the %q chunk declares %d bytes, but %d remain", id, size, len(rest))
		}
		switch body := rest[:size]; {
		case id == "fmt ":
			if s, err = parseFormat(body, at+chunkHeaderBytes, order); err != nil {
				return nil, err
			}
		case id == "ds64" && len(body) >= 16 && order.Uint64(body[8:]) > 0:
			rf64DataBytes = order.Uint64(body[8:])
		}
		at += chunkHeaderBytes + int(size+size%2)
	}
	if s == nil {
		return nil, errorAt(len(file), `truncated: the file ends with no "fmt " chunk`)
	}
	return nil, errorAt(len(file), `truncated: the file ends with no "data" chunk`)
}

func parseHeader(file []byte) (binary.ByteOrder, error) {
	switch {
	case len(file) == 0:
		return nil, errors.New("wav: the file is empty")
	case len(file) > MaxFileBytes:
		return nil, fmt.Errorf("wav: larger than the limit of %d MiB", MaxFileBytes>>20)
	}
	var order binary.ByteOrder = binary.LittleEndian
	switch magic := string(file[:min(4, len(file))]); magic {
	case "RIFF"[:len(magic)], "RF64":
	case "RIFX":
		order = binary.BigEndian
	default:
		return nil, errorAt(0, `not a WAV file: it starts with %q, not "RIFF"`, magic)
	}
	if len(file) < fileHeaderBytes {
		return nil, errorAt(len(file), "truncated: the file ends within its %d-byte header", fileHeaderBytes)
	}
	if form := string(file[8:fileHeaderBytes]); form != "WAVE" {
		return nil, errorAt(8, `not a WAV file: its form is %q, not "WAVE"`, form)
	}
	return order, nil
}

// parseFormat reads the body of the format chunk, which starts at byte at of the file.
func parseFormat(body []byte, at int, order binary.ByteOrder) (*Sound, error) {
	if len(body) < plainFormatBytes {
		return nil, errorAt(at, `the "fmt " chunk has %d bytes, and needs %d`, len(body), plainFormatBytes)
	}
	enc, encAt := encoding(order.Uint16(body)), at
	if enc == extensible {
		if len(body) < extensibleFormatBytes {
			return nil, errorAt(at, `the extensible "fmt " chunk has %d bytes, and needs %d`, len(body), extensibleFormatBytes)
		}
		enc, encAt = encoding(order.Uint16(body[24:])), at+24
	}
	channels, rateHz := int(order.Uint16(body[2:])), order.Uint32(body[4:])
	blockBytes, bits := int(order.Uint16(body[12:])), int(order.Uint16(body[14:]))
	sampleBytes := (bits + 7) / 8
	sample := enc.reader(sampleBytes, order)
	switch {
	case !enc.supported():
		return nil, errorAt(encAt, "the encoding %v is not supported; convert the file to PCM", enc)
	case channels < 1 || channels > MaxChannels:
		return nil, errorAt(at+2, "%d channels: the range is 1 to %d", channels, MaxChannels)
	case rateHz < MinRateHz || rateHz > MaxRateHz:
		return nil, errorAt(at+4, "a sample rate of %d Hz: the range is %d to %d", rateHz, MinRateHz, MaxRateHz)
	case sample == nil:
		return nil, errorAt(at+14, "%d-bit %v is not supported", bits, enc)
	case blockBytes != channels*sampleBytes:
		return nil, errorAt(at+12, "a block size of %d bytes does not fit %d channels of %d bits", blockBytes, channels, bits)
	}
	return &Sound{RateHz: int(rateHz), Channels: channels, sampleBytes: sampleBytes, sample: sample}, nil
}

// setData takes the samples from what follows the header of the data chunk, which is at byte at of the file.
func (s *Sound) setData(rest []byte, at int, size uint64, streaming bool) error {
	blockBytes := s.Channels * s.sampleBytes
	switch {
	case streaming:
		s.data = rest[:len(rest)-len(rest)%blockBytes]
	case size > uint64(len(rest)):
		return errorAt(at, `truncated: the "data" chunk declares %d bytes, but the file ends after %d of them, at byte %d`,
			size, len(rest), at+chunkHeaderBytes+len(rest))
	case size%uint64(blockBytes) != 0:
		return errorAt(at+4, `the "data" chunk's %d bytes are not a whole number of %d-byte blocks`, size, blockBytes)
	default:
		s.data = rest[:size]
	}
	if d := s.Duration(); d > MaxDuration {
		return errorAt(at, "%.0f s of audio is longer than the limit of %.0f s", d.Seconds(), MaxDuration.Seconds())
	}
	return nil
}
