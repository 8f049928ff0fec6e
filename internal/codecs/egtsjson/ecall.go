package egtsjson

import "ivs/internal/codecs/egts"

func (f *form) ecall(value egts.Value) string {
	switch v := value.(type) {
	case *egts.RawMSD:
		field(f, "FM", &v.Format)
		f.hex("MSD_hex", &v.MSD)
		return "RAW_MSD_DATA"
	case *egts.AccelData:
		derived(f, "SA", len(v.Samples))
		field(f, "ATM", &v.Time)
		list(f, "ADS", &v.Samples, (*form).accelSample)
		return "ACCEL_DATA"
	case *egts.TrackData:
		derived(f, "SA", len(v.Points))
		field(f, "ATM", &v.Time)
		list(f, "TDS", &v.Points, (*form).trackPoint)
		return "TRACK_DATA"
	}
	return ""
}

func (f *form) accelSample(s *egts.AccelSample) {
	field(f, "RTM", &s.StepMs)
	field(f, "XAAV", &s.X)
	field(f, "YAAV", &s.Y)
	field(f, "ZAAV", &s.Z)
}

func (f *form) trackPoint(p *egts.TrackPoint) {
	f.bit("TNDE", &p.HasPosition)
	field(f, "RTM", &p.StepDeciS)
	if signed := p.West || p.South; f.has("LOHS", &signed) || p.HasPosition {
		f.bit("LOHS", &p.West)
		f.bit("LAHS", &p.South)
	}
	if p.HasPosition {
		field(f, "LAT", &p.Latitude)
		field(f, "LONG", &p.Longitude)
		f.degrees(p.Coordinates)
		field(f, "SPD", &p.SpeedCentiKmh)
		field(f, "DIR", &p.HeadingDeg)
	}
}
