package scenario

import (
	"ivs/actors"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

var aids = named[bench.Aid]{"good": bench.AidGood, "none": bench.AidNone, "stale": bench.AidStale, "malformed": bench.AidMalformed}

var receiverTopic = topic{
	title: "The GNSS receiver, and assistance",
	events: []term[action]{
		plain("gnss is cold", "It has no fix until 3 s after it is given assistance data.", func(r *run) { r.Vehicle.Chip.Cold = true }),
		choose("gnss antenna", "From now it tells of its antenna, in TXT.", named[string]{"ok": "OK", "open": "OPEN", "shorted": "SHORT"},
			func(r *run, word string) { r.Vehicle.Chip.Antenna = word }),
		plain("gnss resets", "It forgets its commands, and is silent for 4 s.", func(r *run) { r.Vehicle.ResetReceiver() }),
		{"gnss doubts", "SATELLITE", "From now it sends GBS, which names that satellite as failed, or none for 0.", func(w *words) action {
			id := w.number("the satellite", 0, 255)
			return do(func(r *run) { r.Vehicle.Chip.RAIM, r.Vehicle.Chip.Suspect = true, int(id) })
		}},
		choose("assistance answer", "What the operator sends back; at first good.", aids, func(r *run, a bench.Aid) { r.Operator.Assistance.Answer = a }),
		plain("assistance over tcp", "The platform takes the service too.", func(r *run) { r.Server.ServeAssistance() }),
		{"assistance wanted", "", "A part of the unit needs a fix, with no MSD to send.", func(*words) action {
			return request(actors.Receiver, &pb.RequestAssistance{})
		}},
	},
	subjects: []term[check]{
		flag("gnss power", "Off while it sleeps.", onOff, func(r *run) bool { return !r.Vehicle.Chip.Asleep }),
		count("gnss rate", "The hertz that it has been set to, or 0.", func(r *run) int { return r.Vehicle.Chip.RateHz }),
		count("gnss mask", "The same for the degrees of elevation.", func(r *run) int { return r.Vehicle.Chip.MaskDeg }),
		count("gnss aids", "How often it has been given assistance data.", func(r *run) int { return r.Vehicle.Chip.Aids }),
		count("assistance requests", "Those that came with the modem's IMEI and cell.", func(r *run) (n int) {
			for _, q := range r.Operator.Assistance.Requests {
				if q.IMEI == bench.IMEI && q.Area == bench.Area && q.Cell == bench.Cell {
					n++
				}
			}
			return n
		}),
		state("assistance by", "The route of the last.", []string{string(bench.BySMS), string(bench.ByTCP)},
			func(r *run) string { return string(r.Operator.Assistance.By) }),
		state("msd datum", "That of the last MSD's position.", []string{"wgs-84", "pz-90"}, msdText(func(d delivery) string {
			if era, _ := d.Message.ERA(); era.PZ90 {
				return "pz-90"
			}
			return "wgs-84"
		})),
	},
}
