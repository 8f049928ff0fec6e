package web

import (
	"fmt"
	"strings"

	"ivs/actors/unit"
	"ivs/internal/codecs/inband"
	"ivs/internal/inspect/traceview"
	"ivs/internal/lab/bench"
	"ivs/internal/peripherals/prompts"
	pb "ivs/proto/ivspb"
)

// maxEventsPerAnswer lets a page that is far behind catch up in parts.
const maxEventsPerAnswer = 4000

// shownSubjects are the subjects of the scenario language that the page shows.
var shownSubjects = []string{
	"mode", "indicator", "line", "registered", "msds", "stored msds", "answer", "answer value", "confirmations", "refusals",
	"notices confirmed",
}

// cursor says how many events of which session a page has.
type cursor struct {
	Session uint32 `json:"session"`
	Next    int    `json:"next"`
}

type state struct {
	cursor
	clock
	Events   []traceview.Event  `json:"events"`
	NowS     float64            `json:"now_s"`
	Over     bool               `json:"over"`
	Values   map[string]string  `json:"values"`
	Switches map[string]bool    `json:"switches"`
	Noise    float64            `json:"noise"`
	Prompt   map[string]string  `json:"prompt"`
	Speaking bool               `json:"speaking"`
	StepsS   map[string]float64 `json:"steps_s"`
	Actors   []string           `json:"actors"`
	Done     []string           `json:"done"`
	MSD      *receivedMSD       `json:"msd"`

	Track      track         `json:"track"`
	Impact     []impactPoint `json:"impact"`
	Thresholds [2]float64    `json:"thresholds"`
	Tones      [][2]int16    `json:"tones"`
	TonesS     float64       `json:"tones_s"`
}

type receivedMSD struct {
	By    bench.Route `json:"by"`
	Lines [][2]string `json:"lines"`
	Place *[2]float64 `json:"place"`
}

func (d *desk) state(have cursor) state {
	world := d.session.World()
	s := state{
		clock: d.clock, NowS: world.Sim.Now().Seconds(), Over: d.session.Over(), Values: map[string]string{},
		Done: d.done, Switches: d.switches, Noise: world.Network.NoisePercent, Prompt: map[string]string{},
		Speaking: world.Announcer.Playing() != pb.Prompt_PROMPT_UNSPECIFIED, StepsS: d.progress.reachedS,
		Track: d.track, Impact: d.impact.points(d.detector), Thresholds: [2]float64{d.detector.ThresholdASI15, severeASI15},
		Tones: d.tones.envelope(), TonesS: float64(len(d.tones.samples)) / inband.SampleRateHz,
	}
	s.Switches["power"], s.Switches["tones"] = world.Unit != nil, world.Network.BreaksTones
	from := 0
	if have.Session == d.id {
		from = min(max(have.Next, d.dropped)-d.dropped, len(d.events))
	}
	to := min(from+maxEventsPerAnswer, len(d.events))
	s.cursor = cursor{d.id, d.dropped + to}
	for _, e := range d.events[from:to] {
		s.Events = append(s.Events, traceview.EventOf(e))
	}
	for _, subject := range shownSubjects {
		s.Values[subject] = d.session.Value(subject)
	}
	for _, spec := range unit.Actors() {
		s.Actors = append(s.Actors, string(spec.Address))
	}
	if said := world.Announcer.Said; len(said) > 0 {
		for _, language := range prompts.Languages() {
			s.Prompt[language] = prompts.Text(said[len(said)-1].Prompt, language)
		}
	}
	if all := world.Operator.Received; len(all) > 0 {
		s.MSD = describe(all[len(all)-1])
	}
	return s
}

func describe(d bench.Delivery) *receivedMSD {
	m := &receivedMSD{By: d.By}
	for _, line := range d.Message.Describe() {
		m.Lines = append(m.Lines, [2]string{line.Label, line.Text})
	}
	m.Lines = append(m.Lines, [2]string{"Bytes", fmt.Sprintf("%X", d.Bytes)})
	if lat, lon, known := d.Message.Position.Degrees(); known {
		m.Place = &[2]float64{lat, lon}
	}
	return m
}

// noteSwitch follows the statements that turn something on or off.
func (d *desk) noteSwitch(statement string) {
	if len(statement) > maxRequestBytes {
		return
	}
	words := strings.Fields(strings.ToLower(statement))
	name := strings.Join(words[:len(words)-1], " ")
	if _, known := d.switches[name]; known {
		d.switches[name] = words[len(words)-1] == "on"
	}
}
