package snapshot

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"reflect"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// decoder reads in the encoder's order. It gives up by a panic.
type decoder struct {
	state    []byte
	texts    [][]byte
	memory   uint64
	structs  []reflect.Value
	pointers []reflect.Value
	messages []func(proto.Message)
	// entries go into their maps last, once the pointers in them are set.
	entries [][3]reflect.Value
}

// Restore overwrites a new instance with a snapshot. After an error the instance is of no use.
func Restore(s *pb.ActorSnapshot, a actors.Actor) (err error) {
	defer func() {
		if reason := recover(); reason != nil {
			err = fmt.Errorf("its snapshot is damaged: %v", reason)
		}
	}()
	root := reflect.ValueOf(a).Elem()
	switch {
	case s.GetRefusal() != "":
		return errors.New("no snapshot could be taken: " + s.GetRefusal())
	case s.GetLayout() != layoutOf(root.Type()).digest:
		return ErrOtherBuild
	case len(s.GetState()) > MaxBytes:
		return errTooLarge
	}
	root.SetZero()
	d := decoder{state: s.GetState(), texts: s.GetTexts()}
	d.value(root)
	for i := 0; i < len(d.pointers); i++ { //nolint:intrange // The list grows on the way.
		if p, number := d.pointers[i], d.number(); number > 0 {
			p.Set(d.structs[number-1].Addr())
		} else {
			p.Set(reflect.New(p.Type().Elem()))
			d.value(p.Elem())
		}
	}
	var all []proto.Message
	for _, packed := range s.GetMessages() {
		m, err := packed.UnmarshalNew()
		if err != nil {
			return fmt.Errorf("its snapshot has an unreadable message: %w", err)
		}
		all = parts(all, m)
	}
	for _, set := range d.messages {
		set(all[d.number()])
	}
	for _, entry := range d.entries {
		entry[0].SetMapIndex(entry[1], entry[2])
	}
	return nil
}

func (d *decoder) number() uint64 {
	n, size := binary.Uvarint(d.state)
	if size <= 0 {
		panic("it ends early")
	}
	d.state = d.state[size:]
	return n
}

func (d *decoder) text() (text []byte) {
	if d.number() != 0 {
		text, d.texts = d.texts[0], d.texts[1:]
	}
	return text
}

func (d *decoder) float() float64 { return math.Float64frombits(bits.Reverse64(d.number())) }

func (d *decoder) value(v reflect.Value) {
	switch kind := v.Kind(); {
	case kind == reflect.Bool:
		v.SetBool(d.number() != 0)
	case v.CanInt():
		n := d.number()
		v.SetInt(int64(n>>1) ^ -int64(n&1))
	case v.CanUint():
		v.SetUint(d.number())
	case v.CanFloat():
		v.SetFloat(d.float())
	case v.CanComplex():
		v.SetComplex(complex(d.float(), d.float()))
	case kind == reflect.String:
		v.SetString(string(d.text()))
	case kind == reflect.Struct:
		d.structure(v)
	case kind == reflect.Array:
		d.items(v)
	case d.number() != 0:
		d.reference(v)
	}
}

func (d *decoder) reference(v reflect.Value) {
	switch t := v.Type(); {
	case isMessage(t):
		d.messages = append(d.messages, func(m proto.Message) { v.Set(reflect.ValueOf(m)) })
	case t.Kind() == reflect.Pointer:
		d.pointers = append(d.pointers, v)
	case t.Kind() == reflect.Slice:
		length, capacity := d.number(), d.number()
		d.memory += capacity * uint64(t.Elem().Size())
		if capacity > maxMemoryBytes || d.memory > maxMemoryBytes {
			panic(errTooLarge)
		}
		v.Set(reflect.MakeSlice(t, int(length), int(capacity)))
		d.items(v)
	default:
		v.Set(reflect.MakeMap(t))
		for range min(d.number(), MaxBytes) {
			key, item := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
			d.value(key)
			d.value(item)
			d.entries = append(d.entries, [3]reflect.Value{v, key, item})
		}
	}
}

func (d *decoder) items(v reflect.Value) {
	for i := range v.Len() {
		d.value(v.Index(i))
	}
}

func (d *decoder) structure(v reflect.Value) {
	t := v.Type()
	if t == timeType {
		if err := v.Addr().Interface().(*time.Time).UnmarshalBinary(d.text()); err != nil {
			panic(err)
		}
		return
	}
	d.structs = append(d.structs, v)
	for i := range t.NumField() {
		if f := field(v, i); markOf(t.Field(i)) == pins {
			d.messages = append(d.messages, func(m proto.Message) { f.Set(reflect.ValueOf(m.(*pb.PinAttempts).GetPins())) })
		} else {
			d.value(f)
		}
	}
}
