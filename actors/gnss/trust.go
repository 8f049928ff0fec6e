package gnss

import (
	"math"
	"time"

	"ivs/internal/base/geo"
	"ivs/internal/codecs/nmea"
)

// The error model behind 6.5. Every error is a radius that holds the true position with 95 % confidence.
const (
	trustRadiusM = 150 // Annex В: positionCanBeTrusted

	// 8.1.7 allows 40 m in an urban canyon at a DOP of up to 4.
	canyonErrorM  = 40
	errorPerHDOPM = canyonErrorM / 4
	// Twice the root sum square of the two deviations holds at least 95 %, whatever the shape of the ellipse.
	errorPerSigma = 2

	// Dead reckoning drifts by a share of the distance. NMEA does not say whether sensors back it, so unless the
	// receiver reports its error we also allow for a change of velocity that it never saw.
	reckoningDriftPerM      = 0.1
	reckoningBlindAccelMps2 = 1

	// After the last fix the vehicle may keep its speed, and gain more at this mean rate.
	unseenAccelMps2 = 0.5
	unknownSpeedMps = 140 / 3.6 // the top of the range in 8.1.7

	// accuracyLife is how long a DOP or a reported error stands for later epochs: receivers send GSA and GST
	// less often than positions, or after them.
	accuracyLife = 6 * time.Second
)

// accuracy is what the receiver says about its own error. Zero means that it did not say.
type accuracy struct {
	hdop   float64
	twoD   bool
	sigmaM float64
}

// errorM takes the worse of the two measures, since multipath fools each in its own way.
func (a accuracy) errorM() float64 {
	errorM := max(a.hdop*errorPerHDOPM, a.sigmaM*errorPerSigma)
	if errorM == 0 || a.twoD {
		return max(errorM, canyonErrorM)
	}
	return errorM
}

// accuracyNews keeps the latest figures, with the monotonic times of their arrival.
type accuracyNews struct {
	latest                  accuracy
	hdopAt, twoDAt, sigmaAt time.Duration
}

func (n *accuracyNews) note(now time.Duration, s *nmea.Sentence) {
	if s.HDOP > 0 {
		n.latest.hdop, n.hdopAt = s.HDOP, now
		if s.Kind == nmea.GSA {
			n.latest.twoD, n.twoDAt = s.TwoD, now
		}
	}
	if s.SigmaM > 0 {
		n.latest.sigmaM, n.sigmaAt = s.SigmaM, now
	}
}

func (n *accuracyNews) fresh(now time.Duration) accuracy {
	var a accuracy
	if now-n.hdopAt <= accuracyLife {
		a.hdop = n.latest.hdop
	}
	if now-n.twoDAt <= accuracyLife {
		a.twoD = n.latest.twoD
	}
	if now-n.sigmaAt <= accuracyLife {
		a.sigmaM = n.latest.sigmaM
	}
	return a
}

// datumErrorM is how far off a reader will be who takes the datum of a DTM for WGS-84 or PZ-90, the only two
// that the MSD can name. Those two differ by centimetres.
func datumErrorM(s *nmea.Sentence) float64 {
	switch {
	case s.Datum != nmea.OtherDatum:
		return 0
	case s.HasDatumOffset:
		return s.DatumOffsetDeg * geo.MetresPerDeg
	}
	return math.Inf(1)
}

// reckoning follows the error from the last satellite fix through the dead reckoning after it.
type reckoning struct {
	started     bool
	startErrorM float64
	elapsed     time.Duration
	pathM       float64
}

// errorM returns the error of an epoch that lies a step on from the fix before.
func (r *reckoning) errorM(e *epoch, s step) float64 {
	switch quality := e.quality(); {
	case quality == nmea.Satellite && !e.disputed():
		*r = reckoning{started: true, startErrorM: e.accuracy.errorM()}
		return r.startErrorM
	case quality != nmea.Estimated || e.disputed() || !r.started:
		*r = reckoning{}
		return math.Inf(1)
	}
	r.elapsed += s.elapsed
	r.pathM += s.distanceM
	errorM := r.startErrorM + reckoningDriftPerM*r.pathM
	if e.accuracy.sigmaM > 0 {
		return max(errorM, e.accuracy.sigmaM*errorPerSigma)
	}
	seconds := r.elapsed.Seconds()
	return errorM + reckoningBlindAccelMps2*seconds*seconds/2
}

// trustedUntil solves error + v·t + a·t²/2 = 150 m for the age t of a fix.
func trustedUntil(fixAt time.Duration, errorM, speedMps float64) time.Duration {
	marginM := trustRadiusM - errorM
	if marginM <= 0 {
		return 0
	}
	seconds := (math.Sqrt(speedMps*speedMps+2*unseenAccelMps2*marginM) - speedMps) / unseenAccelMps2
	return fixAt + time.Duration(seconds*1000)*time.Millisecond
}
