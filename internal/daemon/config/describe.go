package config

import (
	"cmp"
	"fmt"
	"strings"

	"ivs/actors/settings"
)

// Description is a row of the table of settings, for people and scripts. Defaults are in TOML.
type Description struct {
	Name           string `json:"name"`
	Section        string `json:"section"`
	Meaning        string `json:"meaning"`
	Allowed        string `json:"allowed"`
	Unit           string `json:"unit,omitempty"`
	Default        string `json:"default"`
	FactoryDefault string `json:"factory_default,omitempty"`
	ECallDefault   string `json:"ecall_default,omitempty"`
	// Names are the standards' names that differ from Name by more than case and unit.
	Names      []string `json:"names,omitempty"`
	EGTSCode   string   `json:"egts_code,omitempty"`
	EGTSType   string   `json:"egts_type,omitempty"`
	ReadOnly   bool     `json:"read_only"`
	Secret     bool     `json:"secret"`
	StoredOnly bool     `json:"stored_only"`
}

// Describe returns the table of settings.
func Describe() (all []Description) {
	for _, row := range settings.Rows() {
		spec, form := row.Spec, shapeOf(row)
		literal := func(text string) string {
			if text == "" {
				return ""
			}
			return form.literal(strings.Split(text, ","))
		}
		d := Description{
			Name: row.Name, Section: spec.GetSection(), Meaning: spec.GetMeaning(), Allowed: row.Allowed(), Unit: spec.GetUnit(),
			Default: cmp.Or(literal(spec.GetDefault()), `""`), FactoryDefault: literal(spec.GetFactory()), ECallDefault: literal(spec.GetEcall()),
			Names: spec.GetNames(), EGTSType: row.WireType(),
			ReadOnly: !row.Writable(), Secret: spec.GetSecret(), StoredOnly: spec.GetStoredOnly(),
		}
		if form.list {
			d.Allowed = fmt.Sprintf("a list of up to %d, each %s", spec.GetMaxItems(), d.Allowed)
			d.Default = cmp.Or(literal(spec.GetDefault()), "[]")
		}
		if spec.GetCode() != 0 {
			d.EGTSCode = fmt.Sprintf("0x%04X", spec.GetCode())
		}
		all = append(all, d)
	}
	return all
}

// Marks lists the row's flags in words.
func (d Description) Marks() string {
	var marks []string
	if d.ReadOnly {
		marks = append(marks, "read-only")
	}
	if d.Secret {
		marks = append(marks, "secret")
	}
	if d.StoredOnly {
		marks = append(marks, "stored only")
	}
	return strings.Join(marks, ", ")
}

// otherDefaults lists the defaults that the installation or the profile changes, each after a semicolon.
func (d Description) otherDefaults() (words string) {
	if d.FactoryDefault != "" {
		words += "; factory: " + d.FactoryDefault
	}
	if d.ECallDefault != "" {
		words += "; ecall: " + d.ECallDefault
	}
	return words
}

// Template returns a file with every key. Only those that need a value are not commented out, so that the
// installation and the profile still choose the defaults.
func Template(sections ...Section) string {
	var b strings.Builder
	comment(&b, "The configuration of an ivs unit. Fill in calls and vin, then run: ivs settings check FILE. "+
		"A key that is commented out shows its default. Nothing acts yet on one marked stored only.")
	fmt.Fprintf(&b, "\n%s = %s\n", formatKey.Name, formatKey.Default)
	section := ""
	for _, d := range Describe() {
		if d.Section != section {
			section = d.Section
			fmt.Fprintf(&b, "\n# ---- %s ----\n", section)
		}
		b.WriteString("\n")
		comment(&b, d.Meaning)
		comment(&b, "("+strings.TrimSuffix(d.Allowed+d.otherDefaults()+"; "+d.Marks(), "; ")+")")
		if d.Name != "calls" && d.Name != "vin" {
			b.WriteString("# ")
		}
		fmt.Fprintf(&b, "%s = %s\n", d.Name, d.Default)
	}
	for _, s := range sections {
		b.WriteString("\n")
		comment(&b, s.Meaning)
		fmt.Fprintf(&b, "# [%s]\n", s.Name)
		for _, key := range s.Keys {
			b.WriteString("\n")
			comment(&b, key.Meaning)
			fmt.Fprintf(&b, "# %s = %s\n", key.Name, key.Default)
		}
	}
	return b.String()
}

func comment(b *strings.Builder, words string) {
	const width = 100
	line := "#"
	for word := range strings.FieldsSeq(words) {
		if len(line)+len(word) >= width {
			b.WriteString(line + "\n")
			line = "#"
		}
		line += " " + word
	}
	b.WriteString(line + "\n")
}
