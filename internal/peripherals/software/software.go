// Package software is the driver of the firmware port, and the launcher that starts an installed image (7.8).
package software

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"ivs/actors"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/firmware"
	pb "ivs/proto/ivspb"
)

const (
	// launchedVariable tells an image its slot, its version and the package's, with spaces between. Any later words
	// are ignored. Every release must understand it, since the launcher may be much older than the image.
	launchedVariable = "IVS_LAUNCHED"
	// launchLimit is how long a disk may keep the unit from starting.
	launchLimit = 10 * time.Second
	maxWaiting  = 4096
)

// Driver is the table [firmware].
type Driver struct {
	keys     []string
	dir      firmware.Dir
	slots    firmware.Slots
	requests chan *pb.FirmwareRequest
	checks   chan struct{}
	// givenUp says that the supervisor is ending the process, for an actor that keeps failing.
	givenUp atomic.Bool
}

// New returns the driver with its defaults.
func New() *Driver {
	return &Driver{
		slots:    firmware.Slots{Arch: runtime.GOARCH},
		requests: make(chan *pb.FirmwareRequest, maxWaiting), checks: make(chan struct{}, 1),
	}
}

// Section binds the keys.
func (d *Driver) Section() config.Section {
	return config.Section{Name: "firmware", Meaning: "Software from the operator (7.8).", Keys: []config.Key{
		config.Texts("public_keys", "The keys that may sign an image, in hex. With none, nothing is installed and the package runs.", &d.keys),
		config.Bool("allow_older", "Install a signed image even if it is older than what runs.", &d.slots.AllowOlder),
	}, Check: func(report func(string, error)) {
		for i, text := range d.keys {
			if key, err := firmware.ParsePublicKey(text); err != nil {
				report("public_keys", fmt.Errorf("entry %d: %w", i+1, err))
			} else {
				d.slots.Keys = append(d.slots.Keys, key)
			}
		}
	}}
}

// Enabled reports whether there is a key.
func (d *Driver) Enabled() bool { return len(d.slots.Keys) > 0 }

// UseStateDir says where the slots' folder is. It must be called before all that follows.
func (d *Driver) UseStateDir(dir string) {
	d.dir = firmware.Dir(filepath.Join(dir, "firmware"))
	d.slots.Folder = d.dir
}

// Launch replaces the process with the best installed image, which gets the same arguments. It returns if this
// program is to go on, being that image or the last resort. What it passes over it gives to warn.
func (d *Driver) Launch(buildVersion string, warn func(error)) {
	s := &d.slots
	if words := strings.Fields(os.Getenv(launchedVariable)); len(words) >= 3 {
		s.Running, s.RunningVersion, s.PackageVersion = firmware.Slot(words[0]), firmware.BuildVersion(words[1]), firmware.BuildVersion(words[2])
		_ = os.Unsetenv(launchedVariable) // It is not for the programs that the unit runs.
		return
	}
	s.PackageVersion = firmware.BuildVersion(buildVersion)
	s.RunningVersion = s.PackageVersion
	s.Boot, s.Uptime = machineRun()
	// Whoever takes the turn decides what runs, so a disk that answers late cannot replace a unit at work.
	turn, done, slots := make(chan struct{}, 1), make(chan error, 1), *s
	turn <- struct{}{}
	go func() {
		_, err := slots.Launch(func(slot firmware.Slot, version firmware.Version) error {
			<-turn
			defer func() { turn <- struct{}{} }()
			launched := fmt.Sprintf("%s=%s %v %v", launchedVariable, slot, version, slots.PackageVersion)
			return syscall.Exec(d.dir.Path(string(slot)), os.Args, append(os.Environ(), launched))
		})
		done <- err
	}()
	select {
	case err := <-done:
		if err != nil {
			warn(err)
		}
	case <-time.After(launchLimit):
		<-turn
		warn(errors.New("the disk does not answer; running the package"))
	}
}

// Image gives the slot and the version of the image that runs, or nothing if the package does.
func (d *Driver) Image() (slot, version string) {
	if d.slots.Running == firmware.Package {
		return "", ""
	}
	return string(d.slots.Running), d.slots.RunningVersion.String()
}

// machineRun gives no name where the kernel does not tell one.
func machineRun() (boot string, uptime time.Duration) {
	var now unix.Timespec
	id, err := os.ReadFile("/proc/sys/kernel/random/boot_id")
	if err != nil || unix.ClockGettime(unix.CLOCK_BOOTTIME, &now) != nil {
		return "", 0
	}
	return strings.TrimSpace(string(id)), time.Duration(now.Nano())
}

// Receive queues the update actor's requests. One that finds no room fails the download later.
func (d *Driver) Receive(from, _ actors.Address, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.FirmwareRequest:
		peripherals.Offer(d.requests, m)
	case *pb.RunChecks:
		peripherals.Offer(d.checks, struct{}{})
	case *pb.RestartProcess:
		d.givenUp.CompareAndSwap(false, from == actors.Supervisor)
	}
}

// Run serves the port, and verifies the running image at each self-test.
func (d *Driver) Run(ctx context.Context, env peripherals.Env) {
	loader := firmware.Loader{Slots: &d.slots}
	handle := func(r *pb.FirmwareRequest) {
		for _, msg := range loader.Handle(r) {
			env.Send(actors.FirmwarePort, actors.Update, msg)
		}
	}
	env.Log.Info("software", "version", d.slots.RunningVersion, "slot", d.slots.Running)
	handle(&pb.FirmwareRequest{Step: pb.FirmwareRequest_STEP_STATUS})
	judged := d.slots.Running != firmware.Package // No slot vouches for the package.
	check := func() {
		err := d.slots.Check()
		if judged = judged || err != nil; judged {
			env.Report(pb.Check_CHECK_FIRMWARE_IMAGE, err)
		}
	}
	check()
	for {
		select {
		case <-ctx.Done():
			if !d.givenUp.Load() && !env.Rehearsal {
				_ = d.slots.NoteCleanStop() // Should it fail, this start counts as one of five.
			}
			return
		case r := <-d.requests:
			handle(r)
		case <-d.checks:
			check()
		}
	}
}

// Doctor verifies the installed images.
func (d *Driver) Doctor(context.Context, *pb.Settings) []peripherals.Finding {
	installed, err := d.slots.Survey()
	if err != nil {
		return []peripherals.Finding{{
			Verdict: peripherals.Doubt, Text: err.Error(),
			Fix: "Load the image again, or remove " + string(d.dir) + " to run the package.",
		}}
	}
	return []peripherals.Finding{{Verdict: peripherals.Good, Text: installed}}
}
