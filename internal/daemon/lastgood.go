package daemon

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math/bits"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"
	"unicode"

	"ivs/actors/settings"
	"ivs/internal/base/safefile"
	"ivs/internal/base/spelling"
	"ivs/internal/base/text"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals/modem"
	pb "ivs/proto/ivspb"
)

// copyWait bounds each wait for the copy, so that a stalled disk does not keep the unit from starting.
const copyWait = 2 * time.Second

// LoadOrLastGood is [Load] for a unit that is about to run, given the result of reading the file. It keeps a copy of
// a good file, and falls back on that copy if the file is damaged, even if what is left is valid; the unit then shows
// a fault. A person's mistake is an error, since the copy may say what they meant to change. A copy never makes
// live calls if the file shows any sign of asking for test calls.
func LoadOrLastGood(path string, data []byte, readErr error) (*Config, error) {
	var c *Config
	cause := readErr
	kept := lastGoodOf(path)
	profile := lastProfile{config: kept}
	if cause == nil {
		c, cause = load(profile.readAndKeep, path, data)
	}
	old, oldData := kept.load()
	damaged := errors.Is(readErr, syscall.EIO)
	if readErr == nil {
		if damage := damageOf(data, oldData); damage != "" {
			damaged, cause = true, errors.Join(fmt.Errorf("%s: %s", path, damage), cause)
		} else if oneBitFlipped(data, oldData) {
			damaged = true
			if cause == nil && hasModem(old) && !hasModem(c) {
				cause = fmt.Errorf("%s: a flipped bit hides the modem's port", path)
			}
		}
	}
	switch {
	case cause == nil:
		if !bytes.Equal(data, oldData) {
			c.AddFault(kept.save(data, old != nil))
		}
		c.AddFault(profile.fault)
		return c, nil
	case old == nil && c != nil: // What is left of the file is better than no unit.
		c.AddFault(cause)
		return c, nil
	case old == nil || !damaged:
		return nil, cause
	case old.Settings.GetCalls() == pb.Calls_CALLS_LIVE && asksForTest(data, oldData):
		old.Settings.Calls = pb.Calls_CALLS_TEST
		if settings.Check(old.Settings) != nil {
			return nil, fmt.Errorf("%w\nThe last good configuration is not used: it can make only live calls", cause)
		}
	}
	old.AddFault(fmt.Errorf("running on the last good configuration, with %s calls: %w", word(old.Settings.GetCalls()), cause))
	return old, nil
}

// NoteDamage gives a rehearsal the fault that [LoadOrLastGood] would find in a file that still loads. It writes nothing.
func (c *Config) NoteDamage(path string, data []byte) {
	kept := lastGoodOf(path)
	_, good := kept.load()
	if good == nil { // The service keeps it in its state folder.
		kept.path = filepath.Join(c.StateDir, filepath.Base(kept.path))
		_, good = kept.load()
	}
	if damage := damageOf(data, good); damage != "" {
		c.AddFault(fmt.Errorf("%s: %s", path, damage))
	}
}

// damageOf names what a power cut or a worn disk has left, whether or not the file still reads as a valid one. With
// no good copy, a cut cannot be seen.
func damageOf(data, good []byte) string {
	switch {
	case config.Blanked(data, good):
		return "a part of it reads as zeros or as erased flash"
	case good != nil && config.Cut(data, good, newFile().sections...):
		return "seems to be cut off; if it is whole, add a line break at its end"
	}
	return ""
}

func oneBitFlipped(data, good []byte) bool {
	flipped := 0
	for i := range min(len(data), len(good)) {
		flipped += bits.OnesCount8(data[i] ^ good[i])
	}
	return len(data) == len(good) && flipped == 1
}

func hasModem(c *Config) bool {
	_, ok := find[*modem.Driver](c.Drivers)
	return ok
}

var (
	testValue  = regexp.MustCompile(`(?i)(=|calls)[^\pL\d]*test([^\pL\d._/-]|$)`)
	callsValue = regexp.MustCompile(`(?i)^\W*calls\W+(\w+)`)
)

// asksForTest reads a file that does not parse, and allows for a mistake in the key or in the value. What the live
// copy says too is no such sign.
func asksForTest(data, live []byte) bool {
	if config.Unedited(data, live) {
		return false
	}
	liveLines := statements(live)
	for _, line := range statements(data) {
		m := callsValue.FindStringSubmatch(line)
		asks := testValue.MatchString(line) || m != nil && spelling.Nearest(strings.ToLower(m[1]), []string{"test", "live"}) == "test"
		readable := strings.TrimRightFunc(line, func(r rune) bool { return r > unicode.MaxASCII })
		if asks && !slices.ContainsFunc(liveLines, func(old string) bool { return strings.HasPrefix(old, readable) }) {
			return true
		}
	}
	return false
}

// statements returns the lines without their comments. Damage can hide that a file is UTF-16, so it drops zeros.
func statements(data []byte) []string {
	decoded := strings.ReplaceAll(string(text.ToUTF8(data)), "\x00", "")
	lines := strings.FieldsFunc(decoded, func(c rune) bool { return c == '\n' || c == '\r' })
	for i, line := range lines {
		lines[i], _, _ = strings.Cut(line, "#")
	}
	return lines
}

// lastGood is a safefile of the configuration file's full path, a zero byte, and its contents. It cannot follow
// state_dir, which only a readable file gives: it is in the folder that systemd names, or else beside the file.
type lastGood struct{ path, source string }

func lastGoodOf(path string) lastGood {
	if full, err := filepath.Abs(path); err == nil {
		path = full
	}
	dir, _, _ := strings.Cut(os.Getenv("STATE_DIRECTORY"), ":")
	if dir == "" {
		dir = filepath.Dir(path)
	}
	return lastGood{filepath.Join(dir, filepath.Base(path)+".last-good"), path}
}

func (g lastGood) load() (*Config, []byte) {
	all, _ := bounded(func() ([]byte, error) { return safefile.Read(g.path) })
	if data, ok := bytes.CutPrefix(all, []byte(g.source+"\x00")); ok {
		if c, err := load((&lastProfile{config: g}).read, g.path, data); err == nil {
			return c, data
		}
	}
	return nil, nil
}

// save removes a copy that it cannot replace, since that may say live where the file now says test. A folder that
// the unit may not write is no fault, unless it holds such a copy.
func (g lastGood) save(data []byte, outdated bool) error {
	_, err := bounded(func() ([]byte, error) {
		err := safefile.Write(g.path, append([]byte(g.source+"\x00"), data...))
		if err != nil && outdated {
			if os.Remove(g.path) != nil && os.Truncate(g.path, 0) != nil {
				return nil, fmt.Errorf("an outdated one remains: %w", err)
			}
			_ = safefile.SyncDir(filepath.Dir(g.path))
		}
		if errors.Is(err, fs.ErrPermission) || errors.Is(err, fs.ErrNotExist) {
			return nil, nil
		}
		return nil, err
	})
	if err != nil {
		return fmt.Errorf("no copy of the configuration is kept: %w", err)
	}
	return nil
}

var errDiskSilent = errors.New("the disk does not answer")

// bounded does not wait for a disk that hangs.
func bounded[T any](work func() (T, error)) (none T, _ error) {
	var data T
	done := make(chan error, 1)
	go func() {
		var err error
		data, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return data, err
	case <-time.After(copyWait):
		return none, errDiskSilent
	}
}
