package tracegen

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/anypb"

	"ivs/actors/actortest"
)

const (
	messagesPath = "ivs/proto/ivspb"
	// lineWidth is how long a list may be on one line.
	lineWidth = 90
)

// imports are the packages that the source written so far needs.
type imports map[string]bool

func (im imports) typeName(t reflect.Type) string {
	switch {
	case t.Kind() == reflect.Pointer:
		return "*" + im.typeName(t.Elem())
	case t.Kind() == reflect.Uint8:
		return "byte"
	case t.Kind() == reflect.Slice:
		return "[]" + im.typeName(t.Elem())
	case t.Kind() == reflect.Map:
		return "map[" + im.typeName(t.Key()) + "]" + im.typeName(t.Elem())
	case t.PkgPath() != "":
		im[t.PkgPath()] = true
	}
	return strings.Replace(t.String(), "ivspb.", "pb.", 1)
}

// literal writes a message, or a part of one, as Go.
func (im imports) literal(v reflect.Value) string {
	switch value := v.Interface().(type) {
	case protoreflect.Enum:
		return im.enum(v.Type(), value)
	case []byte:
		return fmt.Sprintf("[]byte(%q)", value)
	case *anypb.Any:
		if inner, err := value.UnmarshalNew(); err == nil {
			if known := (proto.UnmarshalOptions{DiscardUnknown: true}); known.Unmarshal(value.GetValue(), inner) == nil &&
				proto.Equal(actortest.Pack(inner), value) {
				return "actortest.Pack(" + im.literal(reflect.ValueOf(inner)) + ")"
			}
		}
	}
	var items []string
	switch v.Kind() {
	case reflect.Interface: // A oneof.
		return im.literal(v.Elem())
	case reflect.Pointer:
		v = v.Elem()
		if v.Kind() != reflect.Struct {
			return fmt.Sprintf("new(%s(%s))", im.typeName(v.Type()), im.literal(v))
		}
		for i := range v.NumField() {
			if f := v.Type().Field(i); f.IsExported() && !isAbsent(v.Field(i)) {
				items = append(items, f.Name+": "+im.literal(v.Field(i)))
			}
		}
		return "&" + im.typeName(v.Type()) + list("{", items, "}")
	case reflect.Slice:
		for _, item := range v.Seq2() {
			items = append(items, strings.TrimPrefix(im.literal(item), "&"+strings.TrimPrefix(im.typeName(item.Type()), "*")))
		}
	case reflect.Map:
		for key, item := range v.Seq2() {
			items = append(items, im.literal(key)+": "+im.literal(item))
		}
		slices.Sort(items)
	case reflect.Float32, reflect.Float64:
		return im.float(v)
	case reflect.String:
		return strconv.Quote(v.String())
	default:
		return fmt.Sprint(v.Interface())
	}
	return im.typeName(v.Type()) + list("{", items, "}")
}

func isAbsent(v reflect.Value) bool { return v.IsZero() && (!v.CanFloat() || !math.Signbit(v.Float())) }

func (im imports) enum(t reflect.Type, e protoreflect.Enum) string {
	name, d := im.typeName(t), e.Descriptor()
	value := d.Values().ByNumber(e.Number())
	if value == nil {
		return fmt.Sprintf("%s(%d)", name, e.Number())
	}
	if _, nested := d.Parent().(protoreflect.MessageDescriptor); nested {
		name = strings.TrimSuffix(name, "_"+string(d.Name()))
	}
	return name + "_" + string(value.Name())
}

func (im imports) float(v reflect.Value) string {
	f := v.Float()
	if !math.IsNaN(f) && !math.IsInf(f, 0) && (f != 0 || !math.Signbit(f)) {
		return strconv.FormatFloat(f, 'g', -1, v.Type().Bits())
	}
	im["math"] = true
	return fmt.Sprintf("%s(math.Float64frombits(%#x))", v.Kind(), math.Float64bits(f))
}

// list puts items on one line if they fit. Otherwise plain values fill their lines, and the rest have one each.
func list(open string, items []string, end string) string {
	if line := strings.Join(items, ", "); len(line) <= lineWidth && !strings.Contains(line, "\n") {
		return open + line + end
	}
	var out strings.Builder
	width := lineWidth
	for _, item := range items {
		width += len(item) + len(", ")
		if width > lineWidth || strings.ContainsAny(item, ":{") {
			out.WriteString("\n")
			width = len(item)
		}
		out.WriteString(item + ", ")
		if strings.ContainsAny(item, ":{") {
			width = lineWidth
		}
	}
	return open + out.String() + "\n" + end
}
