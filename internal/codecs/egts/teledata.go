package egts

// The subrecords of ServiceTeledata (GOST 33472 Annex Б). SubrecordAccelData is one too.
const (
	SubrecordPosData        SubrecordType = 16
	SubrecordExtPosData     SubrecordType = 17
	SubrecordSensorsData    SubrecordType = 18
	SubrecordCountersData   SubrecordType = 19
	SubrecordStateData      SubrecordType = 20 // told from SubrecordAccelData by its length of 5
	SubrecordStateDataAlt   SubrecordType = 21 // as EGTS 1.7 numbers it
	SubrecordLoopInData     SubrecordType = 22
	SubrecordAbsDigitalData SubrecordType = 23
	SubrecordAbsAnalogData  SubrecordType = 24
	SubrecordAbsCounterData SubrecordType = 25
	SubrecordAbsLoopInData  SubrecordType = 26
	SubrecordLiquidLevel    SubrecordType = 27
	SubrecordPassengers     SubrecordType = 28
)

// The commands of ServiceTeledata (EGTS_FLEET_, GOST 33472 table Б.19).
const (
	CodeOutputsOn     Code = 0x0009
	CodeOutputsOff    Code = 0x000A
	CodeGetOutputs    Code = 0x000B
	CodeGetPosition   Code = 0x000C
	CodeGetSensors    Code = 0x000D
	CodeGetLoopInputs Code = 0x000E
	CodeGetCounters   Code = 0x000F
	CodeGetState      Code = 0x0010
	CodeClearOdometer Code = 0x0011
)

// values reads three bytes for each bit of present.
func (r *reader) values(field string, present uint8) (values [8]uint32) {
	for i := range values {
		if present>>i&1 != 0 {
			values[i] = r.u24(field)
		}
	}
	return values
}

func (w *writer) values(field string, present uint8, values [8]uint32) {
	for i, value := range values {
		if present>>i&1 != 0 {
			w.u24(field, value)
		}
	}
}

// SensorsData is EGTS_SR_AD_SENSORS_DATA. Bit i of a mask says that element i is sent.
//
//	| DIOE:8 | DOUT:8 | ASFE:8 | ADIO:8 ... | ANS:24 ... |
type SensorsData struct {
	InputsPresent, Outputs, AnalogPresent uint8
	Inputs                                [8]uint8 // eight further digital inputs each
	Analog                                [8]uint32
}

// Unmarshal decodes the data of a subrecord.
func (s *SensorsData) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	*s = SensorsData{InputsPresent: r.u8("DIOE"), Outputs: r.u8("DOUT"), AnalogPresent: r.u8("ASFE")}
	for i := range s.Inputs {
		if s.InputsPresent>>i&1 != 0 {
			s.Inputs[i] = r.u8("ADIO")
		}
	}
	s.Analog = r.values("ANS", s.AnalogPresent)
	return r.end("AD_SENSORS_DATA")
}

// Append appends the data of the subrecord.
func (s *SensorsData) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.u8(s.InputsPresent, s.Outputs, s.AnalogPresent)
	for i, inputs := range s.Inputs {
		if s.InputsPresent>>i&1 != 0 {
			w.u8(inputs)
		}
	}
	w.values("ANS", s.AnalogPresent, s.Analog)
	return w.done(dst)
}

// CountersData is EGTS_SR_COUNTERS_DATA.
//
//	| CFE:8 | CN:24 ... |
type CountersData struct {
	Present  uint8
	Counters [8]uint32
}

// Unmarshal decodes the data of a subrecord.
func (c *CountersData) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	c.Present = r.u8("CFE")
	c.Counters = r.values("CN", c.Present)
	return r.end("COUNTERS_DATA")
}

// Append appends the data of the subrecord.
func (c *CountersData) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.u8(c.Present)
	w.values("CN", c.Present, c.Counters)
	return w.done(dst)
}

// UnitMode is the mode in a StateData (ST).
type UnitMode uint8

// The modes of a unit.
const (
	ModePassive UnitMode = iota
	ModeERA
	ModeActive
	ModeEmergencyCall
	ModeEmergencyTracking
	ModeTest
	ModeGarage
	ModeSoftwareLoad
)

const stateDataBytes = 5

// StateData is EGTS_SR_STATE_DATA.
//
//	| ST:8 | MPSV:8 | BBV:8 | IBV:8 | unused:5 | NMS | IBU | BBU |
type StateData struct {
	Mode                                  UnitMode
	MainDeciV, BackupDeciV, InternalDeciV uint8
	GNSSOn                                bool // NMS
	OnExternalBackup                      bool // IBU, as GOST 33472 explains it
	OnInternalBattery                     bool // BBU
}

// Flags returns the flags byte as it is sent.
func (s *StateData) Flags() byte {
	return bit(s.GNSSOn, 0x04) | bit(s.OnExternalBackup, 0x02) | bit(s.OnInternalBattery, 0x01)
}

// SetFlags is the reverse of Flags.
func (s *StateData) SetFlags(f byte) {
	s.GNSSOn, s.OnExternalBackup, s.OnInternalBattery = f&0x04 != 0, f&0x02 != 0, f&0x01 != 0
}

// Unmarshal decodes the data of a subrecord.
func (s *StateData) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	*s = StateData{Mode: UnitMode(r.u8("ST")), MainDeciV: r.u8("MPSV"), BackupDeciV: r.u8("BBV"), InternalDeciV: r.u8("IBV")}
	s.SetFlags(r.u8("flags"))
	return r.end("STATE_DATA")
}

// Append appends the data of the subrecord.
func (s *StateData) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.u8(byte(s.Mode), s.MainDeciV, s.BackupDeciV, s.InternalDeciV, s.Flags())
	return w.done(dst)
}

// LoopInData is EGTS_SR_LOOPIN_DATA. The states that are present share bytes, the low half first.
//
//	| LIFE:8 | LIS:4 ... |
type LoopInData struct {
	Present uint8
	States  [8]uint8 // 0 normal, 1 alarm, 2 open, 4 short to ground, 8 short to supply
}

// Unmarshal decodes the data of a subrecord.
func (l *LoopInData) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	*l = LoopInData{Present: r.u8("LIFE")}
	var pair uint8
	high := false
	for i := range l.States {
		if l.Present>>i&1 == 0 {
			continue
		}
		if !high {
			pair = r.u8("LIS")
		}
		l.States[i], pair, high = pair&0x0F, pair>>4, !high
	}
	return r.end("LOOPIN_DATA")
}

// Append appends the data of the subrecord.
func (l *LoopInData) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.u8(l.Present)
	high := false
	for i, state := range l.States {
		if l.Present>>i&1 == 0 {
			continue
		}
		w.check(atMost("LIS", state, 0x0F))
		if high {
			w.out[len(w.out)-1] |= state << 4
		} else {
			w.u8(state)
		}
		high = !high
	}
	return w.done(dst)
}

// InputState is EGTS_SR_ABS_DIG_SENS_DATA and EGTS_SR_ABS_LOOPIN_DATA.
//
//	| number:12 | state:4 |
type InputState struct {
	Number uint16
	State  uint8
}

// Unmarshal decodes the data of a subrecord.
func (s *InputState) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	word := r.u16("input")
	*s = InputState{Number: word >> 4, State: uint8(word & 0x0F)}
	return r.end("input")
}

// Append appends the data of the subrecord.
func (s *InputState) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.check(atMost("input number", s.Number, 0x0FFF))
	w.check(atMost("input state", s.State, 0x0F))
	w.u16(s.Number<<4 | uint16(s.State))
	return w.done(dst)
}

// InputValue is EGTS_SR_ABS_AN_SENS_DATA and EGTS_SR_ABS_CNTR_DATA.
//
//	| number:8 | value:24 |
type InputValue struct {
	Number uint8
	Value  uint32
}

// Unmarshal decodes the data of a subrecord.
func (v *InputValue) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	*v = InputValue{Number: r.u8("input number"), Value: r.u24("input value")}
	return r.end("input")
}

// Append appends the data of the subrecord.
func (v *InputValue) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.u8(v.Number)
	w.u24("input value", v.Value)
	return w.done(dst)
}

// LiquidLevel is EGTS_SR_LIQUID_LEVEL_SENSOR.
//
//	| unused | LLSEF | LLSVU:2 | RDF | LLSN:3 | MADDR:16 | LLSD:32, or raw bytes |
type LiquidLevel struct {
	Failed bool
	Unit   uint8 // 0 uncalibrated, 1 per cent, 2 tenths of a litre
	IsRaw  bool  // Raw is sent, and not Level
	Sensor uint8 // 0..7
	Module uint16
	Level  uint32
	Raw    []byte
}

// Flags returns the flags byte as it is sent.
func (l *LiquidLevel) Flags() byte {
	return bit(l.Failed, 0x40) | l.Unit&3<<4 | bit(l.IsRaw, 0x08) | l.Sensor&7
}

// SetFlags is the reverse of Flags.
func (l *LiquidLevel) SetFlags(f byte) {
	l.Failed, l.Unit, l.IsRaw, l.Sensor = f&0x40 != 0, f>>4&3, f&0x08 != 0, f&7
}

// Unmarshal decodes the data of a subrecord.
func (l *LiquidLevel) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	*l = LiquidLevel{}
	l.SetFlags(r.u8("flags"))
	l.Module = r.u16("MADDR")
	if l.IsRaw {
		l.Raw = r.rest()
	} else {
		l.Level = r.u32("LLSD")
	}
	return r.end("LIQUID_LEVEL_SENSOR")
}

// Append appends the data of the subrecord.
func (l *LiquidLevel) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.check(atMost("LLSVU", l.Unit, 3))
	w.check(atMost("LLSN", l.Sensor, 7))
	w.u8(l.Flags())
	w.u16(l.Module)
	if l.IsRaw {
		w.check(atMost("LLSD length", len(l.Raw), 512))
		w.u8(l.Raw...)
	} else {
		w.u32(l.Level)
	}
	return w.done(dst)
}

// Passengers is EGTS_SR_PASSENGERS_COUNTERS.
//
//	| unused:7 | RDF | DPR:8 | DRL:8 | MADDR:16 | IPQ:8 OPQ:8 for each door, or raw bytes |
type Passengers struct {
	IsRaw                       bool // Raw is sent, and not In and Out
	DoorsPresent, DoorsReleased uint8
	Module                      uint16
	In, Out                     [8]uint8
	Raw                         []byte
}

// Unmarshal decodes the data of a subrecord.
func (p *Passengers) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	*p = Passengers{IsRaw: r.u8("flags")&1 != 0, DoorsPresent: r.u8("DPR"), DoorsReleased: r.u8("DRL"), Module: r.u16("MADDR")}
	if p.IsRaw {
		p.Raw = r.rest()
	}
	for i := range p.In {
		if !p.IsRaw && p.DoorsPresent>>i&1 != 0 {
			p.In[i], p.Out[i] = r.u8("IPQ"), r.u8("OPQ")
		}
	}
	return r.end("PASSENGERS_COUNTERS")
}

// Append appends the data of the subrecord.
func (p *Passengers) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.u8(bit(p.IsRaw, 1), p.DoorsPresent, p.DoorsReleased)
	w.u16(p.Module)
	if p.IsRaw {
		w.u8(p.Raw...)
	}
	for i := range p.In {
		if !p.IsRaw && p.DoorsPresent>>i&1 != 0 {
			w.u8(p.In[i], p.Out[i])
		}
	}
	return w.done(dst)
}
