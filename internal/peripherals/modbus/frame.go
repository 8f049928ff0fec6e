package modbus

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	pb "ivs/proto/ivspb"
)

// An RTU frame is
//
//	unit (1)   function (1)   data (0 to 252)   CRC-16, low byte first (2)
const (
	maxDataBytes  = 252
	overheadBytes = 4
	maxUnit       = 247
	exceptionFlag = 0x80
)

// readFunctions are the standard ones that exist for their answer, and so cannot be broadcast.
var readFunctions = []uint32{1, 2, 3, 4, 7, 11, 12, 17, 20, 23, 24, 43}

func crc16(data []byte) uint16 {
	crc := uint16(0xFFFF)
	for _, b := range data {
		crc ^= uint16(b)
		for range 8 {
			crc = crc>>1 ^ 0xA001*(crc&1)
		}
	}
	return crc
}

func validate(r *pb.ModbusRequest) error {
	switch {
	case r.GetUnit() > maxUnit:
		return fmt.Errorf("unit %d is outside 0 to %d", r.GetUnit(), maxUnit)
	case r.GetFunction() == 0 || r.GetFunction() >= exceptionFlag:
		return fmt.Errorf("function %d is outside 1 to 127", r.GetFunction())
	case len(r.GetData()) > maxDataBytes:
		return fmt.Errorf("%d bytes of data are more than %d", len(r.GetData()), maxDataBytes)
	case r.GetUnit() == 0 && slices.Contains(readFunctions, r.GetFunction()):
		return fmt.Errorf("function %d reads, so it cannot be broadcast", r.GetFunction())
	}
	return nil
}

func frameOf(r *pb.ModbusRequest) []byte {
	frame := append([]byte{byte(r.GetUnit()), byte(r.GetFunction())}, r.GetData()...)
	return binary.LittleEndian.AppendUint16(frame, crc16(frame))
}

// unanswered is a broadcast, or the diagnostic "force listen only mode".
func unanswered(r *pb.ModbusRequest) bool {
	data := r.GetData()
	return r.GetUnit() == 0 || r.GetFunction() == 8 && len(data) >= 2 && binary.BigEndian.Uint16(data) == 4
}

// answerBytes is the length of the frame that begins so, or 0 if that cannot be told.
func answerBytes(head []byte) int {
	if len(head) < overheadBytes {
		return 0
	}
	switch function := head[1]; function {
	case 1, 2, 3, 4, 12, 17, 20, 21, 23:
		return overheadBytes + 1 + int(head[2])
	case 5, 6, 11, 15, 16:
		return overheadBytes + 4
	case 22:
		return overheadBytes + 6
	case 24:
		return overheadBytes + 2 + int(binary.BigEndian.Uint16(head[2:]))
	default:
		if function == 7 || function >= exceptionFlag {
			return overheadBytes + 1
		}
		return 0
	}
}

func parseAnswer(r *pb.ModbusRequest, frame []byte) (*pb.ModbusResponse, error) {
	switch {
	case len(frame) == 0:
		return nil, fmt.Errorf("unit %d does not answer", r.GetUnit())
	case len(frame) < max(overheadBytes, answerBytes(frame)):
		return nil, fmt.Errorf("the answer breaks off after %d bytes", len(frame))
	case len(frame) > overheadBytes+maxDataBytes:
		return nil, errors.New("the answer is longer than a frame")
	case crc16(frame) != 0:
		return nil, errors.New("the answer has a wrong CRC")
	case uint32(frame[0]) != r.GetUnit() || uint32(frame[1]&^exceptionFlag) != r.GetFunction():
		return nil, fmt.Errorf("the answer is from unit %d, to function %d", frame[0], frame[1]&^exceptionFlag)
	case frame[1] < exceptionFlag:
		return &pb.ModbusResponse{Data: frame[2 : len(frame)-2]}, nil
	case frame[2] == 0:
		return nil, errors.New("the answer is an exception with no code")
	}
	return &pb.ModbusResponse{Exception: uint32(frame[2])}, nil
}
