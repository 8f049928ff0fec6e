package nmea

import (
	"bytes"
	"errors"
	"math"
)

// The errors of [Parse]. They are fixed values so that a stream of garbage costs no allocation.
var (
	ErrAddress   = errors.New("nmea: the address is not made of capitals and digits")
	ErrTime      = errors.New("nmea: the time is not a valid hhmmss")
	ErrLatitude  = errors.New("nmea: the latitude is not ddmm.mm with N or S, within 90 degrees")
	ErrLongitude = errors.New("nmea: the longitude is not dddmm.mm with E or W, within 180 degrees")
)

// maxSpeedMps is the export limit of civil receivers, 1000 knots; more is a placeholder or an error.
const maxSpeedMps = 1000 * mpsPerKnot

// Parse reads the body of a sentence, the bytes between $ and *, into s. After an error s means nothing.
//
// An unreadable time or position is an error. Any other unreadable field is taken as absent, so that it cannot
// cost a position.
func Parse(body []byte, s *Sentence) error {
	*s = Sentence{}
	f := fields{body}
	address := f.next()
	if !isAddress(address) {
		return ErrAddress
	}
	// P opens a maker's own sentence: Garmin's PGRMC is no RMC.
	if len(address) != len("GPRMC") || address[0] == 'P' {
		return nil
	}
	s.Talker = Talker(address)
	switch string(address[2:]) {
	case "RMC":
		s.Kind = RMC
		return s.readRMC(f)
	case "GGA":
		s.Kind = GGA
		return s.readGGAOrGNS(f, ggaQuality)
	case "GNS":
		s.Kind = GNS
		return s.readGGAOrGNS(f, gnsQuality)
	case "GSA":
		s.Kind = GSA
		s.readGSA(f)
	case "DTM":
		s.Kind = DTM
		s.readDTM(f)
	case "TXT":
		s.readTXT(f)
	case "GST": // time, range RMS, the ellipse's two axes and its angle, latitude error, longitude error, ...
		s.Kind = GST
		return s.readErrors(f, 4)
	case "GBS": // time, latitude error, longitude error, ...
		s.Kind = GBS
		return s.readErrors(f, 0)
	}
	return nil
}

// readRMC reads: time, status, lat, N/S, lon, E/W, knots, course, date, variation, E/W [, mode [, navigation status]].
// The navigation status is not read: many receivers send V or C there with a good fix.
func (s *Sentence) readRMC(f fields) error {
	if err := s.readTime(f.next()); err != nil {
		return err
	}
	// A status of D can only mean a differential fix.
	if status := letter(f.next()); status != 'A' && status != 'D' {
		return nil
	}
	position := f
	f.skip(4)
	speed, course, ddmmyy := f.next(), f.next(), f.next()
	f.skip(2)
	quality := Satellite // Before NMEA 2.3 there is no mode.
	if mode := f.next(); len(mode) > 0 {
		quality = gnsQuality(mode)
	}
	if err := s.readPosition(position, quality); err != nil || s.Quality == Void {
		return err
	}
	if knots, ok := number(speed); ok && knots*mpsPerKnot < maxSpeedMps {
		s.SpeedMps, s.HasSpeed = knots*mpsPerKnot, true
	}
	if deg, ok := number(course); ok && deg <= 360 {
		s.HasCourse = true
		if deg < 360 {
			s.CourseDeg = deg
		}
	}
	var ok bool
	s.Date, ok = date(ddmmyy)
	s.BadDate = !ok && len(ddmmyy) > 0
	return nil
}

// readGGAOrGNS reads: time, lat, N/S, lon, E/W, quality or modes, satellites, HDOP, ...
// The count of satellites is not read: it may cover GPS alone, and be zero with a good fix.
func (s *Sentence) readGGAOrGNS(f fields, qualityOf func([]byte) Quality) error {
	if err := s.readTime(f.next()); err != nil {
		return err
	}
	position := f
	f.skip(4)
	if err := s.readPosition(position, qualityOf(f.next())); err != nil || s.Quality == Void {
		return err
	}
	satellites, _ := number(f.next())
	s.Satellites = uint8(min(satellites, math.MaxUint8))
	s.HDOP, _ = number(f.next())
	height, below := bytes.CutPrefix(f.next(), []byte("-"))
	s.AltitudeM, s.HasAltitude = number(height)
	if below {
		s.AltitudeM = -s.AltitudeM
	}
	return nil
}

func ggaQuality(field []byte) Quality {
	switch code, _, _ := fixedPoint(field); code {
	case 0:
		return Void
	case 1, 2, 3, 4, 5, 9: // 9 is SBAS on some receivers
		return Satellite
	case 6:
		return Estimated
	}
	return Artificial
}

// gnsQuality takes the best of the modes, one for each system. 8.1.5: GLONASS alone, as in NA, is a fix.
func gnsQuality(modes []byte) Quality {
	best := Void
	for _, mode := range modes {
		switch mode {
		case 'A', 'D', 'P', 'R', 'F':
			return Satellite
		case 'E':
			best = Estimated
		case 'M', 'S':
			best = max(best, Artificial)
		}
	}
	return best
}

// readGSA reads: selection, dimensions, twelve satellites, PDOP, HDOP, VDOP [, system].
func (s *Sentence) readGSA(f fields) {
	f.skip(1)
	dimensions := letter(f.next())
	if dimensions != '2' && dimensions != '3' {
		return
	}
	s.TwoD = dimensions == '2'
	// PDOP is the first field with decimals, however many satellites are listed.
	for len(f.rest) > 0 {
		if bytes.IndexByte(f.next(), '.') >= 0 {
			s.HDOP, _ = number(f.next())
			return
		}
	}
}

// readDTM reads: datum, subdivision [, latitude offset in minutes, N/S, longitude offset, E/W, height, reference].
func (s *Sentence) readDTM(f fields) {
	switch code := f.next(); {
	case len(code) == 0, string(code) == "W84", bytes.HasPrefix(code, []byte("WGS")):
		s.Datum = WGS84
	case string(code) == "P90", string(code) == "PE90", bytes.HasPrefix(code, []byte("PZ")):
		s.Datum = PZ90
	default:
		s.Datum = OtherDatum
	}
	f.skip(1)
	northMinutes, hasNorth := number(f.next())
	f.skip(1)
	eastMinutes, hasEast := number(f.next())
	if hasNorth && hasEast {
		s.DatumOffsetDeg, s.HasDatumOffset = math.Hypot(northMinutes, eastMinutes)/60, true
	}
}

var antennaWords = map[string]Antenna{"OK": AntennaOK, "OPEN": AntennaOpen, "SHORT": AntennaShorted}

// readTXT reads: count, number, severity, text. Receivers write ANTSTATUS=OPEN or ANTENNA OPEN; other text is passed over.
func (s *Sentence) readTXT(f fields) {
	f.skip(3)
	text := f.next()
	for _, label := range [...]string{"ANTSTATUS=", "ANTENNA "} {
		if word, found := bytes.CutPrefix(text, []byte(label)); found && antennaWords[string(word)] != AntennaUnknown {
			s.Kind, s.Antenna = TXT, antennaWords[string(word)]
		}
	}
}

// readErrors reads a time and, some fields later, the standard deviations of latitude and longitude in metres.
func (s *Sentence) readErrors(f fields, fieldsBetween int) error {
	if err := s.readTime(f.next()); err != nil {
		return err
	}
	f.skip(fieldsBetween)
	northM, hasNorth := number(f.next())
	eastM, hasEast := number(f.next())
	if hasNorth && hasEast {
		s.SigmaM = math.Hypot(northM, eastM)
	}
	if s.Kind == GBS { // The error of the altitude, and then the satellite that has most likely failed.
		f.skip(1)
		if id, ok := number(f.next()); ok && id > 0 && id <= math.MaxUint16 {
			s.FailedSatellite = uint16(id)
		}
	}
	return nil
}

func (s *Sentence) readTime(field []byte) error {
	s.TimeOfDay, s.HasTime = timeOfDay(field)
	if !s.HasTime && len(field) > 0 {
		return ErrTime
	}
	return nil
}

// readPosition leaves the sentence void if the position is empty, or is 0° 0°, which receivers and the MSD
// both use for "unknown".
func (s *Sentence) readPosition(f fields, quality Quality) error {
	lat, northSouth, lon, eastWest := f.next(), f.next(), f.next(), f.next()
	if quality == Void || len(lat)+len(lon) == 0 {
		return nil
	}
	var ok bool
	s.LatitudeDeg, ok = latitude.read(lat, northSouth)
	if !ok {
		return ErrLatitude
	}
	s.LongitudeDeg, ok = longitude.read(lon, eastWest)
	if !ok {
		return ErrLongitude
	}
	if s.LatitudeDeg != 0 || s.LongitudeDeg != 0 {
		s.Quality = quality
	}
	return nil
}
