package g711

import (
	"bytes"
	"encoding/binary"
	"math"
	"os/exec"
	"testing"

	"ivs/internal/testkit/vectors"
)

func TestEveryByteExpandsAsInSox(t *testing.T) {
	var all []byte
	for b := range 256 {
		all = append(all, byte(b))
	}
	for law, format := range map[Law]string{ALaw: "al", MuLaw: "ul"} {
		sox := exec.CommandContext(t.Context(), vectors.Tool(t, "sox"), "-t", format, "-r8000", "-c1", "-", "-t", "s16", "-L", "-")
		sox.Stdin = bytes.NewReader(all)
		out, err := sox.Output()
		if err != nil || len(out) != 2*len(all) {
			t.Fatalf("%d bytes; %v", len(out), err)
		}
		for i, b := range all {
			if got, want := law.Expand(b), int16(binary.LittleEndian.Uint16(out[2*i:])); got != want {
				t.Errorf("%v %02X: %d, and sox gives %d", law, b, got, want)
			}
		}
	}
}

func TestEverySampleComesBackWithinHalfAStep(t *testing.T) {
	for _, law := range []Law{ALaw, MuLaw} {
		last := math.MinInt16
		for sample := math.MinInt16; sample <= math.MaxInt16; sample++ {
			got := int(law.Expand(law.Compress(int16(sample))))
			if got < last || math.Abs(float64(got-sample)) > math.Abs(float64(sample))/32+9 {
				t.Fatalf("%v: %d comes back as %d, after %d", law, sample, got, last)
			}
			if again := law.Expand(law.Compress(int16(got))); int(again) != got {
				t.Fatalf("%v: a second coding turns %d into %d", law, got, again)
			}
			last = got
		}
	}
}
