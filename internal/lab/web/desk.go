package web

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"ivs/actors"
	"ivs/actors/crash"
	"ivs/internal/inspect/traceview"
	"ivs/internal/lab/bench"
	"ivs/internal/lab/scenario"
	pb "ivs/proto/ivspb"
)

// header begins every session, and so every saved scenario.
const header = `scenario 1
title Recorded by hand on the bench
installations retrofit
set gnss_not_before =
set notices_on = true
set server_address = platform.example:7000
set server_tls = true
set unit_id = 7
set egts_fleet_on = false
given drive 60 km/h heading 60`

const (
	maxEvents    = 40_000
	maxDoneLines = 100
	// maxCatchUp is the most real time that one request makes up for, so the world waits while no page is open.
	maxCatchUp = 500 * time.Millisecond
	// leadIn lets the unit start and get a track before the page first shows it.
	leadIn = 15 * time.Second
)

type clock struct {
	Paused bool    `json:"paused"`
	Speed  float64 `json:"speed"`
}

// desk is one session, and all that has been seen of it.
type desk struct {
	id       uint32
	session  *scenario.Session
	clock    clock
	caughtUp time.Time

	// events are the newest; dropped counts those before them.
	events  []actors.Event
	dropped int
	// Each start of the unit counts from 1 again. Its numbers are moved by base, to follow the highest before it.
	base, highest uint64
	starts        uint64

	done     []string
	switches map[string]bool
	detector crash.Config
	progress progress
	track    track
	impact   impact
	tones    tones
}

func newDesk() (d *desk, err error) {
	d = &desk{id: rand.Uint32(), clock: clock{Speed: 1}, detector: crash.DefaultConfig()}
	d.switches = map[string]bool{"ignition": true, "external power": true, "coverage": true}
	d.session, err = scenario.NewSession(header, d.observe)
	if err != nil {
		return nil, err
	}
	world := d.session.World()
	world.Network.OnUplink = func(samples []int16, isTones bool) { d.tones.add(len(world.Network.Calls), samples, isTones) }
	d.advance(leadIn)
	return d, nil
}

func (d *desk) advance(by time.Duration) { d.session.Advance(by, func() bool { return false }) }

func (d *desk) catchUp(now time.Time) {
	elapsed := min(now.Sub(d.caughtUp), maxCatchUp)
	d.caughtUp = now
	if !d.clock.Paused {
		d.advance(time.Duration(float64(elapsed) * d.clock.Speed).Round(time.Millisecond))
	}
}

// step pauses after the next moment that adds to the diagram's story.
func (d *desk) step() {
	next := d.dropped + len(d.events)
	d.clock.Paused = true
	d.session.Advance(10*time.Second, func() bool {
		fresh := d.events[max(0, next-d.dropped):]
		next = d.dropped + len(d.events)
		return slices.ContainsFunc(fresh, func(e actors.Event) bool { return traceview.EventOf(e).Kind == traceview.Story })
	})
}

func (d *desk) do(statement string) error {
	at := d.session.World().Sim.Now()
	if err := d.session.Do(statement); err != nil {
		return err
	}
	d.done = append(d.done[max(0, len(d.done)+1-maxDoneLines):], fmt.Sprintf("%5.1f %.60s", at.Seconds(), statement))
	d.noteSwitch(statement)
	begins := func(verb string) bool {
		return len(statement) >= len(verb) && strings.EqualFold(statement[:len(verb)], verb)
	}
	if slices.ContainsFunc([]string{"accident", "impact", "roll", "jolt", "play acceleration"}, begins) {
		d.impact = impact{}
	}
	return nil
}

func (d *desk) observe(world *bench.World, e actors.Event) {
	switch m := e.Message.(type) {
	case *pb.Started:
		if m.GetBootId() != d.starts {
			d.starts, d.base = m.GetBootId(), d.highest
		}
	case *pb.SettingsChanged:
		d.detector = crash.ConfigOf(m.GetSettings())
	case *pb.Position:
		d.track.add(m.GetPoint())
	case *pb.AccelSamples:
		d.impact.add(m)
	}
	d.progress.observe(world, e)

	e.Number += d.base
	if e.Cause != 0 {
		e.Cause += d.base
	}
	e.At, d.highest = world.Sim.Now(), max(d.highest, e.Number)
	if len(d.events) == maxEvents {
		d.events, d.dropped = slices.Delete(d.events, 0, maxEvents/4), d.dropped+maxEvents/4
	}
	d.events = append(d.events, e)
}
