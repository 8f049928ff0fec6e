package daemon

import (
	"ivs/internal/daemon/config"
	"ivs/sdk/internal/added"
)

// Table is [app.NAME] in the configuration file. Each key is bound to a variable, whose value beforehand is the default.
// The variables are filled in before any actor or driver starts.
type Table struct {
	Name string
	Keys []Key
}

// Key is one key of a table.
type Key struct{ key config.Key }

// Text is a string. The check may be nil.
func Text(name string, to *string, check func(string) error) Key {
	return Key{config.Text(name, "", to, check)}
}

// Texts is a list of strings.
func Texts(name string, to *[]string) Key { return Key{config.Texts(name, "", to)} }

// Bool is true or false.
func Bool(name string, to *bool) Key { return Key{config.Bool(name, "", to)} }

// Number is a number from low to high, and whole if its variable is.
func Number[T int | float64](name string, to *T, low, high T) Key {
	return Key{config.Number(name, "", to, low, high)}
}

func (p Program) readTables(path string, data []byte) error {
	var sections []config.Section
	var names []string
	for _, t := range p.Tables {
		if err := added.CheckName("table", t.Name, names); err != nil {
			return err
		}
		section := config.Section{Name: config.AddedPrefix + t.Name}
		for _, k := range t.Keys {
			section.Keys = append(section.Keys, k.key)
		}
		names, sections = append(names, t.Name), append(sections, section)
	}
	return config.ParseAdded(path, data, sections...)
}
