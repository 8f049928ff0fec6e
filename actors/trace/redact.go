package trace

import (
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/anypb"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// maxHeld bounds the deliveries that wait for the end of a line of the AT dialogue.
const maxHeld = 1024

// redactor takes the secrets out of a series of deliveries. It changes copies only.
type redactor struct {
	secrets  secrets
	carriers map[protoreflect.MessageDescriptor]bool
	// The AT dialogue, as read and as written.
	read, written dialogue
	// The connection to the operator, in both directions.
	received, sent stream
	held           []actors.Event
}

func newRedactor() *redactor {
	// Until an actor is seen to start, the trace may have begun in the middle of a line.
	return &redactor{carriers: map[protoreflect.MessageDescriptor]bool{}, read: dialogue{blind: true}}
}

// add takes a delivery, and returns those that are now fit to write. They are valid until the next call.
func (r *redactor) add(e actors.Event) []actors.Event {
	switch m := e.Message.(type) {
	case *pb.PortData:
		if e.From == actors.ATPort {
			e.Message = &pb.PortData{Data: r.read.add(&r.secrets, m.GetData())}
		} else if e.To == actors.ATPort {
			e.Message = &pb.PortData{Data: r.written.add(&r.secrets, m.GetData())}
		}
	case *pb.SocketState:
		if m.GetOpen() {
			r.received.follow(m.GetId())
			r.sent.follow(m.GetId())
		} else if m.GetId() == r.received.id {
			r.received.follow(0)
		}
	case *pb.SocketData:
		if e.From == actors.ServerPort {
			e.Message = r.received.add(&r.secrets, m)
		} else {
			e.Message = r.sent.add(&r.secrets, m)
		}
	case *pb.TraceGap:
		if m.GetThinned() != "" {
			break
		}
		r.received.follow(0)
		r.read.giveUp()
		r.written.giveUp()
		r.read.blind = true
	default:
		if started, ok := m.(*pb.Started); ok && e.To == actors.Modem && started.GetRestarts() == 0 {
			r.read.blind = false
		}
		if s, ok := m.(*pb.ActorSnapshot); ok && s.GetActor() == string(actors.Modem) && s.GetRefusal() == "" {
			r.read.blind = false // It has no snapshot in the middle of a line.
		}
		e.Message = r.message(m)
	}
	if e.Panic != "" {
		e.Panic = string(r.secrets.scrub([]byte(e.Panic)))
	}
	r.held = append(r.held, e)
	if len(r.held) < maxHeld && (r.read.waiting() || r.written.waiting() || r.received.waiting()) {
		return nil
	}
	return r.release()
}

// release returns what is held, with what is unfinished blanked out.
func (r *redactor) release() []actors.Event {
	r.read.giveUp()
	r.written.giveUp()
	r.received.giveUp()
	ready := r.held
	r.held = r.held[:0]
	return ready
}

func (r *redactor) message(msg actors.Message) actors.Message {
	if !r.mayCarry(msg.ProtoReflect().Descriptor()) {
		return msg
	}
	msg = proto.Clone(msg)
	r.walk(msg.ProtoReflect())
	return msg
}

// mayCarry reports whether a type has room for a secret, at any depth.
func (r *redactor) mayCarry(d protoreflect.MessageDescriptor) bool {
	carries, known := r.carriers[d]
	if known {
		return carries
	}
	r.carriers[d] = true // So it is for a type that contains itself.
	switch d.Name() {
	case "Any", "Settings", "SettingValue", "SettingOverride", "PinAttempts", "SmsReceived", "EgtsRecord", "Warning", "CheckResult":
		return true
	}
	for i := range d.Fields().Len() {
		if inner := d.Fields().Get(i).Message(); inner != nil && r.mayCarry(inner) {
			return true
		}
	}
	r.carriers[d] = false
	return false
}

func (r *redactor) walk(m protoreflect.Message) {
	switch v := m.Interface().(type) {
	case *anypb.Any:
		r.inAny(v)
	case *pb.Settings:
		r.secrets.inSettings(v)
	case *pb.SettingValue:
		r.secrets.inValue(v)
	case *pb.SettingOverride:
		r.secrets.inOverride(v)
	case *pb.ActorSnapshot:
		for _, packed := range v.GetMessages() {
			r.inAny(packed)
		}
		for i, text := range v.GetTexts() {
			if standIn, known := r.secrets.find(string(text)); known {
				v.Texts[i] = []byte(standIn)
			} else {
				v.Texts[i] = []byte(r.secrets.inCommands(string(text)))
			}
		}
	case *pb.PinAttempts:
		for i, pin := range v.GetPins() {
			v.Pins[i] = r.secrets.standIn(pin)
		}
	case *pb.SmsReceived:
		v.Pdu = r.secrets.inPDU(v.GetPdu())
	case *pb.EgtsRecord:
		r.secrets.inRecord(v)
	case *pb.Warning:
		v.Text = r.secrets.inCommands(v.GetText())
	case *pb.CheckResult:
		v.Detail = r.secrets.inCommands(v.GetDetail())
	default:
		for i, fields := 0, m.Descriptor().Fields(); i < fields.Len(); i++ {
			if f := fields.Get(i); f.Message() != nil && m.Has(f) && r.mayCarry(f.Message()) {
				r.walkField(f, m.Get(f))
			}
		}
	}
}

func (r *redactor) walkField(f protoreflect.FieldDescriptor, v protoreflect.Value) {
	switch {
	case f.IsMap():
		v.Map().Range(func(_ protoreflect.MapKey, item protoreflect.Value) bool {
			r.walk(item.Message())
			return true
		})
	case f.IsList():
		for i := range v.List().Len() {
			r.walk(v.List().Get(i).Message())
		}
	default:
		r.walk(v.Message())
	}
}

func (r *redactor) inAny(packed *anypb.Any) {
	inner, err := packed.UnmarshalNew()
	if err != nil {
		packed.Value = r.secrets.scrub(packed.GetValue())
		return
	}
	if clean := r.message(inner); clean != inner && !proto.Equal(clean, inner) {
		packed.Value, _ = proto.MarshalOptions{Deterministic: true}.Marshal(clean) // It has just been unmarshalled.
	}
}
