package settings

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/charmap"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "ivs/proto/ivspb"
)

// The types of GOST R 54619. INT and FLOAT are 4 bytes, little-endian; BOOLEAN is one; STRING is CP-1251.
const (
	wireInt    = "INT"
	wireFloat  = "FLOAT"
	wireBool   = "BOOLEAN"
	wireString = "STRING"
	wordBytes  = 4
)

func (r Row) itemWireType() string {
	switch kind := r.Field.Kind(); {
	case kind == protoreflect.Uint32Kind || r.Spec.GetFormat() == pb.SettingRow_FORMAT_PIN:
		return wireInt
	case kind == protoreflect.DoubleKind:
		return wireFloat
	case kind == protoreflect.BoolKind:
		return wireBool
	}
	return wireString
}

// WireType names the EGTS type, such as INT or ARRAY OF STRING. It is empty for a setting with no code.
func (r Row) WireType() string {
	switch {
	case r.Spec.GetCode() == 0:
		return ""
	case r.Field.IsList():
		return "ARRAY OF " + r.itemWireType()
	}
	return r.itemWireType()
}

// Wire returns the value as the data of an EGTS command. It refuses a secret.
func (r Row) Wire(s *pb.Settings) ([]byte, error) {
	if r.Spec.GetSecret() {
		return nil, Problem{r.Name, errSecret}
	}
	var data []byte
	for _, item := range r.items(s) {
		value, err := r.parse(item)
		if err != nil {
			return nil, Problem{r.Name, err}
		}
		switch r.itemWireType() {
		case wireInt:
			step := uint64(max(r.Spec.GetWireStep(), 1))
			data = binary.LittleEndian.AppendUint32(data, uint32((value.Uint()+step-1)/step))
		case wireFloat:
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(value.Float())))
		case wireBool:
			data = append(data, 0)
			if value.Bool() {
				data[len(data)-1] = 1
			}
		default:
			for _, c := range r.format(value) {
				b, _ := charmap.Windows1251.EncodeRune(c) // parse allows no other character.
				data = append(data, b)
			}
			if r.Field.IsList() {
				data = append(data, 0)
			}
		}
	}
	return data, nil
}

// SetWire is Set from the data of an EGTS command. A STRING may end in zero bytes.
func (r Row) SetWire(s *pb.Settings, data []byte) error {
	items, err := r.wireItems(data)
	if err == nil {
		err = r.SetItems(s, items)
	}
	if err != nil {
		return Problem{r.Name, err}
	}
	return nil
}

func (r Row) wireItems(data []byte) (items []string, err error) {
	size := wordBytes
	switch r.itemWireType() {
	case wireString:
		text, err := charmap.Windows1251.NewDecoder().String(strings.TrimRight(string(data), "\x00"))
		if !r.Field.IsList() {
			return []string{text}, err
		}
		return strings.FieldsFunc(text, func(c rune) bool { return c == 0 }), err
	case wireBool:
		size = 1
	}
	if len(data)%size != 0 || !r.Field.IsList() && len(data) != size {
		return nil, fmt.Errorf("%d bytes of data, but each %s has %d", len(data), r.itemWireType(), size)
	}
	for item := range slices.Chunk(data, size) {
		items = append(items, r.wireText(item))
	}
	return items, nil
}

func (r Row) wireText(item []byte) string {
	if len(item) == 1 {
		return strconv.Itoa(int(item[0]))
	}
	word := binary.LittleEndian.Uint32(item)
	switch {
	case r.itemWireType() == wireFloat: // The shortest decimal, so that 0.7 stays 0.7.
		return strconv.FormatFloat(float64(math.Float32frombits(word)), 'g', -1, 32)
	case r.Spec.GetFormat() == pb.SettingRow_FORMAT_PIN && word == 0:
		return ""
	case r.Spec.GetFormat() == pb.SettingRow_FORMAT_PIN:
		return fmt.Sprintf("%04d", word)
	case r.Spec.GetMax() > math.MaxInt32: // Identifiers and masks use the sign bit too.
		return strconv.FormatUint(uint64(word), 10)
	}
	return strconv.FormatInt(int64(int32(word))*int64(max(r.Spec.GetWireStep(), 1)), 10)
}
