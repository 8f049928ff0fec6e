// Package identity keeps the few settings in which the units of one production line differ, apart from their shared
// configuration. It also reads them from the line's table.
//
// The file is a [safefile] with one JSON object: "format" (1), "stamp", and "settings" by name. A second file, with
// ".copy" added to the name, stands in for a damaged one.
package identity

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"ivs/actors/settings"
	"ivs/internal/base/safefile"
	pb "ivs/proto/ivspb"
)

const format = 1

// Values are settings as text, by name.
type Values map[string]string

// Identity is the contents of the file. The zero value is that of a unit that has none.
type Identity struct {
	Format   int    `json:"format"`
	Stamp    uint64 `json:"stamp"`
	Settings Values `json:"settings"`
}

// allowed lists the settings that an identity may have: those of the vehicle and the unit, and the keys.
var allowed = sync.OnceValue(func() []string {
	names := []string{"vin", "unit_serial_number", "unit_id", "unit_hw_version", "vehicle_type", "vehicle_propulsion_storage_type"}
	for _, row := range settings.Rows() {
		if row.Spec.GetSecret() {
			names = append(names, row.Name)
		}
	}
	return names
})

// Set checks a value, and takes it under the setting's own name. An empty one is to be removed.
func (v Values) Set(name, value string) error {
	row, err := settings.ByName(name)
	if err != nil {
		return err
	}
	if !slices.Contains(allowed(), row.Name) {
		return fmt.Errorf("%s belongs in the configuration; an identity has %s", row.Name, strings.Join(allowed(), ", "))
	}
	value, s := strings.TrimSpace(value), new(pb.Settings)
	if value != "" {
		if err := settings.Set(s, row.Name, value); err != nil {
			return err
		}
		if usual, err := settings.Get(s, row.Name); err == nil {
			value = usual
		}
	}
	if row.Name == "vin" && strings.Trim(value, "0") == "" {
		return errors.New("vin: must name the vehicle")
	}
	v[row.Name] = value
	return nil
}

// With returns a new identity, which has some values changed.
func (i Identity) With(changes Values) Identity {
	values := Values{}
	maps.Copy(values, i.Settings)
	maps.Copy(values, changes)
	maps.DeleteFunc(values, func(_, value string) bool { return value == "" })
	return Identity{format, rand.Uint64() | 1, values}
}

// Apply lays the identity over some settings. It takes all that it can.
func (i Identity) Apply(s *pb.Settings) (err error) {
	if i.Stamp == 0 {
		return nil
	}
	s.Identity = &pb.UnitIdentity{Stamp: i.Stamp, Names: slices.Sorted(maps.Keys(i.Settings))}
	for _, name := range s.GetIdentity().GetNames() {
		err = errors.Join(err, settings.Set(s, name, i.Settings[name]))
	}
	return err
}

// Read gives the zero value if there is no file. With an error it gives the copy, if that is whole.
func Read(path string) (Identity, error) {
	i, err := readOne(path)
	if errors.Is(err, fs.ErrNotExist) {
		return i, nil
	} else if err != nil {
		i, _ = readOne(path + ".copy")
	}
	return i, err
}

func readOne(path string) (i Identity, err error) {
	data, err := safefile.Read(path)
	if err != nil {
		return i, err
	}
	if err := json.Unmarshal(data, &i); err != nil {
		return Identity{}, fmt.Errorf("%s: %w", path, err)
	}
	if i.Format > format {
		return Identity{}, fmt.Errorf("%s: %w", path, safefile.ErrNewer)
	}
	return i, nil
}

// Write replaces the file in one step.
func (i Identity) Write(path string) error {
	data, err := json.Marshal(i)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	if err := safefile.Write(path+".copy", data); err != nil {
		return err
	}
	return safefile.Write(path, data)
}
