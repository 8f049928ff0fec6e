package egtsjson

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"ivs/internal/base/text"
	"ivs/internal/codecs/egts"
)

// outcome is shared by a form and the forms within it.
type outcome struct {
	err      error
	warnings []string
}

// form moves fields between a value and JSON: from in if that is set, and otherwise to out.
type form struct {
	*outcome
	in   map[string]json.RawMessage // the keys that have not been taken yet
	out  Object
	path string
}

func (f *form) reading() bool { return f.in != nil }

func (f *form) failf(key, format string, args ...any) {
	if f.err == nil {
		f.err = fmt.Errorf("%s%s: %w", f.path, key, fmt.Errorf(format, args...))
	}
}

func (f *form) take(key string) (json.RawMessage, bool) {
	raw, ok := f.in[key]
	delete(f.in, key)
	return raw, ok
}

// has says whether an optional field is there. In reading, the key decides.
func (f *form) has(key string, present *bool) bool {
	if f.reading() {
		_, *present = f.in[key]
	}
	return *present
}

// end refuses a key that nothing has taken.
func (f *form) end() {
	if len(f.in) > 0 {
		f.failf(fmt.Sprintf("%.40q", slices.Min(slices.Collect(maps.Keys(f.in)))), "is unknown here, or the flags leave it out")
	}
}

type scalar interface {
	~uint8 | ~uint16 | ~uint32 | ~uint64 | ~int16 | ~int | ~float64 | ~string | ~bool
}

func marshal[T scalar](value T) json.RawMessage {
	raw, _ := json.Marshal(value) // Only NaN and infinity fail, and no field gives those.
	return raw
}

// field is a number or a string that must be there.
func field[T scalar](f *form, key string, value *T) {
	if !f.reading() {
		f.out = append(f.out, Field{Key: key, Value: marshal(*value)})
	} else if raw, ok := f.take(key); !ok {
		f.failf(key, "is missing")
	} else if string(raw) == "null" || json.Unmarshal(withoutPoint(raw), value) != nil {
		f.failf(key, "%s is no %s", text.Printable(fmt.Sprintf("%.40s", raw)), reflect.TypeFor[T]().Kind())
	}
}

// withoutPoint turns 1.0, as some programs write a whole number, into 1.
func withoutPoint(raw []byte) []byte {
	if whole, ok := bytes.CutSuffix(bytes.TrimRight(raw, "0"), []byte(".")); ok {
		return whole
	}
	return raw
}

// optional is a field with a flag of its own.
func optional[T scalar](f *form, key string, present *bool, value *T) {
	when(f, f.has(key, present), key, value)
}

// when is a field that earlier fields call for.
func when[T scalar](f *form, present bool, key string, value *T) {
	if present {
		field(f, key, value)
	}
}

// nonZero is a field that is left out when it is zero or empty.
func nonZero[T scalar](f *form, key string, value *T) {
	var zero T
	present := *value != zero
	optional(f, key, &present, value)
}

// derived is a length, a count, a checksum or a name. Reading works it out anew.
func derived[T scalar](f *form, key string, value T) {
	f.take(key)
	when(f, !f.reading(), key, &value)
}

// view repeats other fields in a handier form. Reading warns if it says something else than they do.
func view[T scalar](f *form, key string, value T) {
	given, present := value, true
	optional(f, key, &present, &given)
	if given != value {
		f.warnings = append(f.warnings, fmt.Sprintf("%s%s is ignored: the other fields give %v", f.path, key, value))
	}
}

func (f *form) bit(key string, on *bool) {
	n := number(*on)
	field(f, key, &n)
	if n > 1 {
		f.failf(key, "%d is neither 0 nor 1", n)
	}
	*on = n != 0
}

func number(on bool) uint8 {
	if on {
		return 1
	}
	return 0
}

type flagged interface {
	Flags() byte
	SetFlags(flags byte)
}

func (f *form) flags(key string, v flagged) {
	flags := v.Flags()
	field(f, key, &flags)
	v.SetFlags(flags)
	if v.Flags() != flags {
		f.failf(key, "%d has reserved bits set", flags)
	}
}

func (f *form) hex(key string, data *[]byte) {
	s := hex.EncodeToString(*data)
	field(f, key, &s)
	if !f.reading() || s == "" {
		return
	}
	var err error
	*data, err = text.ParseHex(s)
	if err != nil {
		f.failf(key, "%w", err)
	}
}

// network is a NID, as its three bytes.
func (f *form) network(id *egts.NetworkID) {
	data := []byte{byte(*id), byte(*id >> 8), byte(*id >> 16)}
	f.hex("NID", &data)
	if len(data) != 3 {
		f.failf("NID", "has %d bytes, not 3", len(data))
		return
	}
	*id = egts.NetworkID(data[0]) | egts.NetworkID(data[1])<<8 | egts.NetworkID(data[2])<<16
}

func (f *form) degrees(c egts.Coordinates) {
	latitude, longitude := c.Degrees()
	view(f, "lat_deg", microdegrees(latitude))
	view(f, "lon_deg", microdegrees(longitude))
}

// microdegrees rounds through an integer, which has no negative zero.
func microdegrees(degrees float64) float64 { return float64(int32(math.Round(degrees*1e6))) / 1e6 }

// padded is an identifier of a fixed width, with the zero bytes that fill it.
func (f *form) padded(present bool, key string, value *string, width int) {
	*value += strings.Repeat("\x00", max(width-utf8.RuneCountInString(*value), 0))
	when(f, present, key, value)
}

// masked is the fields NAME1 to NAME8, for the bits of present.
func masked[T scalar](f *form, name string, present uint8, values *[8]T) {
	for i := range values {
		when(f, present>>i&1 != 0, fmt.Sprint(name, i+1), &values[i])
	}
}

// list is an array of objects.
func list[T any](f *form, key string, items *[]T, describe func(*form, *T)) {
	if !f.reading() {
		objects := make([]Object, len(*items))
		for i := range objects {
			inner := form{outcome: f.outcome}
			describe(&inner, &(*items)[i])
			objects[i] = inner.out
		}
		f.out = append(f.out, Field{Key: key, List: objects})
		return
	}
	var raws []json.RawMessage
	if raw, ok := f.take(key); !ok || json.Unmarshal(raw, &raws) != nil {
		f.failf(key, "must be an array")
	}
	if len(raws) > egts.MaxPacketBytes {
		f.failf(key, "%d entries do not fit a packet", len(raws))
	}
	for i := 0; i < len(raws) && f.err == nil; i++ {
		var item T
		f.object(fmt.Sprintf("%s[%d]", key, i), raws[i], func(inner *form) { describe(inner, &item) })
		*items = append(*items, item)
	}
}

// object reads one object within f.
func (f *form) object(key string, raw json.RawMessage, describe func(*form)) {
	inner := form{outcome: f.outcome, path: f.path + key + "."}
	if json.Unmarshal(raw, &inner.in) != nil || inner.in == nil {
		f.failf(key, "must be an object")
		return
	}
	describe(&inner)
	inner.end()
}
