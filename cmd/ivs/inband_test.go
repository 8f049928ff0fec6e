//go:build !unit

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"ivs/internal/codecs/wav"
	"ivs/internal/testkit/vectors"
)

func inbandVectorMSD(t *testing.T, file string) string {
	t.Helper()
	type line struct {
		File   string
		MSDHex string `json:"msd_hex"`
	}
	for _, l := range vectors.Lines[line](t, "inband/index.jsonl") {
		if l.File == file {
			return l.MSDHex
		}
	}
	t.Fatalf("%s is not in the index", file)
	return ""
}

func TestInbandEncodeWritesTheRecordings(t *testing.T) {
	for _, mode := range []string{"fast", "robust"} {
		name, path := "tx-ul-"+mode+"-rv0to7.wav", filepath.Join(t.TempDir(), "out.wav")
		r := ivs("", "inband", "encode", "--msd", inbandVectorMSD(t, name), "--mode", mode, "--rvs", "8", "-o", path)
		got, err := os.ReadFile(path)
		if r.code != exitOK || err != nil || string(got) != string(vectors.Read(t, "inband/"+name)) {
			t.Errorf("%s differs: %+v, %v", name, r, err)
		}
	}
}

func TestInbandThroughAPipe(t *testing.T) {
	audio := ivs("0xDE 0xAD", "inband", "encode", "--msd", "-", "--rvs", "1", "-o", "-").stdout
	got := jsonOf[inbandMSD](t, ivs(audio, "inband", "decode", "--json", "-"))
	if want := (inbandMSD{"dead" + strings.Repeat("00", 138), got.DoneS, "fast", 1}); got != want || got.DoneS < 1 || got.DoneS > 1.44 {
		t.Errorf("got %+v", got)
	}
	if text := ivs(audio, "inband", "decode", "-").stdout; !strings.Contains(text, got.MSDHex) {
		t.Errorf("printed %q", text)
	}
}

func TestInbandDecodeConvertsFormats(t *testing.T) {
	const uplink = "x05-pull-gsmfr-ul.wav"
	ul, dl := vectors.Path(t, "inband/"+uplink), vectors.Path(t, "inband/x05-pull-gsmfr-dl.wav")
	wantHLAck := jsonOf[inbandHLAck](t, ivs("", "inband", "decode", "--downlink", "--json", dl))
	convert := func(options string, inputs ...string) string {
		out, err := exec.Command(vectors.Tool(t, "sox"), append(append([]string{"-R"}, inputs...), strings.Fields("-t wav "+options)...)...).Output()
		if err != nil {
			t.Fatalf("sox %s: %v", options, err)
		}
		return string(out)
	}
	check := func(name, uplinkFile, downlinkFile string) {
		if got := jsonOf[inbandMSD](t, ivs(uplinkFile, "inband", "decode", "--json", "-")); got.MSDHex != inbandVectorMSD(t, uplink) {
			t.Errorf("%s: got %+v", name, got)
		}
		if got := jsonOf[inbandHLAck](t, ivs(downlinkFile, "inband", "decode", "--downlink", "--json", "-")); got.Value != wantHLAck.Value {
			t.Errorf("%s: got %+v, want %+v", name, got, wantHLAck)
		}
	}
	for _, options := range []string{"-e a-law -", "-r 44100 -b 24 - remix 0 1", "-r 16000 -e float - remix 1 1v-1", "- gain -6 sinc 300-3400"} {
		check(options, convert(options, ul), convert(options, dl))
	}
	both := convert("-", "-M", dl, ul)
	check("both directions", both, both)
}

func TestInbandFailuresNameTheCause(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out.wav")
	encode := func(args ...string) result { return ivs("", append([]string{"inband", "encode"}, args...)...) }
	wantFailure(t, encode("-o", out), exitBadUsage, "--msd")
	wantFailure(t, encode("--msd", "01"), exitBadUsage, "-o")
	wantFailure(t, encode("--msd", "01", "-o", out, "--mode", "slow"), exitBadUsage, `"slow"`)
	wantFailure(t, encode("--msd", "01", "-o", out, "--rvs", "0"), exitBadUsage, "1 to 64")
	wantFailure(t, encode("--msd", "0g", "-o", out), exitFailed, "character 2")
	wantFailure(t, encode("--msd", strings.Repeat("00", 141), "-o", out), exitFailed, "141 bytes")

	silence := string(wav.Encode(make([]int16, 8000), 8000))
	wantFailure(t, ivs(silence, "inband", "decode", "-"), exitFailed, "standard input", "no sync frame in 1.00 s")
	wantFailure(t, ivs(silence, "inband", "decode", "--downlink", "-"), exitFailed, "no feedback message")
	wantFailure(t, ivs(silence[:100], "inband", "decode", "-"), exitFailed, "byte 36: truncated")
	feedback := vectors.Path(t, "inband/tx-dl-all.wav")
	wantFailure(t, ivs("", "inband", "decode", feedback), exitFailed, "try --downlink")
	wantFailure(t, ivs("", "inband", "decode", "--downlink", feedback), exitFailed, "no value came twice")
}
