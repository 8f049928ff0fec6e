package scenario

import (
	"slices"
	"strings"

	"ivs/internal/codecs/egts"
	"ivs/internal/lab/bench"
	"ivs/internal/lab/operator"
)

var (
	softwareKinds = named[bench.Software]{
		"good": bench.SoftwareGood, "dead": bench.SoftwareDead, "garbled": bench.SoftwareGarbled,
		"stranger": bench.SoftwareStranger, "older": bench.SoftwareOlder,
	}
	softwareReports = named[string]{"installed": "software: installed", "rolled-back": "software: rolled back", "aborted": "software: load aborted"}
)

var softwareTopic = topic{
	title: "Software load",
	events: []term[action]{
		plain("software key", "From its next start the unit, whose package is 1.0.0, trusts the bench's key.",
			func(r *run) { r.Flash.HasKey = true }),
		{"server loads", softwareKinds.usage() + " PARTS", "An image, once the unit is logged in: 2.0.0; one that exits at once; " +
			"one with a wrong checksum; one signed with another key; 0.9.0.", func(w *words) action {
			kind, parts := softwareKinds.read(w), int(w.number("the number of parts", 1, 100))
			return do(func(r *run) { r.Server.SendObject(kind.Object(parts)) })
		}},
	},
	subjects: []term[check]{
		label("software version", "X.Y.Z", "What the launcher last started.", func(r *run) string { return r.Flash.Running().String() }),
		lastEvent("software result", "The result code with which the last transfer ended.", operator.KindFirmware, resultOf),
		state("software report", "The last that the operator has been told.", append(softwareReports.words(), none), lastSoftwareReport),
	},
}

func lastSoftwareReport(r *run) string {
	for _, a := range slices.Backward(r.Operator.Arrivals) {
		var c egts.CommandData
		if a.Subrecord.Type != egts.SubrecordCommandData || c.Unmarshal(a.Subrecord.Data) != nil || c.Type != egts.TypeMessageFromUnit {
			continue
		}
		for word, prefix := range softwareReports {
			if strings.HasPrefix(string(c.Body), prefix) {
				return word
			}
		}
	}
	return none
}
