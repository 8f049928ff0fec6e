// Package satlink is the operator's answer to an MSD that came by satellite (7.5.5.3).
//
// The format is provisional: the standard asks for a confirmation and a command to resend, and does not lay them
// out. Each is one EGTS packet in one short burst data message:
//
//	confirmation   EGTS_PT_RESPONSE, with the identifier of the MSD's packet and the result EGTS_PC_OK
//	resend         the command ECALL_MSD_REQ, or an EGTS_PT_RESPONSE with any other final result
package satlink

import (
	"errors"
	"fmt"

	"ivs/internal/codecs/egts"
)

// MaxBytes is the largest message that an Iridium 9602 or 9603 receives.
const MaxBytes = 270

// Kind is what the operator wants.
type Kind uint8

// The kinds of Answer.
const (
	Confirmed  Kind = iota + 1 // the packet arrived, and its MSD is good
	Rejected                   // the packet arrived, and must be sent again
	InProgress                 // a final answer will follow
	Resend                     // whatever was sent last must be sent again
)

// Answer is one message from the operator.
type Answer struct {
	Kind Kind
	// PacketID is not set with Resend: a packet that cannot be read has no identifier.
	PacketID uint16
}

// Parse reads a message in either version of EGTS.
func Parse(data []byte) (Answer, error) {
	if len(data) > MaxBytes {
		return Answer{}, fmt.Errorf("satlink: %d bytes is more than %d", len(data), MaxBytes)
	}
	packet := egts.Packet{Version: egts.Version01}
	if err := packet.Unmarshal(data); err != nil {
		packet.Version = egts.Version02
		if packet.Unmarshal(data) != nil {
			return Answer{}, fmt.Errorf("satlink: %w", err)
		}
	}
	if packet.Type == egts.Response {
		return Answer{Kind: kindOf(&packet), PacketID: packet.ResponseTo}, nil
	}
	for _, record := range packet.Records {
		for _, sub := range record.Subrecords {
			if record.Recipient == egts.ServiceCommands && asksForMSD(sub) {
				return Answer{Kind: Resend}, nil
			}
		}
	}
	return Answer{}, errors.New("satlink: neither a response nor ECALL_MSD_REQ")
}

// kindOf heeds the results of records too: a packet may be sound while its MSD is not.
func kindOf(response *egts.Packet) Kind {
	result := response.Result
	for _, record := range response.Records {
		for _, sub := range record.Subrecords {
			var r egts.RecordResponse
			if result == egts.ResultOK && sub.Type == egts.SubrecordResponse && r.Unmarshal(sub.Data) == nil {
				result = r.Result
			}
		}
	}
	switch result {
	case egts.ResultOK:
		return Confirmed
	case egts.ResultInProgress:
		return InProgress
	default:
		return Rejected
	}
}

func asksForMSD(sub egts.Subrecord) bool {
	var data egts.CommandData
	var command egts.Command
	return sub.Type == egts.SubrecordCommandData && data.Unmarshal(sub.Data) == nil && data.Type == egts.TypeCommand &&
		command.Unmarshal(data.Body) == nil && command.Code == egts.CodeMSDRequest
}

// AppendResponse appends the operator's response to a packet.
func AppendResponse(dst []byte, packetID uint16, result egts.ResultCode) ([]byte, error) {
	packet := egts.Packet{Header: egts.Header{ID: packetID, Type: egts.Response}, ResponseTo: packetID, Result: result}
	return packet.Append(dst)
}
