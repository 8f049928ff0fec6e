package egts

// Limits of AccelData and TrackData. A longer series takes several subrecords, each with its own Time.
const (
	MaxSamples        = 255
	MaxTrackStepDeciS = 31 // a longer gap is bridged by points without a position
)

// AccelSample is one measurement; the axes are in 0.1 m/s².
type AccelSample struct {
	StepMs  uint16 // since the sample before, or since AccelData.Time
	X, Y, Z int16
}

// AccelData is EGTS_SR_ACCEL_DATA (7.3).
//
//	| SA:8 | ATM:32 | RTM:16 XAAV:16 YAAV:16 ZAAV:16 ... |
type AccelData struct {
	Time    Time
	Samples []AccelSample
}

// Unmarshal decodes the data of a subrecord.
func (a *AccelData) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	count := r.count()
	*a = AccelData{Time: Time(r.u32("ATM")), Samples: a.Samples[:0]}
	for r.err == nil && len(a.Samples) < count {
		a.Samples = append(a.Samples, AccelSample{StepMs: r.u16("RTM"), X: r.i16("XAAV"), Y: r.i16("YAAV"), Z: r.i16("ZAAV")})
	}
	return r.end("ACCEL_DATA")
}

// Append appends the data of the subrecord.
func (a *AccelData) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.check(oneTo("SA", len(a.Samples), MaxSamples))
	w.u8(byte(len(a.Samples)))
	w.u32(uint32(a.Time))
	for _, s := range a.Samples {
		w.u16(s.StepMs)
		w.u16(uint16(s.X))
		w.u16(uint16(s.Y))
		w.u16(uint16(s.Z))
	}
	return w.done(dst)
}

func (r *reader) count() int {
	count := r.u8("SA")
	if count == 0 && r.err == nil {
		r.err = errorAt(r.fault, "SA", 0, "is 0")
	}
	return int(count)
}

// TrackPoint is one point of a track.
//
//	| TNDE | LOHS | LAHS | RTM:5 | LAT:32? | LONG:32? | DIRH SPD:15? | DIR:8? |
type TrackPoint struct {
	StepDeciS   uint8 // since the point before, or since TrackData.Time
	HasPosition bool  // TNDE
	Coordinates
	SpeedCentiKmh uint16
	HeadingDeg    uint16
}

// TrackData is EGTS_SR_TRACK_DATA (7.3).
//
//	| SA:8 | ATM:32 | points |
type TrackData struct {
	Time   Time
	Points []TrackPoint
}

// Unmarshal decodes the data of a subrecord.
func (t *TrackData) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	count := r.count()
	*t = TrackData{Time: Time(r.u32("ATM")), Points: t.Points[:0]}
	for r.err == nil && len(t.Points) < count {
		flags := r.u8("RTM")
		p := TrackPoint{StepDeciS: flags & MaxTrackStepDeciS, HasPosition: flags&0x80 != 0}
		p.West, p.South = flags&bitWest != 0, flags&bitSouth != 0
		if p.HasPosition {
			p.Latitude, p.Longitude = r.u32("LAT"), r.u32("LONG")
			speed := r.u16("SPD")
			p.SpeedCentiKmh, p.HeadingDeg = speed&0x7FFF, speed>>15<<8|uint16(r.u8("DIR"))
		}
		t.Points = append(t.Points, p)
	}
	return r.end("TRACK_DATA")
}

// Append appends the data of the subrecord.
func (t *TrackData) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.check(oneTo("SA", len(t.Points), MaxSamples))
	w.u8(byte(len(t.Points)))
	w.u32(uint32(t.Time))
	for _, p := range t.Points {
		w.check(atMost("RTM", p.StepDeciS, MaxTrackStepDeciS))
		w.u8(bit(p.HasPosition, 0x80) | bit(p.West, bitWest) | bit(p.South, bitSouth) | p.StepDeciS)
		if p.HasPosition {
			w.check(atMost("SPD", p.SpeedCentiKmh, 0x7FFF))
			w.check(atMost("DIR", p.HeadingDeg, maxHeadingDeg))
			w.u32(p.Latitude)
			w.u32(p.Longitude)
			w.u16(p.HeadingDeg>>8<<15 | p.SpeedCentiKmh)
			w.u8(byte(p.HeadingDeg))
		}
	}
	return w.done(dst)
}
