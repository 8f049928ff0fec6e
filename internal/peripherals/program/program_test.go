package program

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"ivs/actors"
	"ivs/internal/peripherals/drivertest"
	pb "ivs/proto/ivspb"
)

func install(t *testing.T, path string, data []byte) {
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestAnyChangedByteIsFound(t *testing.T) {
	path, whole := filepath.Join(t.TempDir(), "ivs"), Stamp(bytes.Repeat([]byte("code"), pieceBytes/2+1))
	for _, at := range []int{0, pieceBytes, len(whole) - recordBytes - 1, len(whole) - recordBytes} {
		changed := bytes.Clone(whole)
		changed[at] ^= 1
		install(t, path, changed)
		if err := verify(path, func() error { return nil }); err == nil || errors.Is(err, errNoRecord) {
			t.Errorf("byte %d: %v", at, err)
		}
	}
}

func TestASampleOfVersionOneIsRead(t *testing.T) {
	if err := verify("testdata/stamped-1", func() error { return nil }); err != nil {
		t.Error(err)
	}
}

func TestItIsCheckedAfterTheStartAndAtALaterSelfTest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, whole := New(), Stamp([]byte("code"))
		d.path = filepath.Join(t.TempDir(), "ivs")
		install(t, d.path, whole)
		r := drivertest.Start(t, d, "")
		r.Fault(pb.Check_CHECK_FIRMWARE_IMAGE, "")
		if r.Now() < startWait {
			t.Errorf("checked at %v", r.Now())
		}
		whole[0] ^= 1
		install(t, d.path, whole)
		time.Sleep(repeatAfter)
		d.Receive(actors.Health, actors.ChecksPort, &pb.RunChecks{})
		r.Fault(pb.Check_CHECK_FIRMWARE_IMAGE, "does not match")
	})
}

func TestAPlainBuildHasNoVerdict(t *testing.T) {
	if err := verify(New().path, nil); !errors.Is(err, errNoRecord) {
		t.Error(err)
	}
}
