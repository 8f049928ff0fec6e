package tests

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/settings"
	"ivs/internal/daemon/blackbox"
	"ivs/internal/lab/bench"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

// filedUnit is a unit on the files of a real state folder. It notes the bytes that would give its call away.
type filedUnit struct {
	*bench.World
	t        *testing.T
	dir      string
	settings *pb.Settings
	bootID   uint64
	stop     func()
	// telltales are by kind; they are gathered while noting is set.
	telltales map[string]map[string]bool
	noting    bool
}

func newFiledUnit(t *testing.T) *filedUnit {
	u := &filedUnit{World: bench.NewWorld(1), t: t, dir: t.TempDir(), stop: func() {}, telltales: map[string]map[string]bool{}}
	u.settings = settings.DefaultFor(pb.Installation_INSTALLATION_RETROFIT, pb.Profile_PROFILE_ECALL)
	u.settings.Calls, u.settings.Vin, u.settings.ServerAddress = pb.Calls_CALLS_LIVE, "EXAMPLE0000000001", "platform.example:7000"
	u.settings.FleetOn = false
	u.Operator.TalkTime, u.Vehicle.SeesSky = 3*time.Second, true
	t.Cleanup(func() { u.stop() })
	return u
}

func (u *filedUnit) boot() {
	u.stop()
	store, queues := persistence.New(u.dir), persistence.NewArchive(u.dir)
	box := blackbox.Start(blackbox.Options{
		Dir: filepath.Join(u.dir, blackbox.FolderName), MaxBytes: 32 << 20, Settings: u.settings, OnError: func(err error) { u.t.Error(err) },
	})
	u.stop = func() {
		u.stop = func() {}
		u.StopUnit()
		box.Close()
		if err := errors.Join(store.Close(), queues.Close()); err != nil {
			u.t.Error(err)
		}
	}
	u.Queues = queues
	u.bootID++
	observe := func(e actors.Event) {
		box.Observe(e)
		if u.noting {
			u.note(e)
			box.CatchUp()
		}
	}
	if err := u.PowerOn(store, actors.Options{Settings: u.settings, BootID: u.bootID, Trace: observe, Inspect: box.Inspect}); err != nil {
		u.t.Fatal(err)
	}
}

func (u *filedUnit) note(e actors.Event) {
	add := func(kind string, data []byte) {
		if u.telltales[kind] == nil {
			u.telltales[kind] = map[string]bool{}
		}
		u.telltales[kind][string(data)] = true
	}
	switch m := e.Message.(type) {
	case *pb.MsdBuilt:
		add("MSD", m.GetMsd()[:28]) // Up to its position, which leaves out only what a stored copy may lack.
	case *pb.Position:
		add("position", binary.LittleEndian.AppendUint64(nil, math.Float64bits(m.GetPoint().GetLatitudeDeg())))
	case *pb.Upload:
		add("upload", m.GetRecords()[0].GetSubrecords())
	case *pb.PortData:
		if data := m.GetData(); e.From == actors.CabinPort && len(u.telltales["sound"]) < 20 && bytes.Count(data, []byte{0}) < len(data)/2 {
			add("sound", data)
		}
	}
}

// callAndDriveOn has a crash called in, with the server away, and then takes the vehicle elsewhere and parks it.
func (u *filedUnit) callAndDriveOn() {
	u.Server.Refuses = true
	u.noting = true
	u.boot()
	u.Vehicle.Move(30, 0)
	u.Sim.Run(70 * time.Second)
	u.Vehicle.Hit(15, 0)
	u.Sim.Run(30 * time.Second)
	u.noting = false
	if len(u.Operator.Received) == 0 || !u.Operator.HeardCabin || len(u.telltales) != 4 {
		u.t.Fatalf("%d MSDs received; noted: %v", len(u.Operator.Received), slices.Collect(maps.Keys(u.telltales)))
	}
	u.Vehicle.Place(50, 30)
	u.Sim.Run(90 * time.Second)
	u.Wiring.Set(pb.InputChanged_LINE_IGNITION, false)
	u.Vehicle.Receiver, u.Vehicle.Sensor = bench.Silent, bench.Silent
}

// want stops the unit, and searches every byte of its folder for the kinds of telltale.
func (u *filedUnit) want(kinds string) {
	u.t.Helper()
	u.stop()
	found := map[string]string{}
	err := filepath.WalkDir(u.dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		for kind, all := range u.telltales {
			for telltale := range all {
				if bytes.Contains(data, []byte(telltale)) {
					found[kind] = entry.Name()
					break
				}
			}
		}
		return err
	})
	if got := strings.Join(slices.Sorted(maps.Keys(found)), " "); got != kinds || err != nil {
		u.t.Fatalf("the files hold %v, want %q; %v", found, kinds, err)
	}
}

func TestNoByteOfACallIsLeftAfter13Hours(t *testing.T) {
	t.Parallel()
	u := newFiledUnit(t)
	u.settings.PrivacyEraseAfterMin = 720
	u.callAndDriveOn()
	u.want("MSD position upload")
	u.boot()
	u.Sim.Run(11 * time.Hour)
	u.want("position upload")
	u.boot()
	u.Sim.Run(13*time.Hour - u.Sim.Now())
	u.want("")
}

func TestFreedPagesKeepNoEarlierPositions(t *testing.T) {
	t.Parallel()
	u := newFiledUnit(t)
	u.settings.PrivacyLastPositionsOnly = true
	u.callAndDriveOn()
	u.want("MSD upload") // For the call-back; and the profile of the acceleration.
}

func TestTurningPrivacyOnErasesWhatWasRecordedBefore(t *testing.T) {
	t.Parallel()
	u := newFiledUnit(t)
	u.callAndDriveOn()
	u.Sim.Run(61 * time.Minute)
	u.want("MSD position sound upload")
	u.settings.PrivacyEraseAfterMin = 720
	u.boot()
	u.Sim.Run(time.Minute)
	u.want("")
}

func TestAnErasureThatThePowerCutsShortIsCompleted(t *testing.T) {
	t.Parallel()
	u := newFiledUnit(t)
	u.settings.PrivacyEraseAfterMin = 720
	u.callAndDriveOn()
	u.Vehicle.JumpClock(72 * time.Hour)
	u.Vehicle.Receiver = bench.Working
	u.Wiring.Set(pb.InputChanged_LINE_IGNITION, true)
	for run := 10 * time.Second; run < 15*time.Second; run += 700 * time.Millisecond { // It begins when the clock is believed.
		u.boot()
		u.Sim.Run(run)
	}
	u.boot()
	u.Sim.Run(time.Minute)
	u.want("")
}
