package operator

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"ivs/internal/codecs/egts"
	"ivs/internal/testkit/vectors"
)

// unit is the far end of a session.
type unit struct {
	*Session
	tb      testing.TB
	config  Config
	at      time.Duration
	packets []egts.Packet
	events  []Event
	counter uint16
}

func connect(tb testing.TB, config Config) *unit {
	tb.Helper()
	u := &unit{tb: tb, config: config}
	u.Session = NewSession(&u.config, u, 0)
	return u
}

func (u *unit) must(err error) {
	u.tb.Helper()
	if err != nil {
		u.tb.Fatal(err)
	}
}

func (u *unit) Write(data []byte) {
	p := egts.Packet{Version: u.config.Version}
	u.must(p.Unmarshal(data))
	if u.bufferBytes > 0 && len(data) > u.bufferBytes {
		u.tb.Errorf("%d bytes for a buffer of %d", len(data), u.bufferBytes)
	}
	u.packets = append(u.packets, p)
}

func (u *unit) Notify(e Event) { u.events = append(u.events, e) }

func (u *unit) record(service egts.Service, kind egts.SubrecordType, value egts.Value) egts.Record {
	sub, err := egts.NewSubrecord(kind, value)
	u.must(err)
	u.counter++
	return egts.Record{Number: u.counter, Source: service, Recipient: service, Subrecords: []egts.Subrecord{sub}}
}

func (u *unit) position() egts.Record {
	return u.record(egts.ServiceTeledata, egts.SubrecordPosData, &egts.PosData{Version: u.config.Version})
}

// put sends a packet, and returns what is written in answer.
func (u *unit) put(p egts.Packet) []egts.Packet {
	u.counter++
	p.Version, p.ID, u.packets = u.config.Version, u.counter, nil
	data, err := p.Append(nil)
	u.must(err)
	u.Feed(u.at, data)
	return u.packets
}

func (u *unit) say(records ...egts.Record) []egts.Packet {
	return u.put(egts.Packet{Header: egts.Header{Type: egts.AppData}, Records: records})
}

func (u *unit) acknowledge(p egts.Packet, result egts.ResultCode) []egts.Packet {
	r := p.Records[0]
	return u.put(egts.Packet{ResponseTo: p.ID, Records: []egts.Record{
		u.record(r.Recipient, egts.SubrecordResponse, &egts.RecordResponse{Number: r.Number, Result: result}),
	}})
}

func (u *unit) identify(id uint64) []egts.Packet {
	return u.say(u.record(egts.ServiceAuth, egts.SubrecordTermIdentity,
		&egts.TermIdentity{Version: u.config.Version, TerminalID: id, HasBufferBytes: true, BufferBytes: 512}))
}

func logIn(tb testing.TB, config Config) *unit {
	tb.Helper()
	u := connect(tb, config)
	u.acknowledge(u.identify(7)[1], egts.ResultOK)
	u.events = nil
	return u
}

func (u *unit) wait(d time.Duration) {
	end := u.at + d
	for at, due := u.Deadline(); due && at <= end; at, due = u.Deadline() {
		u.Tick(at)
	}
	u.at = end
}

func (u *unit) told(kind Kind) (results []egts.ResultCode) {
	for _, e := range u.events {
		if e.Kind == kind {
			results = append(results, e.Result)
		}
	}
	return results
}

func valuesOf[T egts.Value](packets []egts.Packet) (all []T) {
	for _, p := range packets {
		for _, r := range p.Records {
			for _, sub := range r.Subrecords {
				value, _ := sub.Decode(r.Recipient, p.Version)
				if v, ok := value.(T); ok {
					all = append(all, v)
				}
			}
		}
	}
	return all
}

func confirmed(packets []egts.Packet) (results []egts.ResultCode) {
	for _, r := range valuesOf[*egts.RecordResponse](packets) {
		results = append(results, r.Result)
	}
	return results
}

func want(t *testing.T, what string, got []egts.ResultCode, results ...egts.ResultCode) {
	t.Helper()
	if !slices.Equal(got, results) {
		t.Errorf("%s: %v, want %v", what, got, results)
	}
}

func TestLoginInBothVersions(t *testing.T) {
	for version, id := range map[egts.Version]uint64{egts.Version01: 7, egts.Version02: 1 << 40} {
		u := connect(t, Config{Version: version})
		want(t, "before the login", confirmed(u.say(u.position())), egts.ResultAuthDenied)
		out := u.identify(id)
		if len(out) != 2 || out[0].Type != egts.Response || out[1].Type != egts.AppData || !u.LoggedIn() || u.UnitID() != id ||
			valuesOf[*egts.AuthResult](out[1:])[0].Result != egts.ResultOK {
			t.Fatalf("%+v", out)
		}
		if out := u.acknowledge(out[1], egts.ResultOK); len(out) != 0 || u.Pending() != 0 {
			t.Errorf("a response is answered with %+v", out)
		}
		want(t, "after it", confirmed(u.say(u.position())), egts.ResultOK)
	}
}

func TestPassword(t *testing.T) {
	for password, result := range map[string]egts.ResultCode{"пароль": egts.ResultOK, "guess": egts.ResultAuthDenied} {
		u := connect(t, Config{User: "car", Password: "пароль"})
		if len(valuesOf[*egts.AuthParams](u.identify(7))) != 1 || u.LoggedIn() {
			t.Fatal("no password is asked for")
		}
		u.say(u.record(egts.ServiceAuth, egts.SubrecordAuthInfo, &egts.AuthInfo{User: "car", Password: password}))
		want(t, password, u.told(KindLogin), result)
		if u.Closed() != (result != egts.ResultOK) {
			t.Errorf("%s: closed is %v", password, u.Closed())
		}
	}
}

func TestLoginAndIdleLimits(t *testing.T) {
	for limit, u := range map[time.Duration]*unit{6 * time.Second: connect(t, Config{}), time.Minute: logIn(t, Config{IdleLimit: time.Minute})} {
		u.wait(limit - 1)
		early := u.Closed()
		u.wait(1)
		if early || !u.Closed() {
			t.Errorf("not closed at just %v", limit)
		}
	}
}

func TestProvisioning(t *testing.T) {
	u := connect(t, Config{AssignID: func(string) uint32 { return 0x01020304 }})
	command := valuesOf[*egts.CommandData](u.identify(0))[0]
	if got := hex.EncodeToString(command.Body); got != "000002040404030201" {
		t.Errorf("the command is %s", got)
	}
	answer := command.Confirm(egts.ConfirmOK)
	u.say(u.record(egts.ServiceCommands, egts.SubrecordCommandData, &answer))
	u.identify(0x01020304)
	want(t, "logins", u.told(KindLogin), egts.ResultIDNotFound, egts.ResultOK)
}

func TestRecordsAreJudgedOneByOne(t *testing.T) {
	const notices = 77
	own := Service{notices, func(*egts.Record, egts.Version) egts.ResultCode { return egts.ResultInProgress }}
	u := logIn(t, Config{Services: append(StandardServices(), own)})
	junk, good := &egts.Unknown{1}, u.position()
	want(t, "results", confirmed(u.say(good, u.record(egts.ServiceTeledata, egts.SubrecordPosData, junk), u.record(99, 1, junk), u.record(notices, 1, junk))),
		egts.ResultOK, egts.FaultSubrecordForm.ResultCode(), egts.ResultServiceNotFound, egts.ResultInProgress)
	want(t, "the repeat", confirmed(u.say(good)), egts.ResultOK)
	good.HasEventID = true // The same number on another record.
	u.say(good)
	if len(u.told(KindRepeat)) != 1 || len(u.told(KindRecord)) != 5 {
		t.Errorf("%+v", u.events)
	}
	var many []egts.Record
	for range 2 * rememberedRecords {
		many = append(many, u.position())
	}
	if got := len(confirmed(u.say(many...))); got != len(many) || len(u.seen) != rememberedRecords {
		t.Errorf("%d confirmed, %d remembered", got, len(u.seen))
	}
}

func TestFaults(t *testing.T) {
	for faults, c := range map[Faults]struct {
		packets int
		results []egts.ResultCode
	}{
		{Silent: true}: {}, {PacketOnly: true}: {packets: 1}, {Doubles: true}: {2, []egts.ResultCode{0, 0}},
		{RefusesRecords: egts.ResultIOError}: {1, []egts.ResultCode{egts.ResultIOError}},
	} {
		u := logIn(t, Config{})
		u.config.Faults = faults
		out := u.say(u.position())
		if len(out) != c.packets || !slices.Equal(confirmed(out), c.results) {
			t.Errorf("%+v: %+v", faults, out)
		}
	}
}

func TestRepeatsThenCloses(t *testing.T) {
	u := logIn(t, Config{})
	u.must(u.SendCommand(0, 1, egts.Command{}))
	u.wait(20*time.Second - 1)
	if len(u.packets) != 4 || u.packets[3].ID != u.packets[0].ID || u.Closed() {
		t.Errorf("%+v", u.packets)
	}
	u.wait(1)
	want(t, "delivery", u.told(KindDelivery), egts.ResultNoAck)
	if err := u.SendCommand(0, 2, egts.Command{}); !errors.Is(err, ErrNotLoggedIn) {
		t.Error(err)
	}
}

func TestUnconfirmedRecordsAreBounded(t *testing.T) {
	u := logIn(t, Config{})
	for range MaxPending {
		u.must(u.SendCommand(0, 1, egts.Command{}))
		u.put(egts.Packet{ResponseTo: u.packets[0].ID})
	}
	err := u.SendCommand(0, 1, egts.Command{})
	u.wait(RecordTimeout)
	if !errors.Is(err, ErrBusy) || u.Pending() != 0 || u.Closed() {
		t.Errorf("%v; %d pending", err, u.Pending())
	}
}

func TestFirmwareInParts(t *testing.T) {
	u, image := logIn(t, Config{}), bytes.Repeat([]byte("software"), 500)
	object := Object{Header: egts.ObjectHeader{FileName: "unit.img"}, Data: image}
	u.must(u.SendObject(0, object))
	var got []byte
	for out := u.packets; len(out) > 0; {
		part, result := valuesOf[*egts.PartData](out)[0], egts.ResultInProgress
		if part.Number == 1 && part.Header.Checksum != egts.CRC16(image) {
			t.Error("the checksum is wrong")
		}
		got = append(got, part.Data...)
		if part.Number == part.Total {
			result = egts.ResultOK
		}
		out = u.acknowledge(out[0], result)
	}
	u.must(u.SendObject(0, object))
	if out := u.acknowledge(u.packets[0], egts.ResultProcessingDenied); len(out) != 0 || !bytes.Equal(got, image) {
		t.Errorf("%d of %d bytes came, and %d packets after a refusal", len(got), len(image), len(out))
	}
	want(t, "transfers", u.told(KindFirmware), egts.ResultOK, egts.ResultProcessingDenied)
}

func TestVectorsCutAnywhere(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, v := range vectors.Lines[struct {
		Name, Hex string
		Expect    struct {
			Version    string
			Valid      bool
			PID, PT    uint16
			ResultCode egts.ResultCode `json:"result_code"`
		}
	}](t, "egts/packets.jsonl") {
		var config Config
		if v.Expect.Version == "02" {
			config.Version = egts.Version02
		}
		u := logIn(t, config)
		data, err := hex.DecodeString(v.Hex)
		for u.must(err); len(data) > 0; {
			n := 1 + random.IntN(min(len(data), 20))
			u.Feed(0, data[:n])
			data = data[n:]
		}
		answered, e := len(u.packets) > 0 && u.packets[0].Type == egts.Response, v.Expect
		switch {
		case e.Valid && e.PT == 0 && answered, e.Valid && e.PT != 0 && (!answered || u.packets[0].ResponseTo != e.PID),
			(e.Valid && e.PT != 0 || e.ResultCode != 0) && (!answered || u.packets[0].Result != e.ResultCode),
			!e.Valid && (len(u.told(KindRecord)) > 0 || answered && u.packets[0].Result == egts.ResultOK):
			t.Errorf("%s is answered with %+v", v.Name, u.packets)
		}
	}
}

func TestParseCommand(t *testing.T) {
	for line, encoded := range map[string]string{
		"read EGTS_GPRS_APN": "0000010302", "write unit_id=1": "000002040401000000", "WRITE unit_id = 1": "000002040401000000",
		"module 2 run raw-data 0A 0b": "02000000000a0b", "write 0x7777 text:я=": "0000027777ff3d", "add 0x7777 hex:010203": "0000237777010203",
	} {
		c, err := ParseCommand(line)
		if body, _ := c.Append(nil); err != nil || hex.EncodeToString(body) != encoded {
			t.Errorf("%s: %x, %v", line, body, err)
		}
	}
	for line, cause := range map[string]string{
		"": "not one of", "read": "missing", "run restat": `"restart"`, "write unit_id x": "unit_id", "write 0x7777 1": "hex:BYTES",
		"read unit_id 1": "too many", "read 0x10000": "not a code", "module x read unit_id": "module", "read calls": "no EGTS code",
	} {
		if _, err := ParseCommand(line); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: %v", line, err)
		}
	}
}

func FuzzParseCommand(f *testing.F) {
	f.Add("module 1 write gprs_apn = internet")
	f.Fuzz(func(t *testing.T, line string) {
		if c, err := ParseCommand(line); err == nil && strings.HasPrefix(DescribeCommand(c), " ") {
			t.Errorf("%q has no action", line)
		}
	})
}

// FuzzSession puts good checksums round any records, and also feeds the bytes as they are.
func FuzzSession(f *testing.F) {
	f.Add([]byte{8, 0, 1, 0, 0, 1, 1, 1, 5, 0, 0, 0, 0, 0, 0})
	f.Fuzz(func(t *testing.T, data []byte) {
		u := logIn(t, Config{AssignID: func(string) uint32 { return 1 }})
		if r := new(egts.Record); len(data) < 60000 && r.Unmarshal(data, egts.Version01) == nil {
			u.say(*r)
		}
		u.Feed(0, data)
		u.wait(time.Hour)
		u.Close("done")
		if len(u.told(KindClosed)) != 1 || u.Pending() != 0 {
			t.Errorf("%+v", u.events)
		}
	})
}
