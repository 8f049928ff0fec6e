package egts

import "math"

// Coordinates is a place as it is sent: two magnitudes in fractions of their range, and the hemispheres.
type Coordinates struct {
	Latitude, Longitude uint32
	South, West         bool // LAHS, LOHS
}

// NewCoordinates converts degrees, north and east positive. What is out of range becomes the nearest value.
func NewCoordinates(latitudeDeg, longitudeDeg float64) Coordinates {
	scale := func(fraction float64) uint32 {
		if math.IsNaN(fraction) {
			return 0
		}
		return uint32(min(math.Abs(fraction), 1) * math.MaxUint32)
	}
	return Coordinates{scale(latitudeDeg / 90), scale(longitudeDeg / 180), latitudeDeg < 0, longitudeDeg < 0}
}

// Degrees converts c back.
func (c Coordinates) Degrees() (latitude, longitude float64) {
	latitude, longitude = float64(c.Latitude)*90/math.MaxUint32, float64(c.Longitude)*180/math.MaxUint32
	if c.South {
		latitude = -latitude
	}
	if c.West {
		longitude = -longitude
	}
	return latitude, longitude
}

const (
	bitWest       = 0x40
	bitSouth      = 0x20
	maxHeadingDeg = 0x1FF // what the field holds; devices send 360 and more
)

// Source is why a position was sent (SRC; GOST 33472 Annex Б).
type Source uint8

// The reasons for a position.
const (
	SourceTimerIgnitionOn      Source = 0
	SourceDistance             Source = 1
	SourceTurn                 Source = 2
	SourceRequest              Source = 3
	SourceInputChanged         Source = 4
	SourceTimerIgnitionOff     Source = 5
	SourcePeripheralLost       Source = 6
	SourceOverSpeed            Source = 7
	SourceRestart              Source = 8
	SourceOutputOverload       Source = 9
	SourceCaseOpened           Source = 10
	SourceBackupPower          Source = 11
	SourceBackupLow            Source = 12
	SourceAlarmButton          Source = 13
	SourceVoiceRequest         Source = 14
	SourceEmergencyCall        Source = 15
	SourceExternalService      Source = 16
	SourceBackupFault          Source = 19
	SourceHardAcceleration     Source = 20
	SourceHardBraking          Source = 21
	SourceGNSSFault            Source = 22
	SourceCrashSensorFault     Source = 23
	SourceGSMAntenna           Source = 24
	SourceGNSSAntenna          Source = 25
	SourceUnderSpeed           Source = 27
	SourceMovingIgnitionOff    Source = 28
	SourceEmergencyTracking    Source = 29
	SourceFixChanged           Source = 30
	SourceUnstableFix          Source = 31
	SourceLinkUp               Source = 32
	SourceUnstableRegistration Source = 33
	SourceUnstableLink         Source = 34
	SourceModeChanged          Source = 35
)

// Cell is the serving cell, in a PosData of Version02.
type Cell struct {
	Network NetworkID
	Area    uint32 // LAC
	ID      int16  // CID
	Signal  uint8  // SS
}

// PosData is EGTS_SR_POS_DATA.
//
//	| NTM:32 | LAT:32 | LONG:32 | FLG:8 | DIRH | ALTS | SPD:14 | DIR:8 | ODM:24 | DIN:8 | SRC:8 | cell? | ALT:24? | SRCD:16? |
//
//	FLG: | ALTE | LOHS | LAHS | MV | BB | CS | FIX | VLD |
type PosData struct {
	Version Version // set by the caller, also before Unmarshal
	Time    Time
	Coordinates
	Valid          bool
	Fix3D          bool
	PZ90           bool // CS; otherwise WGS-84
	Stored         bool // BB: sent from storage
	Moving         bool
	SpeedDeciKmh   uint16
	HeadingDeg     uint16
	OdometerDeciKm uint32
	Inputs         uint8
	Source         Source
	Cell           Cell // Version02
	HasAltitude    bool
	BelowSeaLevel  bool
	AltitudeM      uint32
	HasSourceData  bool
	SourceData     int16
}

// Flags returns FLG as it is sent.
func (p *PosData) Flags() byte {
	return bit(p.HasAltitude, 0x80) | bit(p.West, bitWest) | bit(p.South, bitSouth) | bit(p.Moving, 0x10) |
		bit(p.Stored, 0x08) | bit(p.PZ90, 0x04) | bit(p.Fix3D, 0x02) | bit(p.Valid, 0x01)
}

// SetFlags is the reverse of Flags.
func (p *PosData) SetFlags(f byte) {
	p.HasAltitude, p.West, p.South, p.Moving = f&0x80 != 0, f&bitWest != 0, f&bitSouth != 0, f&0x10 != 0
	p.Stored, p.PZ90, p.Fix3D, p.Valid = f&0x08 != 0, f&0x04 != 0, f&0x02 != 0, f&0x01 != 0
}

// Unmarshal decodes the data of a subrecord.
func (p *PosData) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	*p = PosData{Version: p.Version, Time: Time(r.u32("NTM"))}
	p.Latitude, p.Longitude = r.u32("LAT"), r.u32("LONG")
	p.SetFlags(r.u8("FLG"))
	speed := r.u16("SPD")
	p.SpeedDeciKmh, p.BelowSeaLevel, p.HeadingDeg = speed&0x3FFF, speed&0x4000 != 0, speed>>15<<8|uint16(r.u8("DIR"))
	p.OdometerDeciKm, p.Inputs, p.Source = r.u24("ODM"), r.u8("DIN"), Source(r.u8("SRC"))
	if p.Version == Version02 {
		p.Cell = Cell{Network: NetworkID(r.u24("NID")), Area: r.u32("LAC"), ID: r.i16("CID"), Signal: r.u8("SS")}
	}
	if p.HasAltitude {
		p.AltitudeM = r.u24("ALT")
	}
	p.HasSourceData = r.more()
	if p.HasSourceData {
		p.SourceData = r.i16("SRCD")
	}
	return r.end("POS_DATA")
}

// Append appends the data of the subrecord.
func (p *PosData) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.check(atMost("SPD", p.SpeedDeciKmh, 0x3FFF))
	w.check(atMost("DIR", p.HeadingDeg, maxHeadingDeg))
	w.u32(uint32(p.Time))
	w.u32(p.Latitude)
	w.u32(p.Longitude)
	w.u8(p.Flags())
	w.u16(p.HeadingDeg>>8<<15 | uint16(bit(p.BelowSeaLevel, 1))<<14 | p.SpeedDeciKmh)
	w.u8(byte(p.HeadingDeg))
	w.u24("ODM", p.OdometerDeciKm)
	w.u8(p.Inputs, byte(p.Source))
	if p.Version == Version02 {
		w.u24("NID", uint32(p.Cell.Network))
		w.u32(p.Cell.Area)
		w.u16(uint16(p.Cell.ID))
		w.u8(p.Cell.Signal)
	}
	if p.HasAltitude {
		w.u24("ALT", p.AltitudeM)
	}
	if p.HasSourceData {
		w.u16(uint16(p.SourceData))
	}
	return w.done(dst)
}

// ExtPosData is EGTS_SR_EXT_POS_DATA.
//
//	| unused:3 | NSFE | SFE | PFE | HFE | VFE | VDOP:16? | HDOP:16? | PDOP:16? | SAT:8? | NS:16? |
type ExtPosData struct {
	HasVDOP, HasHDOP, HasPDOP, HasSatellites, HasSystems bool

	VDOP, HDOP, PDOP uint16 // in hundredths
	Satellites       uint8
	Systems          uint16 // from bit 0: GLONASS, GPS, Galileo, Compass, Beidou, DORIS, IRNSS, QZSS
}

// Flags returns the flags byte as it is sent.
func (e *ExtPosData) Flags() byte {
	return bit(e.HasVDOP, 0x01) | bit(e.HasHDOP, 0x02) | bit(e.HasPDOP, 0x04) | bit(e.HasSatellites, 0x08) | bit(e.HasSystems, 0x10)
}

// SetFlags is the reverse of Flags.
func (e *ExtPosData) SetFlags(f byte) {
	e.HasVDOP, e.HasHDOP, e.HasPDOP, e.HasSatellites, e.HasSystems = f&0x01 != 0, f&0x02 != 0, f&0x04 != 0, f&0x08 != 0, f&0x10 != 0
}

// Unmarshal decodes the data of a subrecord.
func (e *ExtPosData) Unmarshal(data []byte) error {
	r := subrecordReader(data)
	*e = ExtPosData{}
	e.SetFlags(r.u8("flags"))
	if e.HasVDOP {
		e.VDOP = r.u16("VDOP")
	}
	if e.HasHDOP {
		e.HDOP = r.u16("HDOP")
	}
	if e.HasPDOP {
		e.PDOP = r.u16("PDOP")
	}
	if e.HasSatellites {
		e.Satellites = r.u8("SAT")
	}
	if e.HasSystems {
		e.Systems = r.u16("NS")
	}
	return r.end("EXT_POS_DATA")
}

// Append appends the data of the subrecord.
func (e *ExtPosData) Append(dst []byte) ([]byte, error) {
	w := writer{out: dst}
	w.u8(e.Flags())
	if e.HasVDOP {
		w.u16(e.VDOP)
	}
	if e.HasHDOP {
		w.u16(e.HDOP)
	}
	if e.HasPDOP {
		w.u16(e.PDOP)
	}
	if e.HasSatellites {
		w.u8(e.Satellites)
	}
	if e.HasSystems {
		w.u16(e.Systems)
	}
	return w.done(dst)
}
