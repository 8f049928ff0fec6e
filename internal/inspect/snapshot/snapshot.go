// Package snapshot copies an actor's state by reflection, and puts it into a new instance for a replay.
//
// [Take] only reads, and only a replay ever restores. What cannot be copied faithfully is refused, and so is a
// state with anything in a field that is marked `snapshot:"secret"`. Pointers to one struct or message stay pointers
// to one; slices that share an array become separate.
package snapshot

import (
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"reflect"
	"slices"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

const (
	// MaxBytes bounds a snapshot.
	MaxBytes = 256 << 10
	// maxMemoryBytes bounds the slices of an actor, spare capacity included.
	maxMemoryBytes = 16 << 20
	// encoding is a part of every layout. It changes when the meaning of the state's bytes does.
	encoding = "1"
)

var (
	// ErrBusy means that the actor is in the middle of something, and a later turn may do.
	ErrBusy = errors.New("busy")
	// ErrOtherBuild means that the actor's fields have changed since the snapshot was taken.
	ErrOtherBuild = errors.New("its snapshot is from a build in which it has other fields")

	errTooLarge = fmt.Errorf("its state is over %d KiB", MaxBytes>>10)

	messageType = reflect.TypeFor[proto.Message]()
	timeType    = reflect.TypeFor[time.Time]()
)

// The marks that a field can bear, as in `snapshot:"secret"`.
const (
	// secret may hold a secret in a form that the trace's writer cannot find. No snapshot is taken unless it is empty.
	secret = "secret"
	// pins is a list of PINs. It travels as a PinAttempts, in which the trace's writer knows to replace each.
	pins = "pins"
)

func markOf(f reflect.StructField) string { return f.Tag.Get("snapshot") }

// field returns a field of an addressable struct, usable even if it is not exported.
func field(v reflect.Value, i int) reflect.Value {
	f := v.Field(i)
	return reflect.NewAt(f.Type(), f.Addr().UnsafePointer()).Elem()
}

func fieldName(t reflect.Type, i int) string { return t.String() + "." + t.Field(i).Name }

// isMessage reports whether a type points to a generated message, and not to a struct that embeds one.
func isMessage(t reflect.Type) bool {
	return t.Kind() == reflect.Pointer && t.Implements(messageType) && t.Elem().Kind() == reflect.Struct &&
		t.Elem().Field(0).Tag.Get("protogen") != ""
}

// layout is what an actor's type says of its snapshots.
type layout struct {
	digest uint64
	// pointedAt are the types to which the state has pointers.
	pointedAt map[reflect.Type]bool
	// marks are those of each struct, field by field.
	marks map[reflect.Type][]string
}

var layouts sync.Map // by the actor's type

func layoutOf(t reflect.Type) *layout {
	if known, ok := layouts.Load(t); ok {
		return known.(*layout)
	}
	digest, seen := fnv.New64a(), map[reflect.Type]bool{}
	fmt.Fprint(digest, encoding)
	describe(digest, t, seen)
	l := &layout{digest.Sum64(), map[reflect.Type]bool{}, map[reflect.Type][]string{}}
	for part := range seen {
		if part.Kind() == reflect.Pointer {
			l.pointedAt[part.Elem()] = true
		}
		for i := 0; part.Kind() == reflect.Struct && i < part.NumField(); i++ {
			l.marks[part] = append(l.marks[part], markOf(part.Field(i)))
		}
	}
	layouts.Store(t, l)
	return l
}

func describe(w io.Writer, t reflect.Type, seen map[reflect.Type]bool) {
	fmt.Fprint(w, t.String(), t.Kind(), ";")
	if seen[t] || t == timeType || isMessage(t) {
		return
	}
	seen[t] = true
	switch t.Kind() {
	case reflect.Struct:
		for i := range t.NumField() {
			fmt.Fprint(w, t.Field(i).Name)
			describe(w, t.Field(i).Type, seen)
		}
	case reflect.Map:
		describe(w, t.Key(), seen)
		describe(w, t.Elem(), seen)
	case reflect.Array:
		fmt.Fprint(w, t.Len())
		describe(w, t.Elem(), seen)
	case reflect.Pointer, reflect.Slice:
		describe(w, t.Elem(), seen)
	default:
	}
}

// parts appends a message and those within it, in an order that depends on its value alone.
func parts(all []proto.Message, msg proto.Message) []proto.Message {
	all = append(all, msg)
	m := msg.ProtoReflect()
	var set []protoreflect.FieldDescriptor
	m.Range(func(f protoreflect.FieldDescriptor, _ protoreflect.Value) bool {
		if f.Message() != nil && !f.IsMap() {
			set = append(set, f)
		}
		return true
	})
	slices.SortFunc(set, func(a, b protoreflect.FieldDescriptor) int { return int(a.Number() - b.Number()) })
	for _, f := range set {
		if !f.IsList() {
			all = parts(all, m.Get(f).Message().Interface())
			continue
		}
		for i, list := 0, m.Get(f).List(); i < list.Len(); i++ {
			all = parts(all, list.Get(i).Message().Interface())
		}
	}
	return all
}
