package daemon_test

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

// overriddenNumber is known only to the stored settings.
const overriddenNumber = "+999123"

// usedRig has run once, and has an override and an MSD that waits for live calls.
func usedRig(t *testing.T) *rig {
	t.Helper()
	r := newRig(t, bench.Standard)
	store := persistence.New(r.Path(live.StateDir))
	r.must(store.Write(&pb.StoreChanges{Put: []*pb.StoredMsd{{Key: &pb.MsdKey{MessageId: 1}, Msd: []byte("waiting")}}}))
	r.must(store.Close())
	r.start()
	r.awaitStatus("1 waiting", true)
	_, err := r.ctl("settings", "set", "ecall_test_number="+overriddenNumber)
	r.must(err)
	r.end(r.unit, syscall.SIGTERM)
	return r
}

func (r *rig) storePath() string { return filepath.Join(r.Path(live.StateDir), persistence.FileName) }

func (r *rig) editStore(change func([]byte) []byte) []byte {
	r.t.Helper()
	data, err := os.ReadFile(r.storePath())
	r.must(err)
	data = change(data)
	r.must(os.WriteFile(r.storePath(), data, 0o600))
	return data
}

// wantCallDespite makes a call, which must go to the overridden number while the fault shows.
func (r *rig) wantCallDespite(fault string) {
	r.t.Helper()
	r.sos()
	r.awaitWorld("the MSD", func(w *bench.World) bool { return len(w.Operator.Received) > 0 })
	r.Do(func(w *bench.World) {
		if got := w.Operator.Received[0]; got.Number != overriddenNumber || !got.Message.Test {
			r.t.Errorf("%+v", got)
		}
	})
	r.awaitStatus(fault, true)
}

func loseHeaders(b []byte) []byte { clear(b[:2*os.Getpagesize()]); return b }

func TestDamagedStoreStillCalls(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		damage   func([]byte) []byte
		salvaged bool
	}{
		"empty":        {func([]byte) []byte { return nil }, false},
		"truncated":    {func(b []byte) []byte { return b[:5000] }, false},
		"zeroed":       {func(b []byte) []byte { clear(b); return b }, false},
		"headers lost": {loseHeaders, true},
		"bits flipped": {func(b []byte) []byte {
			for page := range slices.Chunk(b, os.Getpagesize()) {
				page[15] ^= 0x40
			}
			return b
		}, true},
	} {
		t.Run(name, func(t *testing.T) {
			r := usedRig(t)
			broken := r.editStore(c.damage)
			out, err := exec.Command(binary, "outbox", "list", "--state", r.Path(live.StateDir)).CombinedOutput()
			if err != nil || !strings.Contains(string(out), "damaged") || strings.Contains(string(out), "outbox: 1") != c.salvaged ||
				!bytes.Equal(r.editStore(bytes.Clone), broken) {
				t.Errorf("%v: %s", err, out)
			}
			r.start()
			r.wantCallDespite("damaged")
			if c.salvaged {
				r.awaitStatus("1 waiting", true)
			}
		})
	}
}

func TestStoreZeroedInMidRun(t *testing.T) {
	r := usedRig(t)
	r.start()
	r.awaitStatus("1 waiting", true)
	r.editStore(func(b []byte) []byte { clear(b); return b })
	r.wantCallDespite("restored from memory")
	r.end(r.unit, syscall.SIGKILL)
	if c, err := persistence.Read(r.Path(live.StateDir)); err != nil || c.GetEmergency() == nil || string(c.GetMsds()[0].GetMsd()) != "waiting" {
		t.Error(c, err)
	}
}

// With a file size limit of 0, every write fails, as on a full or a read-only disk.
func TestUnwritableStoreStillCalls(t *testing.T) {
	t.Parallel()
	for name, damage := range map[string]func([]byte) []byte{"sound": bytes.Clone, "damaged": loseHeaders} {
		t.Run(name, func(t *testing.T) {
			r := usedRig(t)
			before := r.editStore(damage)
			r.start(func(unit *exec.Cmd) {
				unit.Path, unit.Args = "/bin/sh", append([]string{"sh", "-c", `ulimit -f 0 && exec "$@"`, "sh"}, unit.Args...)
			})
			r.awaitStatus("1 waiting", true)
			r.wantCallDespite("the store cannot be used")
			r.end(r.unit, syscall.SIGTERM)
			if !bytes.Equal(r.editStore(bytes.Clone), before) {
				t.Error("the file changed")
			}
		})
	}
}

func TestLockedStoreStillCalls(t *testing.T) {
	r := usedRig(t)
	other := persistence.New(r.Path(live.StateDir))
	_, err := other.Load()
	r.must(err)
	r.start()
	r.await("the override", func() bool {
		out, _ := r.ctl("settings", "get", "ecall_test_number")
		return strings.Contains(out, overriddenNumber)
	})
	r.wantCallDespite("the store cannot be used")
	r.must(other.Close())
	r.awaitStatus("the store cannot be used", false)
}

func TestNewerStoreStillCalls(t *testing.T) {
	r := usedRig(t)
	version := func(n byte) []byte {
		return append([]byte("version"), 0, 0, 0, n, 0xFF, 0xFF, 0xFF, ^n)
	}
	before := r.editStore(func(b []byte) []byte {
		return bytes.ReplaceAll(b, version(persistence.FormatVersion), version(persistence.FormatVersion+1))
	})
	r.start()
	r.wantCallDespite("the store cannot be used")
	r.end(r.unit, syscall.SIGTERM)
	if _, err := persistence.Read(r.Path(live.StateDir)); !errors.Is(err, persistence.ErrNewerFormat) || !bytes.Equal(r.editStore(bytes.Clone), before) {
		t.Errorf("the file changed; %v", err)
	}
}

func TestDamagedConfigurationStillCalls(t *testing.T) {
	r := usedRig(t)
	r.configure(strings.Repeat("\x00", 500))
	r.start()
	r.wantCallDespite("last good configuration")
}

func TestResumedCallUsesTheOverrides(t *testing.T) {
	r := usedRig(t)
	store := persistence.New(r.Path(live.StateDir))
	emergency := &pb.Emergency{Id: &pb.EmergencyId{BootId: 1}, Test: true}
	r.must(errors.Join(store.Write(&pb.StoreChanges{Journal: &pb.StoreChanges_Emergency{Emergency: emergency}}), store.Close()))
	r.start()
	r.awaitWorld("a call", func(w *bench.World) bool { return len(w.Network.Calls) > 0 })
	r.Do(func(w *bench.World) {
		if got := w.Network.Calls[0].Number; got != overriddenNumber {
			t.Errorf("dialled %s", got)
		}
	})
}
