package trace

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/anypb"

	"ivs/actors"
	"ivs/internal/base/text"
	pb "ivs/proto/ivspb"
)

// Long values are shortened to these sizes. The first fits any MSD.
const (
	maxShownBytes = 160
	maxShownItems = 8
)

// Line renders a delivery on one line: number, seconds, sender, receiver, message and cause.
func Line(e actors.Event) string {
	line := fmt.Sprintf("%6d %9.3f  %s → %s  %s", e.Number, e.At.Seconds(), e.From, e.To, Describe(e.Message))
	if e.Cause != 0 {
		line += fmt.Sprintf("  (after %d)", e.Cause)
	}
	if e.Dropped {
		line += "  DROPPED"
	}
	if e.Panic != "" {
		reason, _, _ := strings.Cut(e.Panic, "\n")
		line += "  PANIC: " + reason
	}
	return text.Printable(line)
}

// Describe renders a message on one line. Bytes show as text if they are text and otherwise in hex.
func Describe(msg actors.Message) string {
	if s, ok := msg.(*pb.ActorSnapshot); ok { // The state means nothing to a reader.
		msg = &pb.ActorSnapshot{Actor: s.GetActor(), Refusal: s.GetRefusal()}
	}
	m := msg.ProtoReflect()
	return string(m.Descriptor().Name()) + describeFields(m)
}

func describeFields(m protoreflect.Message) string {
	if packed, ok := m.Interface().(*anypb.Any); ok {
		if inner, err := packed.UnmarshalNew(); err == nil {
			return Describe(inner)
		}
	}
	var parts []string
	fields := m.Descriptor().Fields()
	for i := range fields.Len() {
		if f := fields.Get(i); m.Has(f) {
			parts = append(parts, string(f.Name())+":"+describeField(f, m.Get(f)))
		}
	}
	return "{" + strings.Join(parts, " ") + "}"
}

func describeField(f protoreflect.FieldDescriptor, v protoreflect.Value) string {
	switch {
	case f.IsMap():
		return fmt.Sprintf("[%d entries]", v.Map().Len())
	case !f.IsList():
		return describeValue(f, v)
	case v.List().Len() > maxShownItems:
		return fmt.Sprintf("[%d values]", v.List().Len())
	}
	items := make([]string, v.List().Len())
	for i := range items {
		items[i] = describeValue(f, v.List().Get(i))
	}
	return "[" + strings.Join(items, " ") + "]"
}

func describeValue(f protoreflect.FieldDescriptor, v protoreflect.Value) string {
	switch f.Kind() {
	case protoreflect.MessageKind, protoreflect.GroupKind:
		return describeFields(v.Message())
	case protoreflect.StringKind:
		return strconv.Quote(v.String())
	case protoreflect.BytesKind:
		return describeBytes(v.Bytes())
	case protoreflect.EnumKind:
		if value := f.Enum().Values().ByNumber(v.Enum()); value != nil {
			return string(value.Name())
		}
	default:
	}
	return v.String()
}

func describeBytes(b []byte) string {
	binary := slices.ContainsFunc(b, func(c byte) bool {
		return c >= utf8.RuneSelf || c < ' ' && !strings.ContainsRune("\r\n\x1a\x1b", rune(c))
	})
	switch {
	case !binary && len(b) <= 4*maxShownBytes:
		return strconv.Quote(string(b))
	case binary && len(b) <= maxShownBytes:
		return fmt.Sprintf("%X", b)
	}
	return fmt.Sprintf("[%d bytes]", len(b))
}
