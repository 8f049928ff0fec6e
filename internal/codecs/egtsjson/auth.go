package egtsjson

import "ivs/internal/codecs/egts"

func (f *form) auth(value egts.Value) string {
	switch v := value.(type) {
	case *egts.TermIdentity:
		f.termIdentity(v)
		return "TERM_IDENTITY"
	case *egts.ModuleData:
		field(f, "MT", &v.Type)
		field(f, "VID", &v.VendorID)
		field(f, "FWV", &v.HardwareVersion)
		field(f, "SWV", &v.SoftwareVersion)
		field(f, "MD", &v.Modification)
		field(f, "ST", &v.State)
		field(f, "SRN", &v.Serial)
		field(f, "DSCR", &v.Description)
		return "MODULE_DATA"
	case *egts.VehicleData:
		field(f, "VIN", &v.VIN)
		field(f, "VHT", &v.Type)
		field(f, "VPST", &v.Propulsion)
		nonZero(f, "VINH", &v.VINHigh)
		return "VEHICLE_DATA"
	case *egts.VehicleDataAdd:
		field(f, "flags", &v.Present)
		field(f, "VSRM", &v.Plate)
		when(f, v.Present&0x01 != 0, "VM", &v.Model)
		when(f, v.Present&0x02 != 0, "VB", &v.Brand)
		when(f, v.Present&0x04 != 0, "VOTIN", &v.OwnerTaxNumber)
		when(f, v.Present&0x08 != 0, "VOPSRN", &v.OwnerRegistration)
		when(f, v.Present&0x10 != 0, "VON", &v.OwnerName)
		return "VEHICLE_DATA_ADD"
	case *egts.DispatcherIdentity:
		field(f, "DT", &v.Type)
		field(f, "DID", &v.ID)
		nonZero(f, "DSCR", &v.Description)
		return "DISPATCHER_IDENTITY"
	case *egts.AuthParams:
		f.flags("FLG", v)
		if v.HasPublicKey {
			f.hex("PBK_hex", &v.PublicKey)
		}
		when(f, v.HasIdentityLength, "ISL", &v.IdentityLength)
		when(f, v.HasModulusSize, "MSZ", &v.ModulusSize)
		when(f, v.HasServerSequence, "SS", &v.ServerSequence)
		when(f, v.HasExponent, "EXP", &v.Exponent)
		return "AUTH_PARAMS"
	case *egts.AuthInfo:
		field(f, "UNM", &v.User)
		field(f, "UPSW", &v.Password)
		optional(f, "SS", &v.HasServerSequence, &v.ServerSequence)
		return "AUTH_INFO"
	case *egts.ServiceInfo:
		field(f, "ST", &v.Service)
		field(f, "SST", &v.State)
		f.bit("SRVA", &v.Requested)
		field(f, "SRVRP", &v.Priority)
		return "SERVICE_INFO"
	case *egts.AuthResult:
		field(f, "RCD", &v.Result)
		return "RESULT_CODE"
	}
	return ""
}

func (f *form) termIdentity(v *egts.TermIdentity) {
	field(f, "TID", &v.TerminalID)
	f.flags("flags", v)
	view(f, "SSRA", number(v.SimpleServices))
	when(f, v.HasHomeDispatcher, "HDID", &v.HomeDispatcher)
	f.padded(v.HasIMEI, "IMEI", &v.IMEI, 15)
	f.padded(v.HasIMSI, "IMSI", &v.IMSI, 16)
	when(f, v.HasLanguage, "LNGC", &v.Language)
	if v.HasNetwork {
		f.network(&v.Network)
	}
	when(f, v.HasBufferBytes, "BS", &v.BufferBytes)
	f.padded(v.HasMSISDN, "MSISDN", &v.MSISDN, 15)
	if v.Version == egts.Version02 {
		nonZero(f, "SSLPV", &v.Protocol)
	}
}
