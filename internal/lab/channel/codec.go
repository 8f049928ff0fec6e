package channel

import (
	_ "embed" // the filter's source
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"ivs/internal/dsp/pcm"
)

// Codec is a speech codec at one rate. The zero value is none.
type Codec string

// The codecs: GSM 06.10, and the modes of 3GPP TS 26.071.
const (
	AMR475 Codec = "AMR 4.75"
	AMR515 Codec = "AMR 5.15"
	AMR59  Codec = "AMR 5.9"
	AMR67  Codec = "AMR 6.7"
	AMR74  Codec = "AMR 7.4"
	AMR795 Codec = "AMR 7.95"
	AMR102 Codec = "AMR 10.2"
	AMR122 Codec = "AMR 12.2"
	GSM    Codec = "GSM full rate"
)

// codecs are in the order of the filter's modes.
var codecs = []Codec{AMR475, AMR515, AMR59, AMR67, AMR74, AMR795, AMR102, AMR122, GSM}

//go:embed filter/codec.c
var filterSource string

// Filter is the path of the program that runs the codecs.
type Filter string

// Build compiles the filter into dir. It needs Debian's libgsm1 and libopencore-amrnb0, which come with sox.
func Build(compiler, dir string) (Filter, error) {
	program := filepath.Join(dir, "codec")
	cmd := exec.Command(compiler, "-O1", "-o", program, "-x", "c", "-", "-l:libgsm.so.1", "-l:libopencore-amrnb.so.0")
	cmd.Stdin = strings.NewReader(filterSource)
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building the codec filter, which needs libgsm1 and libopencore-amrnb0: %w: %s", err, out)
	}
	return Filter(program), nil
}

// coder is a running filter.
type coder struct {
	cmd   *exec.Cmd
	in    io.WriteCloser
	out   io.Reader
	bytes []byte
}

func (f Filter) start(codec Codec, dtx bool) (c *coder, err error) {
	mode, dtxArg := slices.Index(codecs, codec), "0"
	if mode < 0 {
		return nil, fmt.Errorf("no codec %q; there are %q", codec, codecs)
	}
	if dtx {
		dtxArg = "1"
	}
	c = &coder{cmd: exec.Command(string(f), strconv.Itoa(mode), dtxArg)}
	c.in, err = c.cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	c.out, err = c.cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err = c.cmd.Start(); err != nil {
		return nil, fmt.Errorf("starting the filter for %s: %w", codec, err)
	}
	return c, nil
}

func (c *coder) pass(frame []int16, lost bool) error {
	c.bytes = append(pcm.Append(c.bytes[:0], frame), 0, 0)
	if lost {
		c.bytes[2*frameSamples] = 1
	}
	if _, err := c.in.Write(c.bytes); err != nil {
		return fmt.Errorf("writing to the codec filter: %w", err)
	}
	if err := binary.Read(c.out, binary.LittleEndian, frame); err != nil {
		return fmt.Errorf("reading from the codec filter: %w", err)
	}
	return nil
}

func (c *coder) close() error { return errors.Join(c.in.Close(), c.cmd.Wait()) }
