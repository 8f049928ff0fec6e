package prompts

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"ivs/internal/codecs/wav"
)

// The limits on an integrator's file. The panel waits a little longer than MaxLength for a clip to end.
const (
	MaxLength    = 12 * time.Second
	MaxFileBytes = 16 << 20
)

// Load returns the built-in clips with those of a folder in their place. Names may have either case, and what is
// hidden or not a .wav file is ignored. The error names every file that cannot be used; the set is usable even
// then, with the built-in clip for each of them, so that a bad file need not stop the unit.
func Load(folder fs.FS) (*Set, error) {
	s := &Set{clips: maps.Clone(Builtin().clips)}
	var problems []error
	seen := map[string]string{}
	files, err := wavFiles(folder, ".")
	for _, file := range files {
		key := strings.ToLower(file)
		if _, known := s.clips[key]; !known {
			problems = append(problems, fmt.Errorf("%s: not a prompt; files are named like ru/connecting.wav", file))
		} else if first, twice := seen[key]; twice {
			problems = append(problems, fmt.Errorf("%s: the same prompt as %s", file, first))
		} else if c, err := readClip(folder, file); err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", file, err))
		} else {
			s.clips[key], seen[key] = c, file
		}
	}
	return s, errors.Join(append(problems, err)...)
}

// wavFiles lists the .wav files at the top of a folder and in its language folders.
func wavFiles(folder fs.FS, dir string) (files []string, err error) {
	entries, err := fs.ReadDir(folder, dir)
	for _, entry := range entries {
		switch name := strings.ToLower(entry.Name()); {
		case dir == "." && slices.Contains(Languages(), name):
			more, subErr := wavFiles(folder, entry.Name())
			files, err = append(files, more...), errors.Join(err, subErr)
		case path.Ext(name) == ".wav" && !strings.HasPrefix(name, "."):
			files = append(files, path.Join(dir, entry.Name()))
		}
	}
	return files, err
}

func readClip(folder fs.FS, file string) (clip, error) {
	switch info, err := fs.Stat(folder, file); {
	case err != nil:
		return clip{}, err
	case !info.Mode().IsRegular():
		return clip{}, errors.New("not a regular file")
	case info.Size() > MaxFileBytes:
		return clip{}, fmt.Errorf("larger than the limit of %d MiB", MaxFileBytes>>20)
	}
	data, err := fs.ReadFile(folder, file)
	if err != nil {
		return clip{}, err
	}
	sound, err := wav.Parse(data)
	if err != nil {
		return clip{}, err
	}
	if sound.Duration() > MaxLength {
		return clip{}, fmt.Errorf("%.1f s long; the limit is %.0f s", sound.Duration().Seconds(), MaxLength.Seconds())
	}
	samples, err := sound.Mono(RateHz)
	if err != nil {
		return clip{}, err
	}
	if len(samples) == 0 || slices.Min(samples) == slices.Max(samples) {
		return clip{}, errors.New("holds no sound")
	}
	return clip{func() time.Duration { return lengthOf(samples) }, func() []int16 { return slices.Clone(samples) }}, nil
}

// Export writes the built-in files into a folder, in the layout that Load reads, and returns their paths within it.
// It writes nothing if any of them is there already: that may be somebody's recording.
func Export(dir string) ([]string, error) {
	paths := slices.Sorted(maps.Keys(Builtin().clips))
	for _, p := range paths {
		if _, err := os.Lstat(filepath.Join(dir, p)); err == nil {
			return nil, fmt.Errorf("%s exists already; nothing was written", filepath.Join(dir, p))
		}
	}
	for _, p := range paths {
		file, err := builtinFile(p)
		if err == nil {
			err = os.MkdirAll(filepath.Dir(filepath.Join(dir, p)), 0o777)
		}
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, p), file, 0o666)
		}
		if err != nil {
			return nil, err
		}
	}
	return paths, nil
}
