package tracetool

import (
	"fmt"
	"regexp"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/anypb"

	"ivs/actors"
	"ivs/actors/settings"
	pb "ivs/proto/ivspb"
)

// hidden stands for a text that is masked.
const hidden = "***"

func setOf(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

// What a mask leaves, beside flags and enumerations. A field that is added later is hidden until it is listed here.
var (
	// publicFields are texts that the program itself chooses, and numbers that tell neither who nor where.
	publicFields = setOf(`ivs.StartTimer.name ivs.StopTimer.name ivs.TimerFired.name ivs.Deadline.timer
		ivs.PeerRestarted.address ivs.TraceGap.thinned ivs.SaveRecord.name ivs.RecordSaved.name ivs.LoadRecord.name
		ivs.RecordLoaded.name ivs.ArchiveAppend.owner ivs.PendingUpload.owner ivs.DirectRecord.owner
		ivs.PlayPrompt.language ivs.Settings.language ivs.Settings.modem_dialect ivs.Settings.asi15_threshold
		ivs.Crash.asi15 ivs.AccelSamples.clipped ivs.MicrophoneRecorded.level_dbfs ivs.InbandEvent.value ivs.Position.satellites
		ivs.Position.hdop ivs.EgtsRecord.service ivs.PanelState.mode ivs.PanelState.phase ivs.ActorSnapshot.actor`)
	// publicIntegers are counters and the unit's own references, in any message.
	publicIntegers = setOf(`id call_id boot_id message_id last_message_id last_id request_id play_id event_id restarts
		attempts dial_attempts reconnections failures sends remaining removed spared evicted lost priority result step
		presses version part parts`)
	// publicUnits are times, accelerations and rates of turn.
	publicUnits = regexp.MustCompile(`_(ns|ms|s|min|mps2|dms2|radps)$`)
	stackPlace  = regexp.MustCompile(`(?m)^\t\S*?(\w+/\w+\.go:\d+)( \+0x[0-9a-f]+)?$`)
)

// Mask returns a copy of a delivery that is fit to share. It hides every text, byte string and number that is not
// known to be harmless, so a VIN, phone number or position is gone whatever its encoding.
func Mask(e actors.Event) actors.Event {
	if m, ok := e.Message.(*pb.PortData); ok && new(decoder).dialogue(e) != nil {
		e.Message = &pb.PortData{Data: maskAT(m.GetData())}
	} else {
		e.Message = proto.Clone(e.Message)
		maskMessage(e.Message.ProtoReflect(), 0)
	}
	if stack := e.Panic; stack != "" { // The reason and the arguments may hold anything.
		e.Panic = hidden
		for _, place := range stackPlace.FindAllStringSubmatch(stack, maxLines) {
			e.Panic += "\n" + place[1]
		}
	}
	return e
}

func maskBytes(data []byte) []byte { return fmt.Appendf(nil, "(%d bytes masked)", len(data)) }

func maskMessage(m protoreflect.Message, depth int) {
	if depth > maxDepth {
		proto.Reset(m.Interface())
		return
	}
	m.SetUnknown(nil)
	if packed, ok := m.Interface().(*anypb.Any); ok {
		inner, err := packed.UnmarshalNew()
		packed.Reset()
		if err == nil {
			maskMessage(inner.ProtoReflect(), depth+1)
			_ = anypb.MarshalFrom(packed, inner, proto.MarshalOptions{Deterministic: true}) // It stays empty otherwise.
		}
		return
	}
	m.Range(func(f protoreflect.FieldDescriptor, v protoreflect.Value) bool {
		isNumber := f.Message() == nil && f.Kind() != protoreflect.StringKind && f.Kind() != protoreflect.BytesKind
		switch {
		case isPublic(f, v):
		case f.IsMap() || isNumber:
			m.Clear(f)
		case f.IsList():
			for i := range v.List().Len() {
				v.List().Set(i, maskValue(f, v.List().Get(i), depth))
			}
		default:
			m.Set(f, maskValue(f, v, depth))
		}
		return true
	})
}

func maskValue(f protoreflect.FieldDescriptor, v protoreflect.Value, depth int) protoreflect.Value {
	switch f.Kind() {
	case protoreflect.StringKind:
		return protoreflect.ValueOfString(hidden)
	case protoreflect.BytesKind:
		return protoreflect.ValueOfBytes(maskBytes(v.Bytes()))
	default:
		maskMessage(v.Message(), depth+1)
		return v
	}
}

func isPublic(f protoreflect.FieldDescriptor, v protoreflect.Value) bool {
	switch name := string(f.Name()); f.Kind() {
	case protoreflect.BoolKind, protoreflect.EnumKind:
		return true
	case protoreflect.MessageKind, protoreflect.GroupKind, protoreflect.BytesKind:
		return false
	case protoreflect.StringKind:
		if f.FullName() == "ivs.SettingValue.name" || f.FullName() == "ivs.SettingOverride.name" {
			_, err := settings.ByName(v.String())
			return err == nil
		}
		return publicFields[string(f.FullName())]
	default:
		return publicFields[string(f.FullName())] || publicIntegers[name] || publicUnits.MatchString(name)
	}
}
