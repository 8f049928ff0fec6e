package settings

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"ivs/internal/base/spelling"
	pb "ivs/proto/ivspb"
)

// The limits of a row that states none. The first two are those of Annex А.
const (
	defaultMax      = 65535
	maxTextChars    = 255
	defaultMaxItems = 100
)

// Row is one setting in the table. Nobody may change it.
type Row struct {
	// Name is the key in the file.
	Name string
	// Field gives the type.
	Field protoreflect.FieldDescriptor
	// Spec gives all else, with the section and the limits filled in.
	Spec *pb.SettingRow
}

type index struct {
	rows   []Row
	byName map[string]Row
	names  []string
}

var table = sync.OnceValue(func() index {
	t, section := index{byName: map[string]Row{}}, ""
	fields := new(pb.Settings).ProtoReflect().Descriptor().Fields()
	for i := range fields.Len() {
		field, spec := fields.Get(i), new(pb.SettingRow)
		if field.Message() != nil {
			continue
		}
		if declared, _ := proto.GetExtension(field.Options(), pb.E_Row).(*pb.SettingRow); declared != nil {
			spec = proto.CloneOf(declared)
		}
		section = cmp.Or(spec.GetSection(), section)
		spec.Section, spec.Max, spec.MaxItems = section, cmp.Or(spec.GetMax(), defaultMax), cmp.Or(spec.GetMaxItems(), defaultMaxItems)
		row := Row{Name: string(field.Name()), Field: field, Spec: spec}
		if field.Enum() != nil {
			spec.Choices = enumChoices(field.Enum())
		}
		t.rows = append(t.rows, row)
		for _, name := range row.names() {
			t.byName[name], t.names = row, append(t.names, name)
		}
	}
	return t
})

var unitInName = strings.NewReplacer(" ", "", "/", "")

// names lists all that the row answers to, in lower case.
func (r Row) names() []string {
	suffix := unitInName.Replace(strings.ToLower(r.Spec.GetUnit()))
	names := []string{r.Name, strings.TrimSuffix(r.Name, "_"+suffix)}
	for _, name := range r.Spec.GetNames() {
		names = append(names, strings.ToLower(name))
	}
	return slices.Compact(names)
}

// Rows returns the table, in the order of the reference page.
func Rows() []Row { return slices.Clone(table().rows) }

// ByName finds a setting by its key or by a name that a standard gives it, in any case, with or without EGTS_.
// The error names the nearest key.
func ByName(name string) (Row, error) {
	t := table()
	key := strings.ToLower(strings.TrimSpace(name))
	if _, own := t.byName[key]; !own {
		key = strings.TrimPrefix(key, "egts_")
	}
	if row, ok := t.byName[key]; ok {
		return row, nil
	}
	return Row{}, fmt.Errorf("unknown setting %.64q; the nearest is %s", name, t.byName[spelling.Nearest(key, t.names)].Name)
}

// ByCode finds a setting by its EGTS parameter code. A code of 2011 that was reused belongs to its present owner.
func ByCode(code uint32) (Row, error) {
	for _, row := range table().rows {
		if code != 0 && row.Spec.GetCode() == code {
			return row, nil
		}
	}
	return Row{}, fmt.Errorf("no setting has the EGTS code 0x%04X", code)
}

// Writable reports whether the setting can be overridden while the unit runs.
func (r Row) Writable() bool { return !r.Spec.GetReadOnly() && !r.Spec.GetFileOnly() }

// enumWord spells PROFILE_ERA_GLONASS as era-glonass, and an unspecified value as nothing.
func enumWord(v protoreflect.EnumValueDescriptor) string {
	_, word, _ := strings.Cut(strings.ToLower(string(v.Name())), "_")
	return strings.ReplaceAll(strings.TrimPrefix(word, "unspecified"), "_", "-")
}

func enumChoices(enum protoreflect.EnumDescriptor) (words []string) {
	for i := range enum.Values().Len() {
		if word := enumWord(enum.Values().Get(i)); word != "" {
			words = append(words, word)
		}
	}
	return words
}
