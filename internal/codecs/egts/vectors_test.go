package egts

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"ivs/internal/testkit/vectors"
)

// fields keeps each expected value as its JSON text, because identifiers can exceed a float64.
type fields map[string]json.RawMessage

type vector struct {
	Name, Hex string
	Expect    fields
}

func unhex(tb testing.TB, s string) []byte {
	tb.Helper()
	data, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func (f fields) text(key string) string { return strings.Trim(string(f[key]), `"`) }

func (f fields) list(t *testing.T, key string) (all []fields) {
	t.Helper()
	if err := json.Unmarshal(f[key], &all); err != nil {
		t.Fatal(err)
	}
	return all
}

// want requires every expected field, other than those to skip, to be in got with its value.
func (f fields) want(t *testing.T, got map[string]any, skip ...string) {
	t.Helper()
	for _, key := range skip {
		got[key] = f.text(key)
	}
	for key := range f {
		text, isText := got[key].(string)
		if data, isBytes := got[key].([]byte); isBytes {
			text = hex.EncodeToString(data)
		} else if !isText {
			text = fmt.Sprintf("%d", got[key])
		}
		if text != f.text(key) {
			t.Errorf("%s is %s, want %s", key, text, f[key])
		}
	}
}

func TestVectors(t *testing.T) {
	var p Packet // Shared, so that anything left over from one packet would show in the next.
	for _, v := range vectors.Lines[vector](t, "egts/packets.jsonl") {
		t.Run(v.Name, func(t *testing.T) {
			data := unhex(t, v.Hex)
			p.Version = Version01
			if v.Expect.text("version") == "02" {
				p.Version = Version02
			}
			err := p.Unmarshal(data)
			if v.Expect.text("valid") == "false" {
				v.Expect.want(t, map[string]any{"error": string(FaultOf(err)), "result_code": FaultOf(err).ResultCode()}, "valid")
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			checkPacket(t, &p, data, v.Expect)
			if out, err := p.Append([]byte{0xEE}); err != nil || !bytes.Equal(out[1:], data) {
				t.Errorf("encoded to %x, %v", out, err)
			}
			if allocs := testing.AllocsPerRun(5, func() { err = p.Unmarshal(data) }); allocs != 0 || err != nil {
				t.Errorf("decoding again: %v allocations, %v", allocs, err)
			}
			for n := range data {
				if err := p.Unmarshal(data[:n]); FaultOf(err) != FaultIncomplete {
					t.Fatalf("cut to %d bytes: got %v", n, err)
				}
			}
		})
	}
}

func checkPacket(t *testing.T, p *Packet, data []byte, want fields) {
	t.Helper()
	body := data[p.Len():max(p.Len(), len(data)-2)]
	want.want(t, map[string]any{
		"PRV": protocolVersion, "SKID": p.KeyID, "flags": p.Flags(), "HL": p.Len(), "FDL": len(body), "PID": p.ID, "PT": p.Type,
		"PRA": p.Route.Sender, "RCA": p.Route.Recipient, "TTL": p.Route.TTL, "RPID": p.ResponseTo, "PR": p.Result,
		"HCS": CRC8(data[:p.Len()-1]), "SFRCS": CRC16(body), "record_count": len(p.Records),
	}, "valid", "version", "records")
	for i, wantRecord := range want.list(t, "records") {
		rec := &p.Records[i]
		wantRecord.want(t, map[string]any{
			"RL": rec.DataLen(), "RN": rec.Number, "RFL": rec.Flags(), "OID": rec.ObjectID, "EVID": rec.EventID, "TM": rec.Time,
			"SST": rec.Source, "RST": rec.Recipient, "subrecord_count": len(rec.Subrecords),
		}, "subrecords")
		for j, wantSub := range wantRecord.list(t, "subrecords") {
			checkSubrecord(t, rec.Recipient, rec.Subrecords[j], wantSub)
		}
	}
}

func decodeExactly(t *testing.T, v Value, data []byte) {
	t.Helper()
	if err := v.Unmarshal(data); err != nil {
		t.Fatal(err)
	}
	if out, err := v.Append(nil); err != nil || !bytes.Equal(out, data) {
		t.Errorf("%T encoded to %x, %v; want %x", v, out, err, data)
	}
}

func checkSubrecord(t *testing.T, service Service, sub Subrecord, want fields) {
	t.Helper()
	got := map[string]any{"SRT": sub.Type, "SRL": len(sub.Data), "raw_hex": sub.Data}
	switch {
	case sub.Type == SubrecordResponse:
		var rr RecordResponse
		decodeExactly(t, &rr, sub.Data)
		got["CRN"], got["RST"] = rr.Number, rr.Result
	case service == ServiceECall && sub.Type == SubrecordRawMSD:
		var raw RawMSD
		decodeExactly(t, &raw, sub.Data)
		got["FM"], got["MSD_hex"] = raw.Format, raw.MSD
	case service == ServiceCommands && sub.Type == SubrecordCommandData:
		var cd CommandData
		decodeExactly(t, &cd, sub.Data)
		got["CT"], got["CCT"], got["CID"], got["SID"], got["AC_hex"] = cd.Type, cd.Confirmation, cd.ID, cd.SenderID, cd.AuthCode
		if cd.Type == TypeCommand {
			var c Command
			decodeExactly(t, &c, cd.Body)
			got["ADR"], got["SZ"], got["ACT"], got["CCD"], got["DT_hex"] = c.Module, c.SizeLog2, c.Action, c.Code, c.Data
		}
	default: // Package egtsjson compares the fields of these.
		for key := range want {
			if got[key] == nil {
				delete(want, key)
			}
		}
	}
	want.want(t, got)
}
