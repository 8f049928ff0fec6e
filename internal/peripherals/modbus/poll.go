package modbus

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"ivs/internal/peripherals/lines"
	pb "ivs/proto/ivspb"
)

// missesToLose is how many polls in a row must fail before an input is a fault.
const missesToLose = 3

// input is one of the unit's lines, wired to a device on the bus.
type input struct {
	lines.Input
	key       string
	request   *pb.ModbusRequest
	bit       uint32
	activeLow bool
	misses    int
	fault     error
}

// tables are in the order of the functions that read them, 1 to 4.
var tables = []string{"coil", "discrete", "holding", "register"}

const firstRegisterFunction = 3

// parseInput reads such as "sos_button unit=3 discrete=0".
func parseInput(text string) (*input, error) {
	w := lines.Split(text)
	in := &input{key: w.First()}
	var keys []string
	for _, kind := range lines.Kinds {
		keys = append(keys, kind.Key)
		if kind.Key == in.key {
			in.Line = kind.Line
		}
	}
	if !slices.Contains(keys, in.key) {
		w.Failf("%.32q is not one of %s", in.key, strings.Join(keys, ", "))
	}
	in.request = &pb.ModbusRequest{Unit: w.Needed("unit", 1, maxUnit)}
	places := 0
	for i, table := range tables {
		for _, address := range w.Numbers(table, 0, 0xFFFF) {
			in.request.Function, in.request.Data = uint32(i+1), []byte{byte(address >> 8), byte(address), 0, 1}
			places++
		}
	}
	if places != 1 {
		w.Failf("needs one address: coil=, discrete=, holding= or register=")
	}
	if in.request.GetFunction() >= firstRegisterFunction {
		in.bit = w.Number("bit", 0, 0, 15)
	}
	in.activeLow = w.Flag("active-low")
	return in, w.Done()
}

// level reads the answer to the input's request.
func (in *input) level(r *pb.ModbusResponse) (active bool, err error) {
	data, size := r.GetData(), 1
	if in.request.GetFunction() >= firstRegisterFunction {
		size = 2
	}
	switch {
	case r.GetError() != "":
		err = errors.New(r.GetError())
	case r.GetException() != 0:
		err = fmt.Errorf("unit %d answers with exception %d", in.request.GetUnit(), r.GetException())
	case len(data) != 1+size:
		err = fmt.Errorf("unit %d answers with %d bytes of data, not %d", in.request.GetUnit(), len(data), 1+size)
	default:
		return (data[size-int(in.bit/8)]>>(in.bit%8)&1 == 1) != in.activeLow, nil
	}
	return false, fmt.Errorf("%s: %w", in.key, err)
}
