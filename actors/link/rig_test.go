package link_test

import (
	"encoding/binary"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/archive"
	"ivs/actors/link"
	"ivs/actors/settings"
	"ivs/internal/codecs/egts"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

const (
	monitoring = pb.Queue_QUEUE_MONITORING
	server     = actors.ServerPort
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// rig is the link with its archive. The test plays the server.
type rig struct {
	*actortest.Kit
	t          testing.TB
	settings   *pb.Settings
	disk       archive.Disk
	version    egts.Version
	connection uint64
	number     uint16
}

// start boots a unit that is on the network. A disk of nil is a new one in memory.
func start(t testing.TB, disk archive.Disk, assignments ...string) *rig {
	if disk == nil {
		disk = new(bench.Archive)
	}
	r := &rig{t: t, disk: disk, settings: settings.Default()}
	r.assign(append([]string{"server_address=127.0.0.1:1", "unit_id=7"}, assignments...))
	r.version = egts.Version(r.settings.GetEgtsProtocol() - 1)
	r.Kit = actortest.Start(link.New, r.settings)
	r.levels()
	return r
}

func (r *rig) assign(assignments []string) {
	r.settings = proto.CloneOf(r.settings)
	for _, a := range assignments {
		name, value, _ := strings.Cut(a, "=")
		if err := settings.Set(r.settings, name, value); err != nil {
			r.t.Fatal(err)
		}
	}
}

func (r *rig) set(assignments ...string) {
	r.assign(assignments)
	r.ChangeSettings(r.settings)
}

func (r *rig) levels() {
	r.give(actors.Modem, &pb.ModemIdentity{Imei: "123456789012345", Imsi: "250771234567890"})
	r.give(actors.Modem, &pb.NetworkStatus{State: pb.NetworkStatus_STATE_REGISTERED, Network: "25077"})
	r.give(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_ERA})
}

func (r *rig) give(from actors.Address, msg actors.Message) {
	r.Send(from, msg)
	r.spin()
}

// spin lets the archive work.
func (r *rig) spin() {
	for {
		requests := actortest.Take[actors.Message](r.Kit, actors.Archive)
		if len(requests) == 0 {
			return
		}
		for _, request := range requests {
			r.Send(actors.Archive, actors.Step(archive.New(r.disk), r.Now(), actors.Link, request)[0].Message)
		}
	}
}

func (r *rig) stored() int { return r.disk.(*bench.Archive).Len(monitoring) }

// points are records of the size of a position, numbered from first.
func points(first, n int) (records []*pb.EgtsRecord) {
	for i := range n {
		data := binary.LittleEndian.AppendUint32(make([]byte, 0, 24), uint32(first+i))[:24]
		subrecords := egts.AppendSubrecords(nil, []egts.Subrecord{{Type: egts.SubrecordPosData, Data: data}})
		records = append(records, &pb.EgtsRecord{Service: uint32(egts.ServiceTeledata), Subrecords: subrecords})
	}
	return records
}

func pointOf(record egts.Record) int {
	return int(binary.LittleEndian.Uint32(record.Subrecords[0].Data))
}

func (r *rig) upload(n int) {
	r.give(actors.Monitor, &pb.Upload{Id: 1, Queue: monitoring, Records: points(0, n)})
}

func (r *rig) raiseData() {
	for _, m := range actortest.Take[*pb.PacketData](r.Kit, actors.DataPort) {
		r.give(actors.DataPort, &pb.PacketDataState{Up: m.GetOn()})
	}
}

// connect accepts the connection, and returns the login.
func (r *rig) connect() egts.Record {
	r.t.Helper()
	r.raiseData()
	connect := actortest.One[*pb.Connect](r.t, r.Kit, server)
	r.connection = connect.GetId()
	r.Drain()
	r.give(server, &pb.SocketState{Id: r.connection, Open: true, Verified: connect.GetTls()})
	return r.records()[0]
}

func (r *rig) logIn() {
	r.t.Helper()
	r.connect()
	r.say(r.result(egts.ResultOK))
}

func (r *rig) packets() (packets []egts.Packet) {
	for _, m := range actortest.Take[*pb.SocketData](r.Kit, server) {
		p := egts.Packet{Version: r.version}
		if err := p.Unmarshal(m.GetData()); err != nil {
			r.t.Fatal(err)
		}
		packets = append(packets, p)
	}
	return packets
}

// records answers the unit's packets, and returns the records that want a confirmation.
func (r *rig) records() (records []egts.Record) {
	var answers []byte
	for _, p := range r.packets() {
		if p.Type == egts.Response {
			continue
		}
		answers = append(answers, r.encode(egts.Packet{ResponseTo: p.ID})...)
		for _, record := range p.Records {
			if record.Subrecords[0].Type != egts.SubrecordResponse {
				records = append(records, record)
			}
		}
	}
	r.feed(answers)
	return records
}

func (r *rig) encode(p egts.Packet) []byte {
	r.number++
	p.Version, p.ID = r.version, r.number
	return must(p.Append(nil))
}

func (r *rig) appData(records ...egts.Record) []byte {
	return r.encode(egts.Packet{Header: egts.Header{Type: egts.AppData}, Records: records})
}

func (r *rig) feed(data []byte)           { r.give(server, &pb.SocketData{Id: r.connection, Data: data}) }
func (r *rig) say(records ...egts.Record) { r.feed(r.appData(records...)) }

func (r *rig) record(service egts.Service, kind egts.SubrecordType, value egts.Value) egts.Record {
	r.number++
	return egts.Record{Number: r.number, Source: service, Recipient: service, Subrecords: []egts.Subrecord{must(egts.NewSubrecord(kind, value))}}
}

func (r *rig) result(code egts.ResultCode) egts.Record {
	return r.record(egts.ServiceAuth, egts.SubrecordResultCode, &egts.AuthResult{Result: code})
}

func (r *rig) command() egts.Record {
	return r.record(egts.ServiceCommands, egts.SubrecordCommandData, &egts.CommandData{Type: egts.TypeCommand})
}

func (r *rig) confirm(result egts.ResultCode, records ...egts.Record) {
	var answers []egts.Record
	for _, record := range records {
		answers = append(answers, r.record(record.Source, egts.SubrecordResponse, &egts.RecordResponse{Number: record.Number, Result: result}))
	}
	r.say(answers...)
}

// confirmations are the results that the unit has given for the server's records.
func (r *rig) confirmations() (results []egts.ResultCode) {
	for _, p := range r.packets() {
		for _, record := range p.Records {
			if c := new(egts.RecordResponse); record.Subrecords[0].Type == egts.SubrecordResponse && c.Unmarshal(record.Subrecords[0].Data) == nil {
				results = append(results, c.Result)
			}
		}
	}
	return results
}

func same[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}
