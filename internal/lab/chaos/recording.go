package chaos

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// recording is a run in words, and the trace of each start of the unit.
type recording struct {
	story  bytes.Buffer
	traces []*traceBuffer
}

type traceBuffer struct{ bytes.Buffer }

func (*traceBuffer) Close() error { return nil }

func (c *recording) beginTrace() *traceBuffer {
	buffer := new(traceBuffer)
	c.traces = append(c.traces, buffer)
	return buffer
}

func (c *recording) save(dir string, seed uint64) (files []string, err error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, err
	}
	write := func(name string, data *bytes.Buffer) error {
		files = append(files, filepath.Join(dir, name))
		return os.WriteFile(files[len(files)-1], data.Bytes(), 0o600)
	}
	err = write(fmt.Sprintf("seed-%d.txt", seed), &c.story)
	for i, trace := range c.traces {
		err = errors.Join(err, write(fmt.Sprintf("seed-%d-start-%d.trace", seed, i+1), &trace.Buffer))
	}
	return files, err
}
