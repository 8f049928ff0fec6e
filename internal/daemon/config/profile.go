package config

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"ivs/internal/base/spelling"
	"ivs/internal/codecs/profile"
	pb "ivs/proto/ivspb"
)

// MaxProfileBytes is the size of the largest profile of a modem.
const MaxProfileBytes = 64 << 10

const profileKey = "modem_profile"

// Profiles gives the file that modem_profile names.
type Profiles func(path string) ([]byte, error)

// ProfilesBeside reads from the disk. A relative path starts at the folder of the given file.
func ProfilesBeside(file string) Profiles {
	return func(path string) ([]byte, error) {
		if !filepath.IsAbs(path) {
			path = filepath.Join(filepath.Dir(file), path)
		}
		f, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0) // A pipe would not open.
		if err != nil {
			return nil, err
		}
		defer func() { _ = f.Close() }()
		if info, err := f.Stat(); err == nil && !info.Mode().IsRegular() {
			return nil, fmt.Errorf("%s is not a plain file", path)
		}
		return io.ReadAll(io.LimitReader(f, MaxProfileBytes+1))
	}
}

// takeProfile reports each mistake of the profile at the line that names it.
func (l *loader) takeProfile(s *pb.Settings, profiles Profiles) {
	path := s.GetModemProfile()
	if path == "" {
		return
	}
	data, err := profiles(path)
	if errors.Is(err, os.ErrNotExist) && slices.Contains(profile.Names(), path) {
		err = fmt.Errorf("there is no such file; for the built-in profile write modem_dialect = %q", path)
	}
	if err == nil {
		s.ModemProfileKeys, err = ParseProfile(path, data)
	}
	if err != nil {
		for line := range strings.SplitSeq(err.Error(), "\n") {
			l.breaks(profileKey, errors.New(line))
		}
		l.refused[profileKey], l.refused["modem_flag_routes"] = true, true
	}
}

// ParseProfile reads and checks a modem's profile in any usual encoding, and adds what it inherits. The error is an
// [*Error]. The name is for messages, and names a profile that gives itself no name.
func ParseProfile(name string, data []byte) ([]*pb.ModemProfileKey, error) {
	if len(data) > MaxProfileBytes {
		return nil, &Error{name, []Problem{{Message: fmt.Sprintf("larger than the limit of %d KiB", MaxProfileBytes>>10)}}}
	}
	l, entries := loader{lines: map[string]int{}}, scan(data)
	if len(entries) == 0 {
		return nil, &Error{name, []Problem{{Message: "has no key"}}}
	}
	var own []profile.Entry
	for _, e := range entries {
		if len(l.problems) == maxProblems {
			break
		}
		if key, err := l.profileEntry(e); err != nil {
			l.problems = append(l.problems, Problem{e.line, key, err.Error()})
		} else if e.key != "" {
			own = append(own, profile.Entry{Key: key, Values: e.texts()})
		}
	}
	if l.lines[profile.NameKey] == 0 {
		base := strings.TrimSuffix(filepath.Base(name), filepath.Ext(name))
		own = append(own, profile.Entry{Key: profile.NameKey, Values: []string{strings.ToValidUTF8(base, "")}})
	}
	all := profile.Extend(own)
	_, problems := profile.Build(all)
	for _, p := range problems {
		l.breaks(p.Key, p.Err)
	}
	if l.problems != nil {
		return nil, l.failure(name)
	}
	var keys []*pb.ModemProfileKey
	for _, e := range all {
		keys = append(keys, &pb.ModemProfileKey{Key: e.Key, Values: e.Values})
	}
	return keys, nil
}

// profileEntry checks the name and the form of an entry, and returns the full name of its key.
func (l *loader) profileEntry(e entry) (string, error) {
	switch {
	case e.key == "" && e.syntax != "":
		return "", errors.New(e.syntax)
	case e.key == "":
		return "", nil // The keys of an unknown table are named.
	}
	name := strings.TrimPrefix(e.table+"."+strings.ToLower(e.key), ".")
	var names []string
	for _, key := range profile.Keys() {
		names = append(names, key.Name)
		if key.Name != name {
			continue
		}
		form := shape{list: key.List}
		if key.Text {
			form.kind = kindText
		}
		if err := l.once(name, e.line); err != nil {
			return name, err
		}
		return name, form.fits(e)
	}
	return "", fmt.Errorf("unknown key %.64q; the nearest is %s", name, spelling.Nearest(name, names))
}
