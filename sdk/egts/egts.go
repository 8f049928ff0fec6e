// Package egts encodes and decodes the packets of EGTS (GOST 33465-2023), for a unit or for a platform.
package egts

import (
	"encoding/json"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/egtsjson"
)

type (
	// Packet is a transport packet: Version, ID, Type and Records; and in a response, ResponseTo and Result.
	Packet = egts.Packet
	// Record is what one service sends to another: Number, Source, Recipient and Subrecords, among others.
	Record = egts.Record
	// Subrecord is a Type and its Data.
	Subrecord = egts.Subrecord
	// Version is that of the service layer. A packet does not tell it; the two ends agree on it.
	Version = egts.Version
	// Framer cuts a stream into packets, wherever its reads end. The zero value is ready, and Feed yields each packet that
	// its bytes complete.
	Framer = egts.Framer
)

// The versions.
const (
	Version01 = egts.Version01
	Version02 = egts.Version02
)

// The types of a packet.
const (
	Response = egts.Response
	AppData  = egts.AppData
)

// Decode reads one packet, which shares the bytes.
func Decode(data []byte, version Version) (Packet, error) {
	p := Packet{Version: version}
	err := p.Unmarshal(data)
	return p, err
}

// Encode works out the lengths and the checksums.
func Encode(p Packet) ([]byte, error) { return p.Append(nil) }

// Confirm returns the response that accepts a packet and each of its records. The id is the sender's own count of its
// packets, and the response's records are numbered from it.
func Confirm(p Packet, id uint16) (Packet, error) {
	response := Packet{Version: p.Version, ResponseTo: p.ID}
	response.Type, response.ID = Response, id
	for i, r := range p.Records {
		sub, err := egts.NewSubrecord(egts.SubrecordResponse, &egts.RecordResponse{Number: r.Number})
		if err != nil {
			return Packet{}, err
		}
		response.Records = append(response.Records, Record{
			Number: id + uint16(i), FromUnit: r.ToUnit, ToUnit: r.FromUnit, Source: r.Recipient, Recipient: r.Source, Subrecords: []Subrecord{sub},
		})
	}
	return response, nil
}

// PackMSD returns the packet in which a unit sends an MSD by SMS.
func PackMSD(packetID, recordNumber uint16, msd []byte) ([]byte, error) {
	return egts.AppendMSDPacket(nil, packetID, recordNumber, msd)
}

// MSDs returns those that a packet carries.
func MSDs(packet []byte) ([][]byte, error) { return egts.ExtractMSDs(packet) }

// ToJSON gives every field of a packet and its subrecords under the standard's names, as ivs egts decode does.
func ToJSON(packet []byte, version Version) ([]byte, error) {
	object, err := egtsjson.Decode(packet, version)
	if err != nil {
		return nil, err
	}
	return json.Marshal(object)
}

// FromJSON is the inverse of [ToJSON], for one object or several. The warnings name what it has worked out anew.
func FromJSON(text []byte, version Version) (packets [][]byte, warnings []string, err error) {
	return egtsjson.Encode(text, version)
}
