package scenario

import (
	"errors"
	"fmt"
	"io"

	"ivs/actors/trace"
	"ivs/actors/unit"
)

// replayer replays the trace of one start of the unit as it is written, so that none of it is held.
type replayer struct {
	io.Writer
	pipe     *io.PipeWriter
	file     io.Closer
	replayed chan error
}

// newReplayer copies the trace to file, unless that is nil.
func newReplayer(file io.WriteCloser) *replayer {
	in, out := io.Pipe()
	r := &replayer{Writer: out, pipe: out, file: file, replayed: make(chan error, 1)}
	go func() {
		err := replay(in)
		_, _ = io.Copy(io.Discard, in) // The writer must never be left waiting.
		r.replayed <- err
	}()
	if file != nil {
		r.Writer = io.MultiWriter(out, file)
	}
	return r
}

func replay(in io.Reader) error {
	reader, err := trace.NewReader(in)
	if err != nil {
		return err
	}
	result, err := trace.Replay(reader, unit.Actors())
	if result.Mismatches > 0 {
		return fmt.Errorf("the replay differs: %s", result.First)
	}
	return err
}

func (r *replayer) Close() error {
	err := r.pipe.Close()
	if r.file != nil {
		err = errors.Join(err, r.file.Close())
	}
	if replayErr := <-r.replayed; err == nil {
		return replayErr
	}
	return err
}
