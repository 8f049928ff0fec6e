package scenario

import (
	"bytes"
	"encoding/base64"
	"time"

	"ivs/internal/codecs/accelcsv"
	"ivs/internal/codecs/nmea"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

const (
	kmhPerMps = 3.6
	// accidentMps is the speed lost in the standard accident, which is severe.
	accidentMps     = 16
	crashSignalTime = 200 * time.Millisecond
)

var (
	batteries  = enumNames[pb.Battery](pb.Battery_value, "BATTERY_")
	conditions = named[bench.Condition]{"works": bench.Working, "silent": bench.Silent, "stuck": bench.Stuck}
	axes       = named[int]{"x": 0, "y": 1, "z": 2}
	flaws      = named[bench.FlawKind]{"stuck": bench.StuckAxis, "shifted": bench.ShiftedAxis, "wild": bench.WildSample}
	sidesDeg   = named[float64]{
		"front": 0, "front-left": 45, "left": 90, "rear-left": 135, "rear": 180, "rear-right": -135, "right": -90, "front-right": -45,
	}
)

var vehicleTopic = topic{
	title: "The vehicle",
	events: []term[action]{
		supplyLine("ignition", "At first on.", pb.InputChanged_LINE_IGNITION),
		supplyLine("external power", "At first on. The unit's process goes on without it.", pb.InputChanged_LINE_EXTERNAL_POWER),
		choose("battery", "The backup battery; at first good.", batteries, func(r *run, b pb.Battery) { r.Wiring.SetBattery(b) }),
		{"belts", "N", "So many seat belts are fastened; at first the vehicle does not tell.", func(w *words) action {
			fastened := w.number("the number of belts", 0, 254)
			return do(func(r *run) { r.Wiring.SetBelts(uint32(fastened)) })
		}},
		{"place", "LATITUDE LONGITUDE", "The vehicle stands there, in degrees; at first at 55.75 37.62.", func(w *words) action {
			lat, lon := w.number("the latitude", -85, 85), w.number("the longitude", -180, 180)
			return do(func(r *run) { r.Vehicle.Place(lat, lon) })
		}},
		{"drive", "N km/h [heading DEGREES]", "It drives straight on from now, by default to the north.", func(w *words) action {
			speedMps, courseDeg := readSpeed(w), 0.0
			if w.more() {
				w.oneOf("heading")
				courseDeg = w.number("the heading", 0, 360)
			}
			return do(func(r *run) { r.Vehicle.Move(speedMps, courseDeg) })
		}},
		plain("stop", "It stands.", func(r *run) { r.Vehicle.Stop() }),
		{"impact", sidesDeg.usage() + " N km/h", "It is struck there, loses that speed in 100 ms, and stands.", func(w *words) action {
			fromDeg, lostMps := sidesDeg.read(w), readSpeed(w)
			return do(func(r *run) { r.Vehicle.Hit(lostMps, fromDeg) })
		}},
		{"roll", "DEGREES", "It turns over in a second, to that angle from upright, and stays so; 360 ends on the wheels.", func(w *words) action {
			toDeg := w.number("the angle", -360, 360)
			return do(func(r *run) { r.Vehicle.Roll(toDeg) })
		}},
		plain("crash signal", "The vehicle's own crash line is active for 200 ms.", signalCrash),
		plain("accident", "A severe frontal impact and the crash signal, so that either installation calls.", func(r *run) {
			r.Vehicle.Hit(accidentMps, 0)
			signalCrash(r)
		}),
		{"play acceleration", "BASE64", "The sensor gives that CSV file, from now on.", func(w *words) action {
			samples, err := accelcsv.Parse(readFile(w))
			if err != nil {
				w.failf("%w", err)
			}
			return do(func(r *run) { r.PlayAccel(samples) })
		}},
		{"play nmea", "BASE64", "The receiver gives that log, from now on and at its own pace.", func(w *words) action {
			log := nmea.PlainLog(readFile(w))
			if !bytes.ContainsRune(log, '$') {
				w.failf("there is no NMEA sentence in the file")
			}
			return do(func(r *run) { r.PlayNMEA(log) })
		}},
		choose("sky", "Whether the receiver has a fix; at first open.", named[bool]{"open": true, "blocked": false},
			func(r *run, open bool) { r.Vehicle.SeesSky = open }),
		{"scatter", "METRES", "Each fix is off by up to so much.", func(w *words) action {
			metres := w.number("the scatter", 0, 1000)
			return do(func(r *run) { r.Vehicle.ScatterM = metres })
		}},
		choose("receiver", "Stuck, it sends bytes that are no sentence.", conditions, func(r *run, c bench.Condition) { r.Vehicle.Receiver = c }),
		choose("sensor", "The accelerometer. Stuck, it reads zero.", conditions, func(r *run, c bench.Condition) { r.Vehicle.Sensor = c }),
		{"axis", axes.usage() + " " + flaws.usage() + " N g", "From 200 ms on, that axis of the accelerometer reads that, that much more, or that once.", func(w *words) action {
			flaw := bench.Flaw{Axis: axes.read(w), Kind: flaws.read(w), Mps2: readG(w, -500)}
			return do(func(r *run) { r.Vehicle.SetFlaw(flaw) })
		}},
		plain("axes work", "From 200 ms on, they are sound again.", func(r *run) { r.Vehicle.SetFlaw(bench.Flaw{}) }),
		{"accelerometer range", "N g", "It clips there; at first it does not.", func(w *words) action {
			mps2 := readG(w, 2)
			return do(func(r *run) { r.Vehicle.RangeMps2 = mps2 })
		}},
		plain("gyroscope fitted", "The sensor also gives the rate of a roll.", func(r *run) { r.Vehicle.HasGyroscope = true }),
	},
}

func supplyLine(name, help string, line pb.InputChanged_Line) term[action] {
	return choose(name, help, onOff, func(r *run, on bool) { r.Wiring.Set(line, on) })
}

func signalCrash(r *run) { r.Wiring.Pulse(pb.InputChanged_LINE_CRASH_SIGNAL, crashSignalTime) }

func readSpeed(w *words) (mps float64) {
	kmh := w.number("the speed", 0, 300)
	w.oneOf("km/h")
	return kmh / kmhPerMps
}

func readG(w *words, least float64) (mps2 float64) {
	g := w.number("the acceleration", least, 500)
	w.oneOf("g")
	return g * standardGravityMps2
}

// readFile reads a file that the line holds, so that a scenario needs nothing beside it.
func readFile(w *words) []byte {
	data, err := base64.StdEncoding.DecodeString(w.next("the file's content"))
	if err != nil {
		w.failf("%w", err)
	}
	return data
}
