package egtsjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"ivs/internal/base/text"
	"ivs/internal/codecs/egts"
)

// MaxJSONBytes is the most that Encode takes.
const MaxJSONBytes = 16 << 20

// Decode describes one packet. For a bad one it returns the error, and an object that says so too. A subrecord that
// does not have the form of its type leaves the packet good: see [Object.Problems].
func Decode(data []byte, version egts.Version) (Object, error) {
	p := egts.Packet{Version: version}
	if err := p.Unmarshal(data); err != nil {
		return Invalid(err), err
	}
	f := form{outcome: new(outcome)}
	f.packet(&p, data)
	return f.out, nil
}

// Invalid describes a decoding error.
func Invalid(err error) Object {
	fault := egts.FaultOf(err)
	return Object{
		{Key: "valid", Value: marshal(false)}, {Key: "error", Value: marshal(fault)},
		{Key: "result_code", Value: marshal(fault.ResultCode())}, {Key: "message", Value: marshal(err.Error())},
	}
}

// Record describes one record.
func Record(rec egts.Record, version egts.Version) Object {
	f := form{outcome: new(outcome)}
	f.record(&rec, version)
	return f.out
}

// Subrecord describes one subrecord of a record for a service.
func Subrecord(service egts.Service, sub egts.Subrecord, version egts.Version) Object {
	f := form{outcome: new(outcome)}
	f.subrecord(&sub, service, version)
	return f.out
}

// Encode turns the JSON of a packet, or of an array of packets, into bytes. Lengths, counts and checksums are worked
// out anew. A packet with no "version" key has the given one.
func Encode(input []byte, version egts.Version) (packets [][]byte, warnings []string, err error) {
	if len(input) > MaxJSONBytes {
		return nil, nil, fmt.Errorf("larger than the limit of %d MiB", MaxJSONBytes>>20)
	}
	input, readable := text.Strict(input)
	if !readable {
		before, _, _ := bytes.Cut(input, []byte(text.Unreadable))
		return nil, nil, fmt.Errorf("line %d %w", 1+bytes.Count(before, []byte("\n")), text.ErrCodePage)
	}
	input = text.Unfenced(input)
	if len(input) == 0 {
		return nil, nil, errors.New("line 1: the input is empty")
	}
	var whole json.RawMessage
	if err := json.Unmarshal(input, &whole); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			err = fmt.Errorf("line %d: %w", 1+bytes.Count(input[:syntax.Offset], []byte("\n")), err)
		}
		return nil, nil, err
	}
	f := form{outcome: new(outcome), in: map[string]json.RawMessage{"packets": whole}}
	encode := func(f *form, data *[]byte) {
		p := egts.Packet{Version: version}
		f.packet(&p, nil)
		if f.err != nil {
			return
		}
		var err error
		*data, err = p.Append(nil)
		if err != nil {
			f.failf("records", "%w", err)
		}
	}
	if whole[0] == '[' {
		list(&f, "packets", &packets, encode)
	} else {
		packets = make([][]byte, 1)
		f.object("packet", whole, func(f *form) { encode(f, &packets[0]) })
	}
	if f.err != nil {
		return nil, nil, f.err
	}
	return packets, f.warnings, nil
}

// packet takes the packet's bytes when it writes JSON.
func (f *form) packet(p *egts.Packet, data []byte) {
	valid, present := true, true
	optional(f, "valid", &present, &valid)
	if !valid {
		f.failf("valid", "a bad packet cannot be encoded")
	}
	f.version(&p.Version)
	view(f, "PRV", 1)
	field(f, "SKID", &p.KeyID)
	f.flags("flags", &p.Header)
	derived(f, "HL", p.Len())
	nonZero(f, "HE", &p.Encoding)
	var body []byte
	if len(data) > p.Len() {
		body = data[p.Len() : len(data)-2]
	}
	derived(f, "FDL", len(body))
	field(f, "PID", &p.ID)
	field(f, "PT", &p.Type)
	when(f, p.Routed, "PRA", &p.Route.Sender)
	when(f, p.Routed, "RCA", &p.Route.Recipient)
	when(f, p.Routed, "TTL", &p.Route.TTL)
	derived(f, "HCS", egts.CRC8(data[:min(p.Len()-1, len(data))]))
	if f.reading() || body != nil {
		derived(f, "SFRCS", egts.CRC16(body))
	}
	when(f, p.Type == egts.Response, "RPID", &p.ResponseTo)
	when(f, p.Type == egts.Response, "PR", &p.Result)
	if p.Type == egts.SignedAppData {
		derived(f, "SIGL", len(p.Signature))
		f.hex("SIGD_hex", &p.Signature)
	}
	derived(f, "record_count", len(p.Records))
	list(f, "records", &p.Records, func(f *form, rec *egts.Record) { f.record(rec, p.Version) })
}

func (f *form) version(version *egts.Version) {
	name, present := "02", *version == egts.Version02
	optional(f, "version", &present, &name)
	if !present {
		return
	}
	var err error
	*version, err = egts.ParseVersion(name)
	if err != nil {
		f.failf("version", "%w", err)
	}
}

func (f *form) record(rec *egts.Record, version egts.Version) {
	derived(f, "RL", rec.DataLen())
	field(f, "RN", &rec.Number)
	f.flags("RFL", rec)
	when(f, rec.HasObjectID, "OID", &rec.ObjectID)
	when(f, rec.HasEventID, "EVID", &rec.EventID)
	when(f, rec.HasTime, "TM", &rec.Time)
	field(f, "SST", &rec.Source)
	field(f, "RST", &rec.Recipient)
	derived(f, "subrecord_count", len(rec.Subrecords))
	list(f, "subrecords", &rec.Subrecords, func(f *form, sub *egts.Subrecord) { f.subrecord(sub, rec.Recipient, version) })
}

func (f *form) subrecord(sub *egts.Subrecord, service egts.Service, version egts.Version) {
	field(f, "SRT", &sub.Type)
	derived(f, "SRL", len(sub.Data))
	if f.reading() {
		f.readSubrecord(sub, service, version)
		return
	}
	value, err := sub.Decode(service, version)
	if err != nil {
		derived(f, "error", err.Error())
		f.hex("raw_hex", &sub.Data)
		return
	}
	derived(f, "name", f.value(sub.Type, value))
	// Reserved bits and overlong fields have no place in the type.
	if again, err := value.Append(nil); err != nil || !bytes.Equal(again, sub.Data) {
		f.hex("raw_hex", &sub.Data)
	}
}

func (f *form) readSubrecord(sub *egts.Subrecord, service egts.Service, version egts.Version) {
	f.take("name")
	f.take("error")
	if _, ok := f.in["raw_hex"]; ok {
		f.hex("raw_hex", &sub.Data)
		if len(f.in) > 0 {
			f.warnings = append(f.warnings, f.path+"raw_hex is encoded, and the fields beside it are ignored")
		}
		clear(f.in)
		return
	}
	value := egts.NewValue(service, sub.Type, version)
	if _, ok := f.in["ADS"]; ok && service == egts.ServiceTeledata && sub.Type == egts.SubrecordAccelData {
		value = new(egts.AccelData)
	}
	f.value(sub.Type, value)
	var err error
	sub.Data, err = value.Append(nil)
	if err != nil {
		f.failf("SRD", "%w", err)
	}
}

// value describes the data of a subrecord, and returns the name of its type.
func (f *form) value(kind egts.SubrecordType, value egts.Value) string {
	switch v := value.(type) {
	case *egts.RecordResponse:
		field(f, "CRN", &v.Number)
		field(f, "RST", &v.Result)
		return "RECORD_RESPONSE"
	case *egts.Unknown:
		f.hex("raw_hex", (*[]byte)(v))
		return "UNKNOWN"
	}
	// Each knows the types of its services, and gives no name for the rest.
	return f.auth(value) + f.teledata(kind, value) + f.command(value) + f.firmware(value) + f.ecall(value)
}
