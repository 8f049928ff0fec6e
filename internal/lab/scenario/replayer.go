package scenario

import (
	"errors"
	"fmt"
	"io"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/actors/unit"
)

// recorder writes the trace of one start of the unit, and replays it as it comes, so that none of it is held.
type recorder struct {
	writer   *trace.Writer
	pipe     *io.PipeWriter
	file     io.Closer
	replayed chan error
}

// newRecorder copies the trace to file, unless that is nil.
func newRecorder(file io.WriteCloser) *recorder {
	in, out := io.Pipe()
	r := &recorder{pipe: out, file: file, replayed: make(chan error, 1)}
	go func() {
		err := replay(in)
		_, _ = io.Copy(io.Discard, in) // The writer must never be left waiting.
		r.replayed <- err
	}()
	if file == nil {
		r.writer = trace.NewWriter(out)
	} else {
		r.writer = trace.NewWriter(io.MultiWriter(out, file))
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

func (r *recorder) record(e actors.Event) { r.writer.Record(e) }

func (r *recorder) close() error {
	err := errors.Join(r.writer.Flush(), r.pipe.Close())
	if r.file != nil {
		err = errors.Join(err, r.file.Close())
	}
	if replayErr := <-r.replayed; err == nil {
		return replayErr
	}
	return err
}
