package scenario

import (
	"math"
	"slices"
	"time"

	"ivs/internal/codecs/accelcsv"
	"ivs/internal/codecs/accident"
)

const (
	standardGravityMps2 = 9.80665
	// joltSide is the calm that the sensor delivers at full rate on either side of a jolt.
	joltSide = 3500 * time.Millisecond
)

var circumstancesTopic = topic{
	title: "Accident circumstances",
	events: []term[action]{
		{"jolt", "x|y|z N g TIME", "The sensor gives 3.5 s of calm at 200 Hz, that acceleration beside gravity, and 3.5 s more.", readJolt},
	},
	subjects: []term[check]{
		count("recordings", "Those of which the operator has every part.", func(r *run) int { return len(wholeRecordings(r)) }),
		state("recording cause", "That of the last of them, to which the next six refer.", []string{"exceeded", "button", "confirmed", "unknown"},
			func(r *run) string { return lastRecording(r).Cause.String() }),
		count("recording number", "Its number.", func(r *run) int { return int(lastRecording(r).Number) }),
		count("recording events", "How many events it names.", func(r *run) int { return len(lastRecording(r).Events) }),
		count("recording samples", "Of acceleration.", func(r *run) int { return len(lastRecording(r).Samples) }),
		count("recording fixes", "The points of its track.", func(r *run) int { return len(lastRecording(r).Track) }),
		flag("recording identified", "It has the unit's identifier, an ICCID and a VIN.", named[bool]{"yes": true, "no": false}, func(r *run) bool {
			h := lastRecording(r).Header
			return h.UnitID != 0 && h.ICCID != "" && h.VIN != ""
		}),
		flag("recording dated", "It has a time in UTC.", named[bool]{"yes": true, "no": false},
			func(r *run) bool { return lastRecording(r).UnixMs != 0 }),
	},
}

func readJolt(w *words) action {
	axis, mps2 := axes.read(w), w.number("the acceleration", -50, 50)*standardGravityMps2
	w.oneOf("g")
	length := w.duration()
	if length > time.Minute {
		w.failf("a jolt lasts a minute at most")
	}
	return do(func(r *run) {
		var samples []accelcsv.Sample
		for at := time.Duration(0); at < length+2*joltSide; at += 5 * time.Millisecond {
			noise := 0.02 * math.Sin(at.Seconds()*100) // An axis that never changes fails its self-test.
			xyz := [3]float64{noise, noise, standardGravityMps2 + noise}
			if at >= joltSide && at < joltSide+length {
				xyz[axis] += mps2
			}
			samples = append(samples, accelcsv.Sample{At: at, XMps2: xyz[0], YMps2: xyz[1], ZMps2: xyz[2]})
		}
		r.PlayAccel(samples)
	})
}

func wholeRecordings(r *run) []*accident.Recording {
	return slices.DeleteFunc(r.Operator.Recordings(), func(one *accident.Recording) bool { return one.MissingParts > 0 })
}

func lastRecording(r *run) *accident.Recording {
	if all := wholeRecordings(r); len(all) > 0 {
		return all[len(all)-1]
	}
	return &accident.Recording{}
}
