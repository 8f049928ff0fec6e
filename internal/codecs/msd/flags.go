package msd

import (
	"fmt"
	"iter"
	"math/bits"
)

// Flag is a member of one of the ERA block's two lists of flags.
type Flag interface {
	DiagnosticFlag | CrashFlag
	terms() []term
}

// Flags is a list of flags, each of which is absent, false or true. In the zero value all are absent.
type Flags[F Flag] struct{ wire wireFlags }

// Diagnostics is the result of the unit's self-test. True is a fault; an absent flag was not tested.
type Diagnostics = Flags[DiagnosticFlag]

// CrashInfo is the kind of crash. An absent flag is one that the unit cannot tell.
type CrashInfo = Flags[CrashFlag]

// Set makes a flag present, with this value. A number that names no flag is ignored.
func (s *Flags[F]) Set(flag F, value bool) {
	if int(flag) >= len(flag.terms()) {
		return
	}
	w := &s.wire
	slot := w.slot(uint8(flag))
	if mask := firstFlag >> flag; w.present&mask == 0 {
		w.present |= mask
		later := w.values & (slot | (slot - 1))
		w.values = w.values&^later | later>>1
	}
	w.values = w.values&^slot | slot*uint32(bit(value))
}

// Get returns a flag's value, which is false if the flag is absent.
func (s Flags[F]) Get(flag F) (value, present bool) {
	if s.wire.present&(firstFlag>>flag) == 0 {
		return false, false
	}
	return s.wire.values&s.wire.slot(uint8(flag)) != 0, true
}

// All yields the present flags with their values, in wire order.
func (s Flags[F]) All() iter.Seq2[F, bool] {
	return func(yield func(F, bool) bool) {
		for flag := F(0); int(flag) < len(flag.terms()); flag++ {
			if value, present := s.Get(flag); present && !yield(flag, value) {
				return
			}
		}
	}
}

// wireFlags holds flags as they travel, from the top bit down: a presence bit for each flag, and a value for each
// present flag only.
type wireFlags struct{ present, values uint32 }

const firstFlag uint32 = 1 << 31

// slot returns the bit of values that belongs to a flag.
func (f wireFlags) slot(flag uint8) uint32 {
	return firstFlag >> bits.OnesCount32(f.present>>(32-flag))
}

func readFlags(r *reader, count uint, field string) wireFlags {
	present := uint32(r.read(count, field)) << (32 - count)
	n := uint(bits.OnesCount32(present))
	return wireFlags{present, uint32(r.read(n, field)) << (32 - n)}
}

func (f wireFlags) write(w *writer, count uint) {
	n := uint(bits.OnesCount32(f.present))
	w.write(count+n, uint64(f.present>>(32-count))<<n|uint64(f.values>>(32-n)))
}

func flagName[F Flag](flag F) string {
	if terms := flag.terms(); int(flag) < len(terms) {
		return terms[flag].name
	}
	return fmt.Sprintf("flag %d", uint8(flag))
}

// DiagnosticFlag is a member of DiagnosticResult (В.7, В.9).
type DiagnosticFlag uint8

// The diagnostic flags, in wire order.
const (
	MicConnectionFailure DiagnosticFlag = iota
	MicFailure
	RightSpeakerFailure
	LeftSpeakerFailure
	SpeakersFailure
	IgnitionLineFailure
	UIMFailure
	StatusIndicatorFailure
	BatteryFailure
	BatteryVoltageLow
	CrashSensorFailure
	FirmwareImageCorruption
	CommModuleInterfaceFailure
	GNSSReceiverFailure
	RAIMProblem
	GNSSAntennaFailure
	CommModuleFailure
	EventsMemoryOverflow
	CrashProfileMemoryOverflow
	OtherCriticalFailures
	OtherNotCriticalFailures
)

var diagnosticTerms = [...]term{
	MicConnectionFailure:       {"micConnectionFailure", "microphone connection"},
	MicFailure:                 {"micFailure", "microphone"},
	RightSpeakerFailure:        {"rightSpeakerFailure", "right speaker"},
	LeftSpeakerFailure:         {"leftSpeakerFailure", "left speaker"},
	SpeakersFailure:            {"speakersFailure", "speakers"},
	IgnitionLineFailure:        {"ignitionLineFailure", "ignition line"},
	UIMFailure:                 {"uimFailure", "user interface unit"},
	StatusIndicatorFailure:     {"statusIndicatorFailure", "status indicator"},
	BatteryFailure:             {"batteryFailure", "backup battery"},
	BatteryVoltageLow:          {"batteryVoltageLow", "backup battery voltage"},
	CrashSensorFailure:         {"crashSensorFailure", "crash sensor"},
	FirmwareImageCorruption:    {"firmwareImageCorruption", "firmware image"},
	CommModuleInterfaceFailure: {"commModuleInterfaceFailure", "modem interface"},
	GNSSReceiverFailure:        {"gnssReceiverFailure", "GNSS receiver"},
	RAIMProblem:                {"raimProblem", "GNSS integrity (RAIM)"},
	GNSSAntennaFailure:         {"gnssAntennaFailure", "GNSS antenna"},
	CommModuleFailure:          {"commModuleFailure", "modem"},
	EventsMemoryOverflow:       {"eventsMemoryOverflow", "event memory space"},
	CrashProfileMemoryOverflow: {"crashProfileMemoryOverflow", "crash profile memory space"},
	OtherCriticalFailures:      {"otherCriticalFailures", "other (critical)"},
	OtherNotCriticalFailures:   {"otherNotCriticalFailures", "other (not critical)"},
}

func (DiagnosticFlag) terms() []term { return diagnosticTerms[:] }

// String returns the ASN.1 name.
func (f DiagnosticFlag) String() string { return flagName(f) }

// CrashFlag is a member of CrashInfo (В.7, В.9).
type CrashFlag uint8

// The crash flags, in wire order.
const (
	CrashFront CrashFlag = iota
	CrashLeft
	CrashRight
	CrashRear
	CrashRollover
	CrashSide
	CrashFrontOrSide
	CrashAnotherType
)

var crashTerms = [...]term{
	CrashFront:       {"crashFront", "front"},
	CrashLeft:        {"crashLeft", "left"},
	CrashRight:       {"crashRight", "right"},
	CrashRear:        {"crashRear", "rear"},
	CrashRollover:    {"crashRollover", "rollover"},
	CrashSide:        {"crashSide", "side"},
	CrashFrontOrSide: {"crashFrontOrSide", "front or side"},
	CrashAnotherType: {"crashAnotherType", "another type"},
}

func (CrashFlag) terms() []term { return crashTerms[:] }

// String returns the ASN.1 name.
func (f CrashFlag) String() string { return flagName(f) }
