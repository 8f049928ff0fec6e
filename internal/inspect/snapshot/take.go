package snapshot

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"reflect"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// place is a struct in memory. The type tells it from its own first field.
type place struct {
	address uintptr
	kind    reflect.Type
}

// encoder writes values in place first, then what their pointers lead to, and the messages last. So a pointer to
// a part of something else finds that part already numbered. It gives up by a panic with an error.
type encoder struct {
	*layout
	out           *pb.ActorSnapshot
	otherBytes    int
	memory        uint64
	structs       map[place]uint64
	structCount   uint64
	pointers      []reflect.Value
	messages      []proto.Message
	copies        []reflect.Value // of map entries, held so that no address is used twice
	owner         reflect.Type    // the struct, and its field, being written
	fieldPosition int
}

// Take copies an actor's state. It must run in the actor's turn. With an error, the snapshot holds only the refusal.
func Take(address actors.Address, a actors.Actor) (s *pb.ActorSnapshot, err error) {
	defer func() {
		if reason := recover(); reason != nil {
			if err, _ = reason.(error); err == nil {
				err = fmt.Errorf("%v", reason)
			}
			s = &pb.ActorSnapshot{Actor: string(address), Refusal: err.Error()}
		}
	}()
	root := reflect.ValueOf(a).Elem()
	e := encoder{out: &pb.ActorSnapshot{Actor: string(address)}, structs: map[place]uint64{}, owner: root.Type()}
	e.layout = layoutOf(root.Type())
	e.value(root)
	for i := 0; i < len(e.pointers); i++ { //nolint:intrange // The list grows on the way.
		target := e.pointers[i].Elem()
		number := e.structs[place{target.UnsafeAddr(), target.Type()}]
		e.number(number)
		if number == 0 {
			e.value(target)
		}
	}
	e.writeMessages()
	e.out.Layout = e.digest
	return e.out, nil
}

func (e *encoder) number(n uint64) {
	e.out.State = binary.AppendUvarint(e.out.State, n)
	if len(e.out.State)+e.otherBytes > MaxBytes {
		panic(errTooLarge)
	}
}

func (e *encoder) flag(set bool) bool {
	if set {
		e.number(1)
	} else {
		e.number(0)
	}
	return set
}

func (e *encoder) text(s string) {
	if e.flag(s != "") {
		e.otherBytes += len(s)
		e.out.Texts = append(e.out.Texts, []byte(s))
	}
}

// float puts the exponent in the low bits, which makes round numbers short.
func (e *encoder) float(f float64) { e.number(bits.Reverse64(math.Float64bits(f))) }

func (e *encoder) busy(what string) {
	panic(fmt.Errorf("%w: %s holds %s", ErrBusy, fieldName(e.owner, e.fieldPosition), what))
}

func (e *encoder) value(v reflect.Value) {
	switch kind := v.Kind(); {
	case kind == reflect.Bool:
		e.flag(v.Bool())
	case v.CanInt():
		e.number(uint64(v.Int()<<1 ^ v.Int()>>63))
	case v.CanUint():
		e.number(v.Uint())
	case v.CanFloat():
		e.float(v.Float())
	case v.CanComplex():
		e.float(real(v.Complex()))
		e.float(imag(v.Complex()))
	case kind == reflect.String:
		e.text(v.String())
	case kind == reflect.Struct:
		e.structure(v)
	case kind == reflect.Array:
		e.items(v)
	case e.flag(!v.IsNil()):
		e.reference(v)
	}
}

func (e *encoder) reference(v reflect.Value) {
	switch kind := v.Kind(); {
	case isMessage(v.Type()):
		e.messages = append(e.messages, v.Interface().(proto.Message))
	case kind == reflect.Pointer:
		e.pointers = append(e.pointers, v)
	case kind == reflect.Slice:
		e.memory += uint64(v.Cap()) * uint64(v.Type().Elem().Size())
		if e.memory > maxMemoryBytes {
			panic(errTooLarge)
		}
		e.number(uint64(v.Len()))
		e.number(uint64(v.Cap()))
		// Growing number by number would leave several times the size of a long slice as garbage.
		e.out.State = slices.Grow(e.out.State, min(v.Len()*int(v.Type().Elem().Size()), MaxBytes))
		e.items(v)
	case kind == reflect.Map:
		e.number(uint64(v.Len()))
		for key, item := range v.Seq2() {
			for _, part := range []reflect.Value{key, item} {
				addressable := reflect.New(part.Type()).Elem()
				addressable.Set(part)
				e.value(addressable)
				e.copies = append(e.copies, addressable)
			}
		}
	default:
		e.busy("a pending " + kind.String())
	}
}

func (e *encoder) items(v reflect.Value) {
	for i := range v.Len() {
		e.value(v.Index(i))
	}
}

func (e *encoder) structure(v reflect.Value) {
	t := v.Type()
	if t == timeType {
		data, err := v.Interface().(time.Time).MarshalBinary()
		if err != nil {
			panic(err)
		}
		e.text(string(data))
		return
	}
	e.structCount++
	if e.pointedAt[t] && t.Size() > 0 {
		e.structs[place{v.UnsafeAddr(), t}] = e.structCount
	}
	outer, position := e.owner, e.fieldPosition
	for i, mark := range e.marks[t] {
		f := v.Field(i)
		if f.Kind() > reflect.Complex128 { // A number can be read as it is, which is much quicker.
			f = field(v, i)
		}
		e.owner, e.fieldPosition = t, i
		switch {
		case mark == secret && !isEmpty(f):
			e.busy("what may be secret")
		case mark == pins:
			e.messages = append(e.messages, &pb.PinAttempts{Pins: f.Interface().([]string)})
		default:
			e.value(f)
		}
	}
	e.owner, e.fieldPosition = outer, position
}

func isEmpty(v reflect.Value) bool {
	return v.IsZero() || (v.Kind() == reflect.Slice || v.Kind() == reflect.Map) && v.Len() == 0
}

// writeMessages stores the outermost messages, and writes for each pointer which of their parts it leads to.
func (e *encoder) writeMessages() {
	inner := map[proto.Message]bool{}
	for _, m := range e.messages {
		for _, part := range parts(nil, m)[1:] {
			inner[part] = true
		}
	}
	numbers, count := map[proto.Message]uint64{}, uint64(0)
	for _, m := range e.messages {
		if _, done := numbers[m]; done || inner[m] {
			continue
		}
		e.otherBytes += proto.Size(m)
		if e.otherBytes > MaxBytes {
			panic(errTooLarge)
		}
		packed, err := anypb.New(m)
		if err != nil {
			panic(err)
		}
		e.out.Messages = append(e.out.Messages, packed)
		for _, part := range parts(nil, m) {
			if _, done := numbers[part]; !done {
				numbers[part] = count
			}
			count++
		}
	}
	for _, m := range e.messages {
		e.number(numbers[m])
	}
}
