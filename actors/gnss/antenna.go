package gnss

import (
	"ivs/actors"
	"ivs/internal/codecs/nmea"
	pb "ivs/proto/ivspb"
)

var antennaProblems = map[nmea.Antenna]string{
	nmea.AntennaOpen: "the receiver finds no GNSS antenna", nmea.AntennaShorted: "the receiver finds its antenna shorted",
}

// judgeAntenna gives no verdict on a receiver that does not tell of its antenna (6.16.3).
func (a *actor) judgeAntenna(ctx *actors.Context) {
	switch found := a.tracker.antenna; {
	case a.heedsAntenna && found != nmea.AntennaUnknown:
		a.antenna.Set(ctx, pb.Check_CHECK_GNSS_ANTENNA, antennaProblems[found])
	case a.antenna.Problem() != "": // The setting has been turned off.
		a.antenna.Set(ctx, pb.Check_CHECK_GNSS_ANTENNA, "")
	}
}
