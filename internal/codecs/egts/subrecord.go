package egts

const maxSubrecordBytes = maxRecordDataBytes - subrecordHeaderBytes

// Value is the data of a subrecord, as a type of this package.
type Value interface {
	Unmarshal(data []byte) error
	Append(dst []byte) ([]byte, error)
}

// Unknown is the data of a subrecord that has no type here.
type Unknown []byte

// Unmarshal keeps data.
func (u *Unknown) Unmarshal(data []byte) error {
	*u = data
	return nil
}

// Append appends the data of the subrecord.
func (u *Unknown) Append(dst []byte) ([]byte, error) { return append(dst, *u...), nil }

// NewSubrecord encodes a value.
func NewSubrecord(kind SubrecordType, value Value) (Subrecord, error) {
	data, err := value.Append(nil)
	return Subrecord{Type: kind, Data: data}, err
}

// AppendSubrecord appends a value with its type and length, as it stands in a record.
func AppendSubrecord(dst []byte, kind SubrecordType, value Value) ([]byte, error) {
	out, err := value.Append(append(dst, byte(kind), 0, 0))
	if err != nil {
		return dst, err
	}
	length := len(out) - len(dst) - subrecordHeaderBytes
	if err := atMost("SRL", length, maxSubrecordBytes); err != nil {
		return dst, err
	}
	le.PutUint16(out[len(dst)+1:], uint16(length))
	return out, nil
}

// AppendSubrecords appends subrecords as they stand in a record. The data of each must fit a record.
func AppendSubrecords(dst []byte, subs []Subrecord) []byte {
	for _, sub := range subs {
		dst = append(le.AppendUint16(append(dst, byte(sub.Type)), uint16(len(sub.Data))), sub.Data...)
	}
	return dst
}

// SplitSubrecords appends to dst the subrecords that are encoded in data. After an error it returns dst as it was.
func SplitSubrecords(dst []Subrecord, data []byte) ([]Subrecord, error) {
	r := reader{data: data, fault: FaultRecordForm}
	out := r.subrecords(dst)
	if r.err != nil {
		return dst, r.err
	}
	return out, nil
}

func (r *reader) subrecords(dst []Subrecord) []Subrecord {
	for r.more() {
		kind, size := SubrecordType(r.u8("SRT")), int(r.u16("SRL"))
		dst = append(dst, Subrecord{Type: kind, Data: r.bytes("SRD", size)})
	}
	return dst
}

// Decode returns the data as a pointer to its type in the recipient's service, or as an *Unknown. It allocates the
// value; to avoid that, call Unmarshal on one of your own.
func (sub Subrecord) Decode(service Service, version Version) (Value, error) {
	value := NewValue(service, sub.Type, version)
	if _, ok := value.(*StateData); ok && sub.Type == SubrecordAccelData && len(sub.Data) > stateDataBytes {
		value = new(AccelData)
	}
	return value, value.Unmarshal(sub.Data)
}

// NewValue returns an empty value for a type of subrecord. For type 20 of ServiceTeledata it is a *StateData.
func NewValue(service Service, kind SubrecordType, version Version) Value {
	switch {
	case kind == SubrecordResponse:
		return new(RecordResponse)
	case service == ServiceAuth:
		return newAuthValue(kind, version)
	case service == ServiceTeledata:
		return newTeledataValue(kind, version)
	case service == ServiceCommands && kind == SubrecordCommandData:
		return new(CommandData)
	case service == ServiceFirmware && kind == SubrecordPartData:
		return new(PartData)
	case service == ServiceFirmware && kind == SubrecordFullData:
		return new(FullData)
	case service == ServiceECall && kind == SubrecordAccelData:
		return new(AccelData)
	case service == ServiceECall && kind == SubrecordRawMSD:
		return new(RawMSD)
	case service == ServiceECall && kind == SubrecordTrackData:
		return new(TrackData)
	}
	return new(Unknown)
}

func newAuthValue(kind SubrecordType, version Version) Value {
	switch kind {
	case SubrecordTermIdentity:
		return &TermIdentity{Version: version}
	case SubrecordModuleData:
		return new(ModuleData)
	case SubrecordVehicleData:
		return new(VehicleData)
	case SubrecordDispatcherIdentity:
		return new(DispatcherIdentity)
	case SubrecordAuthParams:
		return new(AuthParams)
	case SubrecordAuthInfo:
		return new(AuthInfo)
	case SubrecordServiceInfo:
		return new(ServiceInfo)
	case SubrecordResultCode:
		return new(AuthResult)
	case SubrecordVehicleDataAdd:
		return new(VehicleDataAdd)
	default:
		return new(Unknown)
	}
}

func newTeledataValue(kind SubrecordType, version Version) Value {
	switch kind {
	case SubrecordPosData:
		return &PosData{Version: version}
	case SubrecordExtPosData:
		return new(ExtPosData)
	case SubrecordSensorsData:
		return new(SensorsData)
	case SubrecordCountersData:
		return new(CountersData)
	case SubrecordStateData, SubrecordStateDataAlt:
		return new(StateData)
	case SubrecordLoopInData:
		return new(LoopInData)
	case SubrecordAbsDigitalData, SubrecordAbsLoopInData:
		return new(InputState)
	case SubrecordAbsAnalogData, SubrecordAbsCounterData:
		return new(InputValue)
	case SubrecordLiquidLevel:
		return new(LiquidLevel)
	case SubrecordPassengers:
		return new(Passengers)
	default:
		return new(Unknown)
	}
}
