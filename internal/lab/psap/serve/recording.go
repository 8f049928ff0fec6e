package serve

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/wav"
	"ivs/internal/dsp/pcm"
)

const (
	bytesASecond = 2 * inband.SampleRateHz
	// maxRecordedBytes is as much as package wav reads.
	maxRecordedBytes = int64(wav.MaxDuration/time.Second) * bytesASecond
)

// recording is one direction of a call in a WAV file, which is whole after each second. A nil one does nothing, and a
// failure waits for the end: no disk stops a call.
type recording struct {
	file    *os.File
	waiting []byte
	written int64
	err     error
}

func (c *call) record(side string) *recording {
	dir := c.server.options.RecordDir
	if dir == "" {
		return nil
	}
	name := fmt.Sprintf("%s-%d-%s.wav", c.began.UTC().Format("20060102T150405Z"), c.id, side)
	file, err := os.OpenFile(filepath.Join(dir, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		c.server.tellError(c.id, fmt.Errorf("the sound is not saved: %w", err))
		return nil
	}
	return &recording{file: file}
}

func (r *recording) add(frame *inband.Frame) {
	if r == nil || r.err != nil || r.written >= maxRecordedBytes {
		return
	}
	r.waiting = pcm.Append(r.waiting, frame[:])
	if len(r.waiting) >= bytesASecond {
		r.err = r.flush()
	}
}

func (r *recording) flush() error {
	header := wav.Encode(nil, inband.SampleRateHz)
	n, err := r.file.WriteAt(r.waiting, int64(len(header))+r.written)
	r.written += int64(n)
	r.waiting = r.waiting[:0]
	// The header begins with a name and the length of the rest, and ends with the length of the sound.
	binary.LittleEndian.PutUint32(header[4:], uint32(int64(len(header))-8+r.written))
	binary.LittleEndian.PutUint32(header[len(header)-4:], uint32(r.written))
	_, headerErr := r.file.WriteAt(header, 0)
	return errors.Join(err, headerErr)
}

func (r *recording) close() error {
	if r == nil {
		return nil
	}
	if err := errors.Join(r.err, r.flush(), r.file.Close()); err != nil {
		return fmt.Errorf("the sound is not all saved: %w", err)
	}
	return nil
}
