// Package tracetool reads a trace for a person: it filters and follows it, decodes its payloads, finds the causes of
// a message, masks what is private, and exports it. All of it works on a stream.
package tracetool

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/anypb"

	"ivs/actors"
	"ivs/internal/base/text"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/egtsjson"
	"ivs/internal/codecs/msd"
	"ivs/internal/codecs/sms"
	pb "ivs/proto/ivspb"
)

// The bounds of what one message is decoded to, and of messages packed within messages.
const (
	maxLines     = 64
	maxLineRunes = 1000
	maxDepth     = 32
)

// Decode describes the MSDs, EGTS packets, SMS and AT lines that lie whole in a message. The lines are safe to print.
func Decode(e actors.Event) []string { return new(decoder).decode(e) }

// decoder also joins lines and packets that come in pieces. If masked, it tells only what is known to be harmless.
type decoder struct {
	masked bool
	// What is unfinished: from and to the modem, the satellite modem, and the server.
	modem, satellite, server [2][]byte
	connection               uint64
	lines                    []string
}

func (d *decoder) decode(e actors.Event) []string {
	d.lines = nil
	atLines, packets := d.join(e)
	for _, line := range atLines {
		d.atLine(line)
	}
	for _, packet := range packets {
		d.packet(packet)
	}
	if !actors.IsDeviceData(e.Message) {
		d.walk(e.Message.ProtoReflect(), 0)
	}
	return d.lines
}

// join returns the lines and packets that a message completes. It must see every message, shown or not.
func (d *decoder) join(e actors.Event) (lines []string, packets [][]byte) {
	switch m := e.Message.(type) {
	case *pb.PortData:
		if rest := d.dialogue(e); rest != nil {
			lines, *rest = splitLines(append(*rest, m.GetData()...))
		}
	case *pb.SocketData:
		if m.GetId() != d.connection {
			d.connection, d.server = m.GetId(), [2][]byte{}
		}
		rest := &d.server[1]
		if e.From == actors.ServerPort {
			rest = &d.server[0]
		}
		packets, *rest = splitPackets(append(*rest, m.GetData()...))
	case *pb.TraceGap:
		if m.GetLost() > 0 {
			*d = decoder{masked: d.masked}
		}
	}
	return lines, packets
}

func (d *decoder) dialogue(e actors.Event) *[]byte {
	switch {
	case e.From == actors.ATPort:
		return &d.modem[0]
	case e.To == actors.ATPort:
		return &d.modem[1]
	case e.From == actors.SatellitePort:
		return &d.satellite[0]
	case e.To == actors.SatellitePort:
		return &d.satellite[1]
	}
	return nil
}

// splitPackets gives up all that it has at a bad header, where the framing is lost.
func splitPackets(data []byte) (packets [][]byte, rest []byte) {
	for len(data) > 0 {
		n, err := new(egts.Header).Unmarshal(data)
		switch {
		case egts.FaultOf(err) == egts.FaultIncomplete || err == nil && n > len(data):
			return packets, data
		case err != nil:
			return append(packets, data), nil
		}
		packets, data = append(packets, data[:n]), data[n:]
	}
	return packets, nil
}

func (d *decoder) say(format string, args ...any) {
	if len(d.lines) < maxLines {
		d.lines = append(d.lines, text.Printable(shorten(fmt.Sprintf(format, args...), maxLineRunes)))
	} else if len(d.lines) == maxLines {
		d.lines = append(d.lines, "… and more")
	}
}

func shorten(s string, runes int) string {
	for i := range s {
		runes--
		if runes < 0 {
			return s[:i] + "…"
		}
	}
	return s
}

// unreadable leaves the cause out under a mask, since an error may quote its input.
func (d *decoder) unreadable(what string, err error) {
	if d.masked {
		d.say("%s: unreadable", what)
	} else {
		d.say("%s: unreadable: %v", what, err)
	}
}

// walk finds payloads at any depth, kept state included, in the order of the fields.
func (d *decoder) walk(m protoreflect.Message, depth int) {
	if depth > maxDepth {
		return
	}
	switch known := m.Interface().(type) {
	case *pb.Settings:
		return
	case *anypb.Any:
		if inner, err := known.UnmarshalNew(); err == nil {
			d.walk(inner.ProtoReflect(), depth+1)
		}
		return
	case *pb.EgtsRecord:
		d.record(known)
		return
	case *pb.SmsReceived:
		d.sms(known.GetPdu())
	case *pb.SendSms:
		d.userData(known.GetData())
	}
	fields := m.Descriptor().Fields()
	for i := range fields.Len() {
		switch f := fields.Get(i); {
		case !m.Has(f) || f.IsMap():
		case f.Message() != nil && f.IsList():
			for list, j := m.Get(f).List(), 0; j < list.Len(); j++ {
				d.walk(list.Get(j).Message(), depth+1)
			}
		case f.Message() != nil:
			d.walk(m.Get(f).Message(), depth+1)
		case f.Kind() != protoreflect.BytesKind || f.IsList():
		case f.Name() == "msd" || f.Name() == "dialled_msd":
			d.msd(m.Get(f).Bytes())
		case f.Name() == "packet":
			d.userData(m.Get(f).Bytes())
		}
	}
}

// publicFacts are the lines of an MSD's description that a mask leaves.
var publicFacts = []string{"MSD", "Call", "Severity", "Crash"}

func (d *decoder) msd(data []byte) {
	var m msd.Message
	if _, err := m.Unmarshal(data); err != nil && !errors.Is(err, msd.ErrAdditionalData) {
		d.unreadable("MSD", err)
		return
	}
	var facts []string
	for _, line := range m.Describe() {
		if !d.masked || slices.Contains(publicFacts, line.Label) {
			facts = append(facts, line.Label+": "+line.Text)
		}
	}
	if all := strings.Join(facts, "; "); !slices.Contains(d.lines, all) {
		d.say("%s", all)
	}
}

func (d *decoder) sms(pdu []byte) {
	var m sms.Message
	if err := m.Unmarshal(pdu); err != nil {
		d.unreadable("SMS", err)
		return
	}
	line := "SMS: " + m.Type.String()
	if !d.masked {
		line += fmt.Sprintf(", address %q", m.Address)
	}
	place, isPart := m.Concat()
	if isPart {
		line += fmt.Sprintf(", part %d of %d", place.Sequence, place.Total)
	}
	if len(m.Data) > 0 {
		line += fmt.Sprintf(", %d bytes", len(m.Data))
	} else if m.Text != "" && !d.masked {
		line += fmt.Sprintf(", text %q", m.Text)
	}
	d.say("%s", line)
	if place.Total <= 1 {
		d.userData(m.Data)
	}
}

// userData decodes bytes that need not be EGTS.
func (d *decoder) userData(data []byte) {
	if _, err := new(egts.Header).Unmarshal(data); err == nil {
		d.packet(data)
	}
}

func (d *decoder) packet(data []byte) {
	p := egts.Packet{Version: egts.Version01}
	if err := p.Unmarshal(data); err != nil {
		p = (egts.Packet{Version: egts.Version02})
		if p.Unmarshal(data) != nil {
			d.unreadable("EGTS", err)
			return
		}
	}
	if p.Type == egts.Response {
		d.say("EGTS: packet %d answers packet %d: %v", p.ID, p.ResponseTo, p.Result)
	} else {
		d.say("EGTS: packet %d, %d bytes", p.ID, len(data))
	}
	for _, r := range p.Records {
		d.say("EGTS: record %d for %v", r.Number, r.Recipient)
		d.subrecords(r.Recipient, r.Subrecords, p.Version)
	}
	found, _ := egts.ExtractMSDs(data) // Most packets have none.
	for _, m := range found {
		d.msd(m)
	}
}

func (d *decoder) record(r *pb.EgtsRecord) {
	subs, err := egts.SplitSubrecords(nil, r.GetSubrecords())
	if err != nil {
		d.unreadable("EGTS", err)
		return
	}
	service, version := egts.Service(r.GetService()), egts.Version01
	if slices.ContainsFunc(subs, func(s egts.Subrecord) bool { return len(egtsjson.Subrecord(service, s, version).Problems()) > 0 }) {
		version = egts.Version02 // A record does not name its version.
	}
	d.say("EGTS: record for %v", service)
	d.subrecords(service, subs, version)
}

func (d *decoder) subrecords(service egts.Service, subs []egts.Subrecord, version egts.Version) {
	for _, sub := range subs {
		if d.masked || len(d.lines) > maxLines {
			d.say("  subrecord of type %d, %d bytes", uint8(sub.Type), len(sub.Data))
			continue
		}
		for line := range strings.Lines(egtsjson.Subrecord(service, sub, version).String()) {
			d.say("  %s", strings.TrimRight(line, "\n"))
		}
	}
}
