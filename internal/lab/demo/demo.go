// Package demo runs the whole unit once against the bench, in virtual time, and tells what happened.
package demo

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"

	"ivs/actors"
	"ivs/actors/unit"
	"ivs/internal/codecs/accelcsv"
	"ivs/internal/codecs/msd"
	"ivs/internal/lab/bench"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

// Fault is what is wrong with the world.
type Fault string

// The faults.
const (
	NoFault      Fault = ""
	FaultInband  Fault = "inband"
	FaultNetwork Fault = "network"
)

// DefaultVIN belongs to no vehicle.
const DefaultVIN = "EXAMPLE0000000001"

const (
	// quietTime with nothing under way ends a stage of the run.
	quietTime = 3 * time.Second
	// stageLimit is beyond any stage, even the resending of a full outbox.
	stageLimit = 2 * time.Hour
)

// Options describe a run.
type Options struct {
	// Accel and NMEA replace the built-in crash and drive, unless nil.
	Accel []accelcsv.Sample
	NMEA  []byte
	// NotBefore is the reference for week rollover. Zero believes the log, which may be of any age.
	NotBefore time.Time
	VIN       msd.VIN
	Fault     Fault
	StateDir  string
	Seed      uint64
	// Trace, if set, sees every message.
	Trace func(actors.Event)
}

// Result is what a run came to.
type Result struct {
	Timeline  []bench.Note
	Triggered bool
	// Incident is the MSD of this run's emergency as the operator got it, or nil.
	Incident *bench.Delivery
	Received []bench.Delivery
	// Voice is true if each side heard the other.
	Voice bool
	// Stored is the number of MSDs in the store at the end.
	Stored int
	// Warnings are about the store.
	Warnings []string
	Uplink   []int16
	Elapsed  time.Duration
}

// Run plays the drive and then the crash, and goes on until the unit has nothing left to do. A store that cannot be
// used does not stop the call; the error then comes with a whole result.
func Run(o Options) (Result, error) {
	disk := persistence.New(o.StateDir)
	earlier, _ := disk.TotalMSDs() // The unit meets the same fault, and reports it.

	world := bench.NewWorld(o.Seed)
	world.Operator.Records = true
	world.Network.BreaksTones = o.Fault == FaultInband
	world.Network.SetCoverage(o.Fault != FaultNetwork)
	story := &story{world: world}
	world.OnNote = story.add

	// Counting stored MSDs gives a boot id that is new on this store, and the same for the same history.
	err := world.PowerOn(disk, actors.Options{Settings: settings(o), BootID: earlier + 1, Trace: func(e actors.Event) {
		story.observe(e)
		if o.Trace != nil {
			o.Trace(e)
		}
	}})
	if err != nil {
		return Result{}, errors.Join(err, disk.Close())
	}
	story.runUntilQuiet()
	before := len(world.Operator.Received)
	play(world, story, o, earlier)
	story.runUntilQuiet()
	world.StopUnit()

	r := Result{
		Timeline: story.timeline(), Triggered: story.triggered, Received: world.Operator.Received,
		Voice: world.Operator.HeardCabin && world.Cabin.HeardOperator, Uplink: world.Operator.Uplink, Elapsed: world.Sim.Now(),
	}
	ofThisRun := func(d bench.Delivery) bool {
		return slices.ContainsFunc(story.built, func(b []byte) bool { return bytes.Equal(b, d.Bytes) })
	}
	if i := slices.IndexFunc(r.Received[before:], ofThisRun); i >= 0 {
		r.Incident = &r.Received[before+i]
	}
	contents, err := disk.Load()
	r.Stored, r.Warnings = len(persistence.MSDs(contents)), contents.GetDamage()
	return r, errors.Join(err, disk.Close())
}

func settings(o Options) *pb.Settings {
	s := unit.DefaultSettings()
	s.Calls = pb.Calls_CALLS_LIVE // On the bench, every number is the bench's operator.
	s.Vin = o.VIN.String()
	s.VehiclePropulsionStorageType = uint32(msd.Gasoline)
	s.GnssNotBefore = ""
	if !o.NotBefore.IsZero() {
		s.GnssNotBefore = o.NotBefore.Format(time.DateOnly)
	}
	return s
}

func play(world *bench.World, story *story, o Options, earlierIncidents uint64) {
	log, samples := o.NMEA, o.Accel
	if log == nil {
		// An hour later for each earlier incident on this store, so that their MSDs can be told apart.
		start := time.Date(2026, time.June, 1, 9, 30, 0, 0, time.UTC).Add(time.Duration(earlierIncidents%100_000) * time.Hour)
		log = bench.Drive{Start: start, LatitudeDeg: 55.7887, LongitudeDeg: 37.5632, SpeedMps: 16, CourseDeg: 304, Length: 15 * time.Second}.NMEA()
	}
	if samples == nil {
		samples = bench.Impact(16, 0)
	}
	length := world.PlayNMEA(log)
	story.tell("vehicle", fmt.Sprintf("drives; the receiver's log lasts %.0f s", length.Seconds()))
	world.Sim.Run(length)
	story.tellPosition()
	length = world.PlayAccel(samples)
	story.tell("vehicle", fmt.Sprintf("the accelerometer's record begins; it lasts %.1f s", length.Seconds()))
	world.Sim.Run(length)
}
