package egtsjson

import (
	"time"

	"ivs/internal/codecs/egts"
)

func (f *form) teledata(kind egts.SubrecordType, value egts.Value) string {
	switch v := value.(type) {
	case *egts.PosData:
		f.position(v)
		return "POS_DATA"
	case *egts.ExtPosData:
		f.flags("flags", v)
		when(f, v.HasVDOP, "VDOP", &v.VDOP)
		when(f, v.HasHDOP, "HDOP", &v.HDOP)
		when(f, v.HasPDOP, "PDOP", &v.PDOP)
		when(f, v.HasSatellites, "SAT", &v.Satellites)
		when(f, v.HasSystems, "NS", &v.Systems)
		return "EXT_POS_DATA"
	case *egts.SensorsData:
		field(f, "DIOE", &v.InputsPresent)
		field(f, "DOUT", &v.Outputs)
		field(f, "ASFE", &v.AnalogPresent)
		masked(f, "ADIO", v.InputsPresent, &v.Inputs)
		masked(f, "ANS", v.AnalogPresent, &v.Analog)
		return "AD_SENSORS_DATA"
	case *egts.CountersData:
		field(f, "CFE", &v.Present)
		masked(f, "CN", v.Present, &v.Counters)
		return "COUNTERS_DATA"
	case *egts.StateData:
		field(f, "ST", &v.Mode)
		field(f, "MPSV", &v.MainDeciV)
		field(f, "BBV", &v.BackupDeciV)
		field(f, "IBV", &v.InternalDeciV)
		f.flags("flags", v)
		return "STATE_DATA"
	case *egts.LoopInData:
		field(f, "LIFE", &v.Present)
		masked(f, "LIS", v.Present, &v.States)
		return "LOOPIN_DATA"
	case *egts.InputState:
		keys := inputKeys[kind]
		field(f, keys.number, &v.Number)
		field(f, keys.value, &v.State)
		return keys.name
	case *egts.InputValue:
		keys := inputKeys[kind]
		field(f, keys.number, &v.Number)
		field(f, keys.value, &v.Value)
		return keys.name
	case *egts.LiquidLevel:
		f.flags("flags", v)
		field(f, "MADDR", &v.Module)
		if v.IsRaw {
			f.hex("LLSD_hex", &v.Raw)
		}
		when(f, !v.IsRaw, "LLSD", &v.Level)
		return "LIQUID_LEVEL_SENSOR"
	case *egts.Passengers:
		f.passengers(v)
		return "PASSENGERS_COUNTERS"
	}
	return ""
}

var inputKeys = map[egts.SubrecordType]struct{ name, number, value string }{
	egts.SubrecordAbsDigitalData: {"ABS_DIG_SENS_DATA", "DSN", "DSST"},
	egts.SubrecordAbsAnalogData:  {"ABS_AN_SENS_DATA", "ASN", "ASV"},
	egts.SubrecordAbsCounterData: {"ABS_CNTR_DATA", "CN", "CNV"},
	egts.SubrecordAbsLoopInData:  {"ABS_LOOPIN_DATA", "LIN", "LIS"},
}

func (f *form) position(v *egts.PosData) {
	field(f, "NTM", &v.Time)
	view(f, "time", v.Time.UTC().Format(time.RFC3339))
	field(f, "LAT", &v.Latitude)
	field(f, "LONG", &v.Longitude)
	f.flags("FLG", v)
	f.degrees(v.Coordinates)
	view(f, "VLD", number(v.Valid))
	field(f, "SPD", &v.SpeedDeciKmh)
	f.bit("ALTS", &v.BelowSeaLevel)
	field(f, "DIR", &v.HeadingDeg)
	field(f, "ODM", &v.OdometerDeciKm)
	field(f, "DIN", &v.Inputs)
	field(f, "SRC", &v.Source)
	if v.Version == egts.Version02 {
		f.network(&v.Cell.Network)
		field(f, "LAC", &v.Cell.Area)
		field(f, "CID", &v.Cell.ID)
		field(f, "SS", &v.Cell.Signal)
	}
	when(f, v.HasAltitude, "ALT", &v.AltitudeM)
	optional(f, "SRCD", &v.HasSourceData, &v.SourceData)
}

func (f *form) passengers(v *egts.Passengers) {
	f.bit("RDF", &v.IsRaw)
	field(f, "DPR", &v.DoorsPresent)
	field(f, "DRL", &v.DoorsReleased)
	field(f, "MADDR", &v.Module)
	if v.IsRaw {
		f.hex("PCD_hex", &v.Raw)
		return
	}
	masked(f, "IPQ", v.DoorsPresent, &v.In)
	masked(f, "OPQ", v.DoorsPresent, &v.Out)
}
