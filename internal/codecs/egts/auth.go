package egts

import "math"

// The subrecords of ServiceAuth (6.7.2).
const (
	SubrecordTermIdentity       SubrecordType = 1
	SubrecordModuleData         SubrecordType = 2
	SubrecordVehicleData        SubrecordType = 3
	SubrecordDispatcherIdentity SubrecordType = 5
	SubrecordAuthParams         SubrecordType = 6
	SubrecordAuthInfo           SubrecordType = 7
	SubrecordServiceInfo        SubrecordType = 8
	SubrecordResultCode         SubrecordType = 9
	SubrecordVehicleDataAdd     SubrecordType = 12 // Version02
)

// NetworkID is a mobile network (NID): the country code in bits 19-10, the network code in bits 9-0.
type NetworkID uint32

// NewNetworkID packs the two codes.
func NewNetworkID(mcc, mnc uint16) NetworkID { return NetworkID(mcc&0x3FF)<<10 | NetworkID(mnc&0x3FF) }

// TermIdentity is EGTS_SR_TERM_IDENTITY, the login. Strings lose the zero bytes that pad them.
//
//	| TID:32 or 64 | flags:8 | HDID:16? | IMEI? | IMSI? | LNGC? | NID:24? | BS:16? | MSISDN? | SSLPV? |
//
//	flags: | MNE | BSE | NIDE | SSRA | LNGCE | IMSIE | IMEIE | HDIDE |
type TermIdentity struct {
	Version        Version // set by the caller, also before Unmarshal
	TerminalID     uint64  // 0 is not configured; 32 bits in Version01
	SimpleServices bool    // SSRA: services are used without asking for them first

	HasHomeDispatcher, HasIMEI, HasIMSI, HasLanguage, HasNetwork, HasBufferBytes, HasMSISDN bool

	HomeDispatcher uint16
	IMEI           string // 15 characters
	IMSI           string // 16 characters: usually a 0 before the 15 digits
	Language       string // 3 characters, such as "rus"
	Network        NetworkID
	BufferBytes    uint16 // the largest packet that the unit takes
	MSISDN         string // 15 characters
	Protocol       string // SSLPV, in Version02 only: "02", or empty if absent
}

// Flags returns the flags byte as it is sent.
func (t *TermIdentity) Flags() byte {
	return bit(t.HasHomeDispatcher, 0x01) | bit(t.HasIMEI, 0x02) | bit(t.HasIMSI, 0x04) | bit(t.HasLanguage, 0x08) |
		bit(t.SimpleServices, 0x10) | bit(t.HasNetwork, 0x20) | bit(t.HasBufferBytes, 0x40) | bit(t.HasMSISDN, 0x80)
}

// SetFlags is the reverse of Flags.
func (t *TermIdentity) SetFlags(f byte) {
	t.HasHomeDispatcher, t.HasIMEI, t.HasIMSI, t.HasLanguage = f&0x01 != 0, f&0x02 != 0, f&0x04 != 0, f&0x08 != 0
	t.SimpleServices, t.HasNetwork, t.HasBufferBytes, t.HasMSISDN = f&0x10 != 0, f&0x20 != 0, f&0x40 != 0, f&0x80 != 0
}

// Unmarshal decodes the data of a subrecord.
func (t *TermIdentity) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	*t = TermIdentity{Version: t.Version}
	if t.Version == Version01 {
		t.TerminalID = r.uint("TID", 4)
	} else {
		t.TerminalID = r.uint("TID", 8)
	}
	t.SetFlags(r.u8("flags"))
	if t.HasHomeDispatcher {
		t.HomeDispatcher = r.u16("HDID")
	}
	if t.HasIMEI {
		t.IMEI = r.fixedText("IMEI", 15)
	}
	if t.HasIMSI {
		t.IMSI = r.fixedText("IMSI", 16)
	}
	if t.HasLanguage {
		t.Language = r.fixedText("LNGC", 3)
	}
	if t.HasNetwork {
		t.Network = NetworkID(r.u24("NID"))
	}
	if t.HasBufferBytes {
		t.BufferBytes = r.u16("BS")
	}
	if t.HasMSISDN {
		t.MSISDN = r.fixedText("MSISDN", 15)
	}
	if t.Version == Version02 && r.more() {
		t.Protocol = r.fixedText("SSLPV", 2)
	}
	return r.end("TERM_IDENTITY")
}

// Append appends the data of the subrecord.
func (t *TermIdentity) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	if t.Version == Version01 {
		w.check(atMost("TID", t.TerminalID, math.MaxUint32))
		w.u32(uint32(t.TerminalID))
	} else {
		w.out = le.AppendUint64(w.out, t.TerminalID)
	}
	w.u8(t.Flags())
	if t.HasHomeDispatcher {
		w.u16(t.HomeDispatcher)
	}
	if t.HasIMEI {
		w.fixedText("IMEI", t.IMEI, 15)
	}
	if t.HasIMSI {
		w.fixedText("IMSI", t.IMSI, 16)
	}
	if t.HasLanguage {
		w.fixedText("LNGC", t.Language, 3)
	}
	if t.HasNetwork {
		w.u24("NID", uint32(t.Network))
	}
	if t.HasBufferBytes {
		w.u16(t.BufferBytes)
	}
	if t.HasMSISDN {
		w.fixedText("MSISDN", t.MSISDN, 15)
	}
	if t.Version == Version02 && t.Protocol != "" {
		w.fixedText("SSLPV", t.Protocol, 2)
	}
	return w.done(dst)
}

// ModuleData is EGTS_SR_MODULE_DATA.
//
//	| MT:8 | VID:32 | FWV:16 | SWV:16 | MD:8 | ST:8 | SRN | 0 | DSCR | 0 |
type ModuleData struct {
	Type                uint8 // 1 main, 2 input and output, 3 GNSS receiver, 4 radio
	VendorID            uint32
	HardwareVersion     uint16 // FWV: major in the high byte
	SoftwareVersion     uint16
	Modification        uint8
	State               uint8  // 0 off, 1 on, above 127 a ResultCode
	Serial, Description string // at most 32 characters each
}

// Unmarshal decodes the data of a subrecord.
func (m *ModuleData) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	*m = ModuleData{
		Type: r.u8("MT"), VendorID: r.u32("VID"), HardwareVersion: r.u16("FWV"), SoftwareVersion: r.u16("SWV"),
		Modification: r.u8("MD"), State: r.u8("ST"), Serial: r.closedText("SRN", 32), Description: r.closedText("DSCR", 32),
	}
	return r.end("MODULE_DATA")
}

// Append appends the data of the subrecord.
func (m *ModuleData) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.u8(m.Type)
	w.u32(m.VendorID)
	w.u16(m.HardwareVersion)
	w.u16(m.SoftwareVersion)
	w.u8(m.Modification, m.State)
	w.closedText("SRN", m.Serial, 32)
	w.closedText("DSCR", m.Description, 32)
	return w.done(dst)
}

// VehicleData is EGTS_SR_VEHICLE_DATA.
//
//	| VIN (17 characters) | VHT:32 | VPST:32 | VINH? |
type VehicleData struct {
	VIN        string
	Type       uint32 // VHT: 1 M1, 2 M2, 3 M3, 4 N1, 5 N2, 6 N3, 7..13 L1e..L7e
	Propulsion uint32 // VPST, from bit 0: petrol, diesel, CNG, LPG, electric, hydrogen
	VINHigh    string // VINH, in Version02: what does not fit in VIN
}

// Unmarshal decodes the data of a subrecord.
func (v *VehicleData) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	*v = VehicleData{VIN: r.fixedText("VIN", 17), Type: r.u32("VHT"), Propulsion: r.u32("VPST"), VINHigh: DecodeText(r.rest())}
	return r.end("VEHICLE_DATA")
}

// Append appends the data of the subrecord.
func (v *VehicleData) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.fixedText("VIN", v.VIN, 17)
	w.u32(v.Type)
	w.u32(v.Propulsion)
	w.text("VINH", v.VINHigh, maxSubrecordBytes)
	return w.done(dst)
}

// VehicleDataAdd is EGTS_SR_VEHICLE_DATA_ADD of Version02. Its strings have fixed widths.
//
//	| flags:8 | VSRM (32) | VM (64)? | VB (32)? | VOTIN (12)? | VOPSRN (15)? | VON (64)? |
type VehicleDataAdd struct {
	Present                                                           uint8 // bits 0 to 4: Model, Brand, OwnerTaxNumber, OwnerRegistration, OwnerName
	Plate, Model, Brand, OwnerTaxNumber, OwnerRegistration, OwnerName string
}

type textField struct {
	name  string
	width int
	value *string
}

func (v *VehicleDataAdd) optional() [5]textField {
	return [...]textField{
		{"VM", 64, &v.Model}, {"VB", 32, &v.Brand}, {"VOTIN", 12, &v.OwnerTaxNumber},
		{"VOPSRN", 15, &v.OwnerRegistration}, {"VON", 64, &v.OwnerName},
	}
}

// Unmarshal decodes the data of a subrecord.
func (v *VehicleDataAdd) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	*v = VehicleDataAdd{Present: r.u8("flags"), Plate: r.fixedText("VSRM", 32)}
	for i, f := range v.optional() {
		if v.Present>>i&1 != 0 {
			*f.value = r.fixedText(f.name, f.width)
		}
	}
	return r.end("VEHICLE_DATA_ADD")
}

// Append appends the data of the subrecord.
func (v *VehicleDataAdd) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.u8(v.Present)
	w.fixedText("VSRM", v.Plate, 32)
	for i, f := range v.optional() {
		if v.Present>>i&1 != 0 {
			w.fixedText(f.name, *f.value, f.width)
		}
	}
	return w.done(dst)
}

// DispatcherIdentity is EGTS_SR_DISPATCHER_IDENTITY, the login of one platform at another.
//
//	| DT:8 | DID:32 | DSCR |
type DispatcherIdentity struct {
	Type        uint8
	ID          uint32
	Description string
}

// Unmarshal decodes the data of a subrecord.
func (d *DispatcherIdentity) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	*d = DispatcherIdentity{Type: r.u8("DT"), ID: r.u32("DID"), Description: DecodeText(r.bytes("DSCR", min(r.left(), 255)))}
	return r.end("DISPATCHER_IDENTITY")
}

// Append appends the data of the subrecord.
func (d *DispatcherIdentity) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.u8(d.Type)
	w.u32(d.ID)
	w.text("DSCR", d.Description, 255)
	return w.done(dst)
}

// AuthParams is EGTS_SR_AUTH_PARAMS, by which the platform asks for an AuthInfo.
//
//	| unused | EXE | SSE | MSE | ISLE | PKE | ENA:2 | PKL:16? | PBK? | ISL:16? | MSZ:16? | SS 0? | EXP 0? |
type AuthParams struct {
	Encryption uint8 // ENA, 0..3; 0 is none

	HasPublicKey, HasIdentityLength, HasModulusSize, HasServerSequence, HasExponent bool

	PublicKey                   []byte
	IdentityLength, ModulusSize uint16
	ServerSequence, Exponent    string
}

// Flags returns FLG as it is sent.
func (a *AuthParams) Flags() byte {
	return a.Encryption&3 | bit(a.HasPublicKey, 0x04) | bit(a.HasIdentityLength, 0x08) | bit(a.HasModulusSize, 0x10) |
		bit(a.HasServerSequence, 0x20) | bit(a.HasExponent, 0x40)
}

// SetFlags is the reverse of Flags.
func (a *AuthParams) SetFlags(f byte) {
	a.Encryption, a.HasPublicKey, a.HasIdentityLength = f&3, f&0x04 != 0, f&0x08 != 0
	a.HasModulusSize, a.HasServerSequence, a.HasExponent = f&0x10 != 0, f&0x20 != 0, f&0x40 != 0
}

// Unmarshal decodes the data of a subrecord.
func (a *AuthParams) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	*a = AuthParams{}
	a.SetFlags(r.u8("FLG"))
	if a.HasPublicKey {
		a.PublicKey = r.bytes("PBK", int(r.u16("PKL")))
	}
	if a.HasIdentityLength {
		a.IdentityLength = r.u16("ISL")
	}
	if a.HasModulusSize {
		a.ModulusSize = r.u16("MSZ")
	}
	if a.HasServerSequence {
		a.ServerSequence = r.closedText("SS", 255)
	}
	if a.HasExponent {
		a.Exponent = r.closedText("EXP", 255)
	}
	return r.end("AUTH_PARAMS")
}

// Append appends the data of the subrecord.
func (a *AuthParams) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.check(atMost("ENA", a.Encryption, 3))
	w.u8(a.Flags())
	if a.HasPublicKey {
		w.check(atMost("PKL", len(a.PublicKey), 512))
		w.u16(uint16(len(a.PublicKey)))
		w.u8(a.PublicKey...)
	}
	if a.HasIdentityLength {
		w.u16(a.IdentityLength)
	}
	if a.HasModulusSize {
		w.u16(a.ModulusSize)
	}
	if a.HasServerSequence {
		w.closedText("SS", a.ServerSequence, 255)
	}
	if a.HasExponent {
		w.closedText("EXP", a.Exponent, 255)
	}
	return w.done(dst)
}

// AuthInfo is EGTS_SR_AUTH_INFO.
//
//	| UNM | 0 | UPSW | 0 | SS 0? |
type AuthInfo struct {
	User, Password    string // at most 32 characters each
	HasServerSequence bool
	ServerSequence    string
}

// Unmarshal decodes the data of a subrecord.
func (a *AuthInfo) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	*a = AuthInfo{User: r.closedText("UNM", 32), Password: r.closedText("UPSW", 32)}
	a.HasServerSequence = r.more()
	if a.HasServerSequence {
		a.ServerSequence = r.closedText("SS", 255)
	}
	return r.end("AUTH_INFO")
}

// Append appends the data of the subrecord.
func (a *AuthInfo) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.closedText("UNM", a.User, 32)
	w.closedText("UPSW", a.Password, 32)
	if a.HasServerSequence {
		w.closedText("SS", a.ServerSequence, 255)
	}
	return w.done(dst)
}

// ServiceState says whether a service can be used (SST).
type ServiceState uint8

// The states of a service.
const (
	StateInService     ServiceState = 0
	StateOutOfService  ServiceState = 128
	StateDenied        ServiceState = 129
	StateNotConfigured ServiceState = 130
	StateUnavailable   ServiceState = 131 // for a short time
)

// ServiceInfo is EGTS_SR_SERVICE_INFO.
//
//	| ST:8 | SST:8 | SRVA | unused:5 | SRVRP:2 |
type ServiceInfo struct {
	Service   Service
	State     ServiceState
	Requested bool  // SRVA; otherwise offered
	Priority  uint8 // 0 (highest) to 3
}

// Unmarshal decodes the data of a subrecord.
func (s *ServiceInfo) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	service, state, flags := r.u8("ST"), r.u8("SST"), r.u8("SRVP")
	*s = ServiceInfo{Service: Service(service), State: ServiceState(state), Requested: flags&0x80 != 0, Priority: flags & 3}
	return r.end("SERVICE_INFO")
}

// Append appends the data of the subrecord.
func (s *ServiceInfo) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.check(atMost("SRVRP", s.Priority, 3))
	w.u8(byte(s.Service), byte(s.State), bit(s.Requested, 0x80)|s.Priority)
	return w.done(dst)
}

// AuthResult is EGTS_SR_RESULT_CODE, the answer to a login.
type AuthResult struct {
	Result ResultCode
}

// Unmarshal decodes the data of a subrecord.
func (a *AuthResult) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	a.Result = ResultCode(r.u8("RCD"))
	return r.end("RESULT_CODE")
}

// Append appends the data of the subrecord.
func (a *AuthResult) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.u8(byte(a.Result))
	return w.done(dst)
}
