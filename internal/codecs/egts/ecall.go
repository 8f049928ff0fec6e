package egts

import (
	"bytes"
	"errors"
)

// The subrecords of ServiceECall.
const (
	SubrecordAccelData SubrecordType = 20
	SubrecordRawMSD    SubrecordType = 40
	SubrecordTrackData SubrecordType = 62
)

// MaxMSDBytes is the longest MSD that may be sent. Its packet fills one SMS exactly.
const MaxMSDBytes = 116

// MSDFormat is how an MSD is encoded (FM).
type MSDFormat uint8

// The formats of an MSD.
const (
	MSDFormatUnknown  MSDFormat = 0
	MSDFormatStandard MSDFormat = 1 // as in GOST 33464
)

// RawMSD is EGTS_SR_RAW_MSD_DATA.
//
//	| FM:8 | MSD |
type RawMSD struct {
	Format MSDFormat
	MSD    []byte
}

// Unmarshal decodes the data of a subrecord. It accepts more than MaxMSDBytes, as the 2011 edition did.
func (m *RawMSD) Unmarshal(data []byte) error {
	r := reader{data: data, fault: FaultSubrecordForm}
	*m = RawMSD{Format: MSDFormat(r.u8("FM")), MSD: r.rest()}
	return r.err
}

// Append appends the data of the subrecord.
func (m *RawMSD) Append(dst []byte) ([]byte, error) {
	if err := atMost("MSD length", len(m.MSD), MaxMSDBytes); err != nil {
		return dst, err
	}
	return append(append(dst, byte(m.Format)), m.MSD...), nil
}

// AppendMSDPacket appends the packet that carries an MSD in one SMS. Its record has no optional field, so it is
// the same in both versions, and 24 bytes longer than the MSD.
func AppendMSDPacket(dst []byte, packetID, recordNumber uint16, msd []byte) ([]byte, error) {
	if len(msd) == 0 {
		return dst, errors.New("egts: MSD: is empty")
	}
	raw := RawMSD{Format: MSDFormatStandard, MSD: msd}
	data, err := raw.Append(make([]byte, 0, 1+MaxMSDBytes))
	if err != nil {
		return dst, err
	}
	packet := Packet{
		Header: Header{ID: packetID, Type: AppData},
		Records: []Record{{
			Number: recordNumber, FromUnit: true, Source: ServiceECall, Recipient: ServiceECall,
			Subrecords: []Subrecord{{Type: SubrecordRawMSD, Data: data}},
		}},
	}
	return packet.Append(dst)
}

// ExtractMSDs returns a copy of each MSD in a packet; a good packet without one gives none and no error.
// So that no MSD is lost to a formality, it takes either version and any format, and ignores padding after the packet.
func ExtractMSDs(packet []byte) ([][]byte, error) {
	length, err := new(Header).Unmarshal(packet)
	if err != nil {
		return nil, err
	}
	packet = packet[:min(length, len(packet))]
	msds, err := extractMSDs(packet, Version01)
	if len(msds) == 0 {
		if later, laterErr := extractMSDs(packet, Version02); laterErr == nil {
			return later, nil
		}
	}
	return msds, err
}

func extractMSDs(data []byte, version Version) ([][]byte, error) {
	packet := Packet{Version: version}
	if err := packet.Unmarshal(data); err != nil {
		return nil, err
	}
	var msds [][]byte
	for _, rec := range packet.Records {
		for _, sub := range rec.Subrecords {
			var raw RawMSD
			if rec.Recipient == ServiceECall && sub.Type == SubrecordRawMSD && raw.Unmarshal(sub.Data) == nil && len(raw.MSD) > 0 {
				msds = append(msds, bytes.Clone(raw.MSD))
			}
		}
	}
	return msds, nil
}
