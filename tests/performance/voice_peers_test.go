package performance_test

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ivs/internal/dsp/handsfree"
	"ivs/internal/dsp/handsfree/handsfreetest"
	"ivs/internal/dsp/pcm"
	"ivs/internal/testkit/vectors"
)

// peer is another maker's echo canceller, behind a program of testdata.
type peer struct{ name, program string }

func buildSpeex(t *testing.T) peer { return buildPeer(t, "speexdsp", "gcc", "speex_echo.c") }
func buildWebRTC(t *testing.T) peer {
	return buildPeer(t, "webrtc-audio-processing", "g++", "webrtc_echo.cc")
}

func buildPeer(t *testing.T, library, compiler, source string) peer {
	vectors.Installed(t, "/usr/lib/*/pkgconfig/"+library+".pc")
	flags, err := exec.CommandContext(t.Context(), vectors.Tool(t, "pkg-config"), "--cflags", "--libs", library).Output()
	if err != nil {
		t.Fatal(library, err)
	}
	p := peer{library, filepath.Join(t.TempDir(), library)}
	args := slices.Concat([]string{"-O2", "-o", p.program, filepath.Join("testdata", source)}, strings.Fields(string(flags)))
	if out, err := exec.CommandContext(t.Context(), vectors.Tool(t, compiler), args...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v: %s", source, err, out)
	}
	return p
}

// run returns what the peer sends, and the processor time of its frames alone.
func (p peer) run(t *testing.T, microphone, speaker handsfreetest.Track) (sent handsfreetest.Track, spent time.Duration) {
	const n = handsfree.FrameSamples
	// Both peers are one frame late, so they get more, and the first is dropped.
	padding := make([]int16, 2*n-len(microphone)%n)
	heard, played := append(microphone.PCM(), padding...), append(speaker.PCM(), padding...)
	var in []byte
	for at := 0; at < len(heard); at += n {
		in = pcm.Append(pcm.Append(in, heard[at:at+n]), played[at:at+n])
	}
	var timing bytes.Buffer
	cmd := exec.CommandContext(t.Context(), p.program)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(in), &timing
	data, err := cmd.Output()
	var q pcm.Queue
	q.Write(data)
	if err != nil || !q.Read(heard) {
		t.Fatal(p.name, err, timing.String())
	}
	lines := bytes.Split(bytes.TrimSpace(timing.Bytes()), []byte("\n")) // It may warn first.
	spent, err = time.ParseDuration(string(lines[len(lines)-1]))
	if err != nil {
		t.Fatal(p.name, err)
	}
	return handsfreetest.FromPCM(heard[n:][:len(microphone)]), spent
}
