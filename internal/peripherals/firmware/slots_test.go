package firmware

import (
	"errors"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"testing"
)

// flash is a folder that stops after so many operations, and knows what has not been synced.
type flash struct {
	left  int
	names map[string]*inode
	// history is the names as last synced, and after each change since.
	history []map[string]*inode
}

type inode struct{ data, synced []byte }

var errNoPower = errors.New("no power")

func newFlash(left int) *flash {
	return &flash{left: left, names: map[string]*inode{}, history: []map[string]*inode{{}}}
}

func (f *flash) do(operation func()) error {
	if f.left == 0 {
		return errNoPower
	}
	f.left--
	operation()
	return nil
}

func (f *flash) Read(name string) ([]byte, error) {
	if n := f.names[name]; n != nil {
		return n.data, nil
	}
	return nil, fs.ErrNotExist
}

func (f *flash) Write(name string, data []byte) error {
	return f.do(func() {
		if f.names[name] == nil {
			f.names[name] = &inode{}
		}
		f.names[name].data = slices.Clone(data)
	})
}

func (f *flash) Sync(name string) error {
	return f.do(func() { f.names[name].synced = f.names[name].data })
}

func (f *flash) Rename(from, to string) error {
	return f.do(func() {
		f.history = append(f.history, maps.Clone(f.names))
		f.names[to] = f.names[from]
		delete(f.names, from)
	})
}

func (f *flash) SyncNames() error {
	return f.do(func() { f.history = []map[string]*inode{maps.Clone(f.names)} })
}

// wrecks are all that the next start may find: unsynced names kept or not, and unsynced data kept, lost or torn.
func (f *flash) wrecks() (all []*flash) {
	for _, names := range append(f.history, f.names) {
		for _, fate := range []func(*inode) []byte{
			func(n *inode) []byte { return n.data },
			func(n *inode) []byte { return n.synced },
			func(n *inode) []byte { return n.data[:len(n.data)/2] },
			func(n *inode) []byte { return make([]byte, len(n.data)) },
		} {
			w := newFlash(-1)
			for name, n := range names {
				data := n.data
				if !slices.Equal(data, n.synced) {
					data = fate(n)
				}
				w.names[name] = &inode{data, data}
			}
			all = append(all, w)
		}
	}
	return all
}

// boot starts a unit whose package has this version.
func boot(f Folder, packaged uint16) (*Slots, error) {
	s := &Slots{Folder: f, Keys: testKeys, Arch: "arm", PackageVersion: Version{packaged}, RunningVersion: Version{packaged}}
	_, err := s.Launch(func(slot Slot, v Version) error { s.Running, s.RunningVersion = slot, v; return nil })
	return s, err
}

// upgrade installs an image, starts it, and confirms it.
func upgrade(t *testing.T, f Folder, major uint16) {
	t.Helper()
	s, _ := boot(f, 1)
	err := s.Install(imageOf(t, major), nil)
	s, _ = boot(f, 1)
	if err = errors.Join(err, s.Confirm()); err != nil || s.RunningVersion[0] != major {
		t.Fatalf("%v runs; %v", s.RunningVersion, err)
	}
}

// 7.8.10. Versions 2, 3 and 5 are confirmed and 4 is rejected, so that each slot is written over.
func TestPowerLossAfterEveryOperation(t *testing.T) {
	starts := 0
	for cut := 0; ; cut++ {
		f, good, tried := newFlash(cut), uint16(1), uint16(1)
		for ; tried < 5 && f.left > 0; tried++ {
			s, _ := boot(f, 1)
			_ = s.Install(imageOf(t, tried+1), nil)
			s, _ = boot(f, 1)
			if tried+1 == 4 {
				_ = s.Reject("a test")
			} else if s.RunningVersion[0] == tried+1 && s.Confirm() == nil {
				good = tried + 1
			}
		}
		for _, wreck := range f.wrecks() {
			starts++
			s, err := boot(wreck, 1)
			if v := s.RunningVersion[0]; err != nil || s.Check() != nil || v != good && v != tried {
				t.Fatalf("cut after %d: %d runs, not %d or %d; %v; %v", cut, v, good, tried, err, s.Check())
			}
			if err := s.Reject("a test"); err != nil {
				t.Fatal(err)
			}
			s, _ = boot(wreck, 1)
			if s.RunningVersion[0] < good {
				t.Fatalf("cut after %d: the way back leads to %v, not %d", cut, s.RunningVersion, good)
			}
			upgrade(t, wreck, 9)
		}
		if f.left > 0 {
			t.Logf("%d cuts, %d starts", cut, starts)
			if good != 5 {
				t.Fatalf("without a cut %d runs", good)
			}
			return
		}
	}
}

func TestAnImageThatNeverComesUpIsRolledBack(t *testing.T) {
	f := newFlash(-1)
	upgrade(t, f, 2)
	s, _ := boot(f, 1)
	if err := s.Install(imageOf(t, 3), nil); err != nil {
		t.Fatal(err)
	}
	for i, want := range []uint16{3, 3, 3, 2, 2} {
		s, _ = boot(f, 1)
		if s.RunningVersion[0] != want {
			t.Fatalf("start %d runs %v", i, s.RunningVersion)
		}
	}
	if got := (&Loader{Slots: s}).status().GetOutcome(); got != "rolled back 3.0.0: not confirmed in 3 starts" {
		t.Error(got)
	}
}

func TestDamageFallsBackAndIsAFault(t *testing.T) {
	f := newFlash(-1)
	upgrade(t, f, 2)
	upgrade(t, f, 3)
	for _, step := range []struct {
		file string
		runs uint16
	}{{"slot-b", 2}, {"slot-a", 1}, {indexFile, 1}} {
		f.names[step.file].data[0] ^= 1
		if s, err := boot(f, 1); s.RunningVersion[0] != step.runs || err == nil || s.Check() == nil {
			t.Errorf("with %s damaged %v runs; %v; %v", step.file, s.RunningVersion, err, s.Check())
		}
	}
	upgrade(t, f, 4)
}

func TestANewerPackageWins(t *testing.T) {
	f := newFlash(-1)
	upgrade(t, f, 3)
	for packaged, want := range map[uint16]Slot{2: SlotA, 3: Package, 4: Package} {
		if s, err := boot(f, packaged); s.Running != want || err != nil || s.Check() != nil {
			t.Errorf("package %d: %q runs; %v", packaged, s.Running, err)
		}
	}
	// An older image that was allowed over this very package stands.
	s, _ := boot(f, 4)
	s.AllowOlder = true
	if err := s.Install(imageOf(t, 2), nil); err != nil {
		t.Fatal(err)
	}
	s, _ = boot(f, 4)
	if s.RunningVersion[0] != 2 {
		t.Errorf("%v runs", s.RunningVersion)
	}
}

func TestAWithdrawnImageNeverStarts(t *testing.T) {
	f := newFlash(-1)
	s, _ := boot(f, 1)
	err := errors.Join(s.Install(imageOf(t, 2), nil), s.Withdraw())
	s, _ = boot(f, 1)
	if err != nil || s.Running != Package {
		t.Errorf("%q runs; %v", s.Running, err)
	}
}

func TestANewerIndexIsLeftAlone(t *testing.T) {
	f := newFlash(-1)
	f.names[indexFile] = &inode{data: []byte(`{"format": 2}`)}
	s, _ := boot(f, 1)
	if err := s.Install(imageOf(t, 2), nil); err == nil || !strings.Contains(err.Error(), "format 2") {
		t.Error(err)
	}
}
