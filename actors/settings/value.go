package settings

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"ivs/internal/base/spelling"
	pb "ivs/proto/ivspb"
)

// SetItems sets the row from the text of one value, or of each value of a list. On an error, which does not name
// the row, s is unchanged.
func (r Row) SetItems(s *pb.Settings, items []string) error {
	m := s.ProtoReflect()
	if !r.Field.IsList() {
		if len(items) != 1 {
			return fmt.Errorf("takes one value, not %d", len(items))
		}
		value, err := r.parse(items[0])
		if err == nil {
			m.Set(r.Field, value)
		}
		return err
	}
	if len(items) > int(r.Spec.GetMaxItems()) {
		return fmt.Errorf("%d entries, but at most %d are allowed", len(items), r.Spec.GetMaxItems())
	}
	list := m.NewField(r.Field)
	var faults []string
	for i, item := range items {
		if value, err := r.parse(item); err != nil {
			faults = append(faults, fmt.Sprintf("entry %d: %v", i+1, err))
		} else {
			list.List().Append(value)
		}
	}
	if faults != nil {
		return errors.New(strings.Join(faults, "; "))
	}
	m.Set(r.Field, list)
	return nil
}

// items is the inverse of SetItems.
func (r Row) items(s *pb.Settings) (items []string) {
	value := s.ProtoReflect().Get(r.Field)
	if !r.Field.IsList() {
		return []string{r.format(value)}
	}
	for i := range value.List().Len() {
		items = append(items, r.format(value.List().Get(i)))
	}
	return items
}

// split reads a value as it is typed: quotes are optional, and a list has commas or spaces, and perhaps brackets.
func (r Row) split(text string) []string {
	items := []string{strings.TrimSpace(text)}
	if r.Spec.GetFormat() == pb.SettingRow_FORMAT_RECEIVER_COMMAND {
		items = splitCommands(items[0])
	} else if r.Field.IsList() {
		items = strings.FieldsFunc(text, func(c rune) bool { return strings.ContainsRune("[], \t", c) })
	}
	for i, item := range items {
		if len(item) >= 2 && item[0] == '"' && item[len(item)-1] == '"' {
			items[i] = item[1 : len(item)-1]
		}
	}
	if r.Field.IsList() && slices.Equal(items, []string{""}) {
		return nil
	}
	return items
}

func (r Row) format(v protoreflect.Value) string {
	switch r.Field.Kind() {
	case protoreflect.EnumKind:
		if known := r.Field.Enum().Values().ByNumber(v.Enum()); known != nil {
			return enumWord(known)
		}
	case protoreflect.DoubleKind:
		return strconv.FormatFloat(v.Float(), 'g', -1, 64)
	default:
	}
	return v.String()
}

func (r Row) parse(text string) (protoreflect.Value, error) {
	if r.Spec.GetFormat() != pb.SettingRow_FORMAT_TEXT || r.Field.Kind() != protoreflect.StringKind {
		text = strings.TrimSpace(text)
	}
	if choices := r.Spec.GetChoices(); len(choices) > 0 {
		text = strings.ToLower(text)
		if text == "" {
			return protoreflect.Value{}, fmt.Errorf("must be set to %s", r.Allowed())
		} else if !slices.Contains(choices, text) {
			return protoreflect.Value{}, fmt.Errorf("%.64q is not %s; the nearest is %s", text, r.Allowed(), spelling.Nearest(text, choices))
		}
	}
	switch r.Field.Kind() {
	case protoreflect.EnumKind:
		values, i := r.Field.Enum().Values(), 0
		for enumWord(values.Get(i)) != text { // It is one of the choices.
			i++
		}
		return protoreflect.ValueOfEnum(values.Get(i).Number()), nil
	case protoreflect.BoolKind:
		on, err := parseBool(text)
		return protoreflect.ValueOfBool(on), err
	case protoreflect.Uint32Kind:
		n, err := r.parseNumber(text)
		if err == nil && n != math.Trunc(n) {
			err = fmt.Errorf("%.64s is not a whole number; the nearest is %.0f", text, math.Round(n))
		}
		return protoreflect.ValueOfUint32(uint32(n)), err
	case protoreflect.DoubleKind:
		n, err := r.parseNumber(text)
		return protoreflect.ValueOfFloat64(n), err
	default:
		text, err := r.parseText(text)
		return protoreflect.ValueOfString(text), err
	}
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "on", "yes", "1":
		return true, nil
	case "false", "off", "no", "0":
		return false, nil
	}
	return false, fmt.Errorf("%.64q is not true or false; the nearest is %s", text, spelling.Nearest(text, []string{"true", "false"}))
}

func (r Row) parseNumber(text string) (float64, error) {
	n, err := strconv.ParseFloat(text, 64)
	if digits, ok := strings.CutPrefix(strings.ToLower(text), "0x"); ok {
		var whole uint64
		whole, err = strconv.ParseUint(digits, 16, 64)
		n = float64(whole)
	}
	switch nearest := min(max(n, r.Spec.GetMin()), r.Spec.GetMax()); {
	case err != nil && strings.Contains(text, ",") && r.Field.Kind() == protoreflect.DoubleKind:
		return 0, fmt.Errorf("%.64q has a decimal comma; write %.64q", text, strings.ReplaceAll(text, ",", "."))
	case err != nil || math.IsNaN(n):
		return 0, fmt.Errorf("%.64q is not a plain number; it takes %s", text, r.Allowed())
	case n != nearest:
		return 0, fmt.Errorf("%.64s is outside %s; the nearest is %s", text, r.Allowed(), decimal(nearest))
	}
	return n, nil
}

func decimal(n float64) string { return strconv.FormatFloat(n, 'f', -1, 64) }

// Allowed says in words what the value, or each value of a list, may be.
func (r Row) Allowed() string {
	switch choices := r.Spec.GetChoices(); {
	case len(choices) > 1:
		last := len(choices) - 1
		return strings.TrimSpace(strings.Join(choices[:last], ", ") + " or " + choices[last] + " " + r.Spec.GetUnit())
	case r.Field.Kind() == protoreflect.BoolKind:
		return "true or false"
	case r.Field.Kind() == protoreflect.StringKind:
		return formats[r.Spec.GetFormat()].words
	}
	unit := r.Spec.GetUnit()
	if strings.Contains(unit, " ") {
		unit = "x " + unit
	}
	return strings.TrimSpace(decimal(r.Spec.GetMin()) + " to " + decimal(r.Spec.GetMax()) + " " + unit)
}
