package chaos

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"ivs/actors/trace"
)

// recording is a run in words, and the trace of each start of the unit.
type recording struct {
	story   bytes.Buffer
	traces  []*bytes.Buffer
	writers []*trace.Writer
}

func (c *recording) beginTrace() *trace.Writer {
	buffer := new(bytes.Buffer)
	writer := trace.NewWriter(buffer)
	c.traces, c.writers = append(c.traces, buffer), append(c.writers, writer)
	return writer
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
	for i, w := range c.writers {
		err = errors.Join(err, w.Flush(), write(fmt.Sprintf("seed-%d-start-%d.trace", seed, i+1), c.traces[i]))
	}
	return files, err
}
