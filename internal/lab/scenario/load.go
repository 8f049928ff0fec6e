package scenario

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strings"

	"ivs/actors/settings"
	"ivs/tests/scenarios"
)

// MaxFiles is the most scenarios that one folder may hold.
const MaxFiles = 10_000

// Builtin returns the suite that is part of the program.
func Builtin() ([]*Scenario, error) { return load(nil, scenarios.Files, "") }

// Load reads every .txt file in a folder and below it, in order of name, leaving out what is hidden. The scenarios'
// names begin with prefix. The error names every file that is at fault.
func Load(folder fs.FS, prefix string) ([]*Scenario, error) {
	return load(promisedSettings, folder, prefix)
}

func load(promised []settings.Assignment, folder fs.FS, prefix string) (all []*Scenario, err error) {
	var faults []error
	err = fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		hidden := name != "." && strings.HasPrefix(path.Base(name), ".")
		switch {
		case err != nil:
			return err
		case hidden && entry.IsDir():
			return fs.SkipDir
		case hidden || entry.IsDir() || !strings.EqualFold(path.Ext(name), ".txt"):
			return nil
		case len(all)+len(faults) == MaxFiles:
			return fmt.Errorf("more than the limit of %d scenarios", MaxFiles)
		}
		if s, err := loadFile(promised, folder, name, path.Join(prefix, name)); err != nil {
			faults = append(faults, err)
		} else {
			all = append(all, s)
		}
		return nil
	})
	if err == nil && len(all)+len(faults) == 0 {
		err = errors.New("there is no .txt file in the folder")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", prefix, err)
	}
	return all, errors.Join(faults...)
}

func loadFile(promised []settings.Assignment, folder fs.FS, name, fullName string) (*Scenario, error) {
	if info, err := fs.Stat(folder, name); err == nil && !info.Mode().IsRegular() { // A pipe would never end.
		return nil, fmt.Errorf("%s: not a regular file", fullName)
	}
	file, err := folder.Open(name)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", fullName, err)
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, MaxBytes+1))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", fullName, err)
	}
	return parseWith(promised, fullName, data)
}
