package bench

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/nmea"
	pb "ivs/proto/ivspb"
)

const (
	// assistedFixTime is how long after its assistance a cold receiver has a fix.
	assistedFixTime = 3 * time.Second
	maxUnreadBytes  = 8 << 10
)

// Chip is what the vehicle's receiver has been told, and how it stands. It obeys an example set of commands, which
// no real receiver has: $PIVS,RATE,hertz, $PIVS,MASK,degrees, $PIVS,SLEEP, $PIVS,WAKE, $PIVS,DATUM,P90 or W84, and
// $PIVS,AID,any, which is its assistance data. Asleep, it hears only WAKE.
type Chip struct {
	// RateHz and MaskDeg are 0 until they are set.
	RateHz, MaskDeg int
	Asleep, PZ90    bool
	// Cold has no fix, even under an open sky, until it is assisted.
	Cold bool
	// RAIM adds GBS to each fix, which names Suspect unless that is 0.
	RAIM    bool
	Suspect int
	// Antenna is the word that it gives for its antenna with each epoch, if any.
	Antenna string
	// Aids counts the assistance that it has taken.
	Aids int

	unread []byte
}

// ResetReceiver makes the receiver forget its commands, and be silent for a while.
func (v *Vehicle) ResetReceiver() {
	const startTime = 4 * time.Second
	v.Chip = Chip{Cold: v.Chip.Cold, RAIM: v.Chip.RAIM, Suspect: v.Chip.Suspect, Antenna: v.Chip.Antenna, Aids: v.Chip.Aids}
	v.startsAt = v.world.Sim.Now() + startTime
}

func (v *Vehicle) receiverHasPower() bool { return !v.world.Wiring.Pin(pb.OutputChanged_LINE_GNSS_OFF) }

func (v *Vehicle) receiverSpeaks() bool {
	now := v.world.Sim.Now()
	return v.Receiver != Silent && !v.Chip.Asleep && v.receiverHasPower() && now >= v.startsAt && now > v.logAt+2*reportPeriod
}

// reportFixes sends the epochs of the next second.
func (v *Vehicle) reportFixes() {
	speak := func() {
		if v.receiverSpeaks() {
			v.world.send(actors.NMEAPort, actors.GNSS, &pb.PortData{Data: v.Chip.appendAntenna(v.sentences())})
		}
	}
	if !v.receiverHasPower() {
		v.ResetReceiver()
	}
	speak()
	for i := 1; i < v.Chip.RateHz; i++ {
		v.world.Sim.After(reportPeriod*time.Duration(i)/time.Duration(v.Chip.RateHz), speak)
	}
}

func (c *Chip) appendAntenna(log []byte) []byte {
	if c.Antenna == "" {
		return log
	}
	return nmea.AppendSentence(log, "GNTXT,01,01,02,ANTSTATUS="+c.Antenna)
}

func (c *Chip) appendEpoch(fix Drive) (log []byte) {
	if c.PZ90 {
		log = nmea.AppendSentence(log, "GNDTM,P90,,0.0,N,0.0,E,0.0,W84")
	}
	log = fix.appendEpoch(log)
	if c.RAIM {
		suspect := ""
		if c.Suspect != 0 {
			suspect = strconv.Itoa(c.Suspect)
		}
		log = nmea.AppendSentence(log, fmt.Sprintf("GNGBS,%s,2.1,1.8,4.0,%s,,,", fix.Start.Format("150405.00"), suspect))
	}
	return log
}

func (v *Vehicle) writeReceiver(data []byte) {
	c := &v.Chip
	if v.Receiver != Working || v.world.Sim.Now() < v.startsAt {
		return
	}
	c.unread = append(c.unread, data...)
	for {
		line, rest, whole := bytes.Cut(c.unread, []byte("\n"))
		if !whole {
			c.unread = line[max(len(line)-maxUnreadBytes, 0):]
			return
		}
		c.unread = rest
		text := string(line[max(bytes.LastIndexByte(line, '$'), 0):]) + "\n"
		body, _, _ := strings.Cut(text[1:], "*")
		if command, ours := strings.CutPrefix(body, "PIVS,"); ours && string(nmea.AppendSentence(nil, body)) == text {
			v.obey(command)
		}
	}
}

func (v *Vehicle) obey(command string) {
	c := &v.Chip
	name, value, _ := strings.Cut(command, ",")
	if c.Asleep && name != "WAKE" {
		return
	}
	switch number, _ := strconv.Atoi(value); name {
	case "RATE":
		c.RateHz = min(number, 10)
	case "MASK":
		c.MaskDeg = number
	case "SLEEP", "WAKE":
		c.Asleep = name == "SLEEP"
	case "DATUM":
		c.PZ90 = value == "P90"
	case "AID":
		c.Aids++
		v.world.notef("receiver", "takes assistance data")
		v.world.Sim.After(assistedFixTime, func() { c.Cold = false })
	}
}
