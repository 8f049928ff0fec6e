package firmware

import (
	"cmp"
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"
)

// Slot is the file of an image, or Package.
type Slot string

// The places from which the unit can run.
const (
	// Package is the installed binary: the launcher, and the last resort.
	Package Slot = ""
	SlotA   Slot = "slot-a"
	SlotB   Slot = "slot-b"
)

const (
	indexFile   = "slots.json"
	indexFormat = 1
	// maxTries is how often an image is started without being confirmed.
	maxTries = 3
	// A confirmed image is rolled back if it has ended without a clean stop maxExits times within loopTime, on a machine
	// that stayed up.
	maxExits, loopTime = 5, 10 * time.Minute
)

// ErrOlder is a signed image that would take the unit back.
var ErrOlder = errors.New("firmware.allow_older is off")

// index is slots.json. Replacing it is the one step that changes what will start.
type index struct {
	Format int `json:"format"`
	// They are tried in this order.
	Trial    *entry `json:"trial,omitempty"`
	Current  *entry `json:"current,omitempty"`
	Previous *entry `json:"previous,omitempty"`
	// Outcome is how the last trial ended, until the operator has been told.
	Outcome string `json:"outcome,omitempty"`
}

type entry struct {
	Slot    Slot    `json:"slot"`
	Version Version `json:"version"`
	// Package is the package's version when the image was installed.
	Package Version `json:"package"`
	Tries   int     `json:"tries,omitempty"`
	// Faults are the numbers of the checks that failed before the install.
	Faults []int32 `json:"faults,omitempty"`
	// StartsS are the uptimes, in the machine's run Boot, of the starts since the last clean stop.
	Boot    string  `json:"boot,omitempty"`
	StartsS []int64 `json:"starts_s,omitempty"`
}

func (e *entry) in(slot Slot) bool { return e != nil && e.Slot == slot }

// Slots are the two images in a folder, as one process sees them. They are not for concurrent use.
type Slots struct {
	Folder Folder
	// With no Keys nothing is installed or started.
	Keys       []ed25519.PublicKey
	Arch       string
	AllowOlder bool
	// PackageVersion is the launcher's.
	PackageVersion Version
	// Running is where this process came from, and RunningVersion what it is.
	Running        Slot
	RunningVersion Version
	// Boot names the machine's present run, which began Uptime before the launch. With none, no loop is found.
	Boot   string
	Uptime time.Duration
}

// errIndexDamaged comes with an empty index, which the next install may write over.
var errIndexDamaged = errors.New(indexFile + " is damaged")

func (s *Slots) load() (index, error) {
	var x index
	data, err := s.Folder.Read(indexFile)
	if errors.Is(err, fs.ErrNotExist) {
		return x, nil
	} else if err != nil {
		return x, err
	}
	err = json.Unmarshal(data, &x)
	if x.Format > indexFormat {
		return index{}, fmt.Errorf("%s has format %d, and this release reads format %d", indexFile, x.Format, indexFormat)
	}
	stray := func(e *entry) bool { return e != nil && e.Slot != SlotA && e.Slot != SlotB }
	if err != nil || x.Format != indexFormat || slices.ContainsFunc([]*entry{x.Trial, x.Current, x.Previous}, stray) {
		return index{}, errIndexDamaged
	}
	return x, nil
}

func (s *Slots) save(x index) error {
	x.Format = indexFormat
	data, err := json.MarshalIndent(x, "", "  ")
	if err != nil {
		return err
	}
	return replace(s.Folder, indexFile, append(data, '\n'))
}

// edit saves the index if change reports that it has changed it.
func (s *Slots) edit(change func(*index) bool) error {
	x, err := s.load()
	if err != nil || !change(&x) {
		return err
	}
	return s.save(x)
}

func (s *Slots) verify(image []byte) (Info, error) {
	info, err := Verify(image, s.Keys)
	if err == nil && info.Arch != s.Arch {
		err = fmt.Errorf("the image is for %q, and the unit is %s", info.Arch, s.Arch)
	}
	return info, err
}

func (s *Slots) verifySlot(slot Slot, want Version) error {
	image, err := s.Folder.Read(string(slot))
	if err != nil {
		return err
	}
	info, err := s.verify(image)
	if err == nil && info.Version != want {
		err = fmt.Errorf("it holds version %v, not %v", info.Version, want)
	}
	return err
}

// Admit says whether an image may be installed.
func (s *Slots) Admit(image []byte) (Info, error) {
	info, err := s.verify(image)
	if err == nil && !s.AllowOlder && info.Version.before(s.RunningVersion) {
		err = fmt.Errorf("version %v is older than the running %v, and %w", info.Version, s.RunningVersion, ErrOlder)
	}
	return info, err
}

// Install writes an image into the slot that is not running, and puts it on trial from the next start (7.8.10).
func (s *Slots) Install(image []byte, faults []int32) error {
	info, err := s.Admit(image)
	if err != nil {
		return err
	}
	x, err := s.load()
	if err != nil && !errors.Is(err, errIndexDamaged) {
		return err
	}
	spare := SlotA
	if s.Running == SlotA {
		spare = SlotB
	}
	if x.Trial.in(s.Running) {
		return errors.New("the running image is still on trial")
	}
	// First the index lets go of the spare slot, and names what is running as the way back.
	if x.Previous.in(s.Running) {
		x.Current = x.Previous
	} else if !x.Current.in(s.Running) {
		x.Current = nil
	}
	x.Trial, x.Previous = nil, nil
	if err := s.save(x); err != nil {
		return err
	}
	if err := replace(s.Folder, string(spare), image); err != nil {
		return err
	}
	if err := s.verifySlot(spare, info.Version); err != nil {
		return fmt.Errorf("%s, read back: %w", spare, err)
	}
	x.Trial = &entry{Slot: spare, Version: info.Version, Package: s.PackageVersion, Faults: faults}
	return s.save(x)
}

// Withdraw takes back an install whose image has never been started.
func (s *Slots) Withdraw() error {
	return s.edit(func(x *index) bool {
		unstarted := x.Trial != nil && x.Trial.Tries == 0
		x.Trial = nil
		return unstarted
	})
}

// Confirm ends the running image's trial, and keeps it.
func (s *Slots) Confirm() error {
	return s.edit(func(x *index) bool {
		if !x.Trial.in(s.Running) {
			return false
		}
		x.Outcome = fmt.Sprintf("installed %v", x.Trial.Version)
		x.Trial.Tries, x.Trial.Faults = 0, nil
		x.Trial, x.Current, x.Previous = nil, x.Trial, x.Current
		return true
	})
}

// Reject ends the running image's trial, so that the next start is of the one before.
func (s *Slots) Reject(why string) error {
	return s.edit(func(x *index) bool {
		onTrial := x.Trial.in(s.Running)
		if onTrial {
			x.rollBack(why)
		}
		return onTrial
	})
}

func (x *index) rollBack(why string) {
	x.Trial, x.Outcome = nil, fmt.Sprintf("rolled back %v: %s", x.Trial.Version, why)
}

// superseded reports whether a package has come since the image did, and is at least as new.
func (s *Slots) superseded(e *entry) bool {
	return e.Package != s.PackageVersion && !s.PackageVersion.before(e.Version)
}

// Launch gives start each image that verifies, best first, until it succeeds. If none does, it returns Package. The
// error says what was passed over; whatever it is, the unit goes on.
func (s *Slots) Launch(start func(Slot, Version) error) (Slot, error) {
	x, problems := s.load()
	run := func(e *entry) error {
		if err := s.verifySlot(e.Slot, e.Version); err != nil {
			return err
		}
		return start(e.Slot, e.Version)
	}
	if trial := x.Trial; trial != nil {
		var err error
		switch {
		case s.superseded(trial):
			err = fmt.Errorf("package %v has been installed since", s.PackageVersion)
		case trial.Tries >= maxTries:
			err = fmt.Errorf("not confirmed in %d starts", maxTries)
		default:
			trial.Tries++
			if err = s.save(x); err == nil { // A try that is not on record could be repeated for ever.
				err = run(trial)
			}
		}
		if err == nil {
			return trial.Slot, nil
		}
		x.rollBack(err.Error())
		problems = errors.Join(errors.New(x.Outcome), s.save(x))
	}
	if c := x.Current; c != nil && !s.superseded(c) && s.Boot != "" {
		if s.countStart(c) > maxExits {
			x.Current, x.Previous, x.Outcome = x.Previous, nil, fmt.Sprintf("rolled back %v: it kept exiting", c.Version)
			problems = errors.Join(problems, errors.New(x.Outcome))
		}
		problems = errors.Join(problems, s.save(x))
	}
	for _, e := range []*entry{x.Current, x.Previous} {
		if e == nil || s.superseded(e) {
			break
		}
		err := run(e)
		if err == nil {
			return e.Slot, problems
		}
		problems = errors.Join(problems, fmt.Errorf("%s: %w", e.Slot, err))
	}
	return Package, problems
}

// countStart returns how many starts there have been lately. A loss of power is not the image's fault.
func (s *Slots) countStart(e *entry) int {
	over := func(atS int64) bool { return e.Boot != s.Boot || s.Uptime-time.Duration(atS)*time.Second > loopTime }
	e.StartsS = append(slices.DeleteFunc(e.StartsS, over), int64(s.Uptime/time.Second))
	e.Boot = s.Boot
	return len(e.StartsS)
}

// NoteCleanStop keeps a stop that somebody has asked for from counting towards a loop.
func (s *Slots) NoteCleanStop() error {
	return s.edit(func(x *index) bool {
		counted := x.Current.in(s.Running) && len(x.Current.StartsS) > 0
		if counted {
			x.Current.StartsS = nil
		}
		return counted
	})
}

// Check is the self-test of the software image (6.16): what runs is whole, and is what should run.
func (s *Slots) Check() error {
	x, err := s.load()
	if s.Running != Package {
		if err := s.verifySlot(s.Running, s.RunningVersion); err != nil {
			return fmt.Errorf("%s: %w", s.Running, err)
		}
	}
	if c := x.Current; c != nil && !s.superseded(c) && !c.in(s.Running) && !x.Trial.in(s.Running) {
		return fmt.Errorf("%v in %s is not what runs: %w", c.Version, c.Slot,
			cmp.Or(s.verifySlot(c.Slot, c.Version), errors.New("it was not started")))
	}
	return err
}

// Survey verifies every installed image, changes nothing, and says in words what there is.
func (s *Slots) Survey() (string, error) {
	x, err := s.load()
	var found []string
	for _, e := range []*entry{x.Trial, x.Current, x.Previous} {
		if e == nil {
			continue
		}
		if err := s.verifySlot(e.Slot, e.Version); err != nil {
			return "", fmt.Errorf("%s: %w", e.Slot, err)
		}
		found = append(found, fmt.Sprintf("%v in %s", e.Version, e.Slot))
	}
	return "installed images: " + cmp.Or(strings.Join(found, ", "), "none"), err
}
