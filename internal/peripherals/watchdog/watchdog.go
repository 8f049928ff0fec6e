// Package watchdog is the driver of the board's hardware watchdog, which resets the board when the kernel hangs, or
// when the unit hangs or ends and nothing brings it back.
//
// Opening the device starts it, so the doctor never does. It is stopped only when somebody stops the unit on purpose.
package watchdog

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"ivs/actors"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/sysfs"
	pb "ivs/proto/ivspb"
)

const (
	check = pb.Check_CHECK_OTHER_NOT_CRITICAL
	// leastTimeoutS leaves room for a few meals that are missed, or for a restart of the process.
	leastTimeoutS = 10
)

// timer is an open watchdog, which is running.
type timer interface {
	// limit asks for a timeout, and returns the one in force.
	limit(seconds int) (int, error)
	causedReset() bool
	feed() error
	// close stops it too, if asked and if the kernel allows.
	close(stop bool)
}

// Driver is the table [watchdog].
type Driver struct {
	open     func(path string) (timer, error)
	classDir sysfs.Dir
	device   string
	timeoutS int

	meals    chan struct{}
	released atomic.Bool
}

// New returns the driver with its defaults.
func New() *Driver {
	return &Driver{open: openDevice, classDir: "/sys/class/watchdog", timeoutS: 60, meals: make(chan struct{}, 1)}
}

// Section binds the keys.
func (d *Driver) Section() config.Section {
	return config.Section{Name: "watchdog", Meaning: "The board's hardware watchdog.", Keys: []config.Key{
		config.Text("device", "Such as /dev/watchdog0. Empty: the unit uses none.", &d.device, nil),
		config.Number("timeout_s", "The board is reset when the unit has not worked for so long.", &d.timeoutS, leastTimeoutS, 3600),
	}}
}

// Enabled reports whether a device is named.
func (d *Driver) Enabled() bool { return d.device != "" }

// Receive takes nothing.
func (*Driver) Receive(_, _ actors.Address, _ actors.Message) {}

// Feed says that the actors work. It does not block.
func (d *Driver) Feed() { peripherals.Offer(d.meals, struct{}{}) }

// Release lets the end of Run stop the watchdog. Otherwise it runs on, for the next process to feed.
func (d *Driver) Release() { d.released.Store(true) }

// Run passes each meal on.
func (d *Driver) Run(ctx context.Context, env peripherals.Env) {
	env.KeepOpen(ctx, check, func(ctx context.Context, up func()) error {
		t, err := d.open(d.device)
		if err != nil {
			return fmt.Errorf("the watchdog: %w", err)
		}
		defer func() { t.close(d.released.Load()) }()
		switch timeoutS, err := t.limit(d.timeoutS); {
		case err != nil:
			return fmt.Errorf("%s is no watchdog: %w", d.device, err)
		case timeoutS < leastTimeoutS: // It is running now, so it must be fed all the same.
			env.Report(check, fmt.Errorf("the watchdog allows only %d s, and may reset a unit that works", timeoutS))
		default:
			env.Log.Info("the watchdog runs", "timeout_s", timeoutS, "caused_last_reset", t.causedReset())
			up()
		}
		for {
			select {
			case <-ctx.Done():
				return nil
			case <-d.meals:
			}
			if err := t.feed(); err != nil {
				return fmt.Errorf("the watchdog %s: %w", d.device, err)
			}
		}
	})
}

// Doctor reads what the kernel says of the device.
func (d *Driver) Doctor(context.Context, *pb.Settings) []peripherals.Finding {
	finding := func(verdict peripherals.Verdict, text, fix string) []peripherals.Finding {
		return []peripherals.Finding{{Verdict: verdict, Text: text, Fix: fix}}
	}
	node, err := filepath.EvalSymlinks(d.device)
	if err == nil {
		err = os.NewSyscallError(node, unix.Access(node, unix.W_OK))
	}
	if err != nil {
		return finding(peripherals.Problem, err.Error(), "Load the watchdog's kernel driver, and let this user write its device.")
	}
	name := filepath.Base(node)
	if name == "watchdog" { // The old name of the first one.
		name = "watchdog0"
	}
	if d.classDir.First(name) == "" {
		return finding(peripherals.Problem, d.device+" is no watchdog", "Name one of "+string(d.classDir)+", such as /dev/watchdog0.")
	}
	state, _ := d.classDir.Text(name + "/state")
	unstoppable, _ := d.classDir.Text(name + "/nowayout")
	switch {
	case state == "active":
		return finding(peripherals.Problem, d.device+" is running already", "It has one owner. Remove RuntimeWatchdogSec from systemd's settings, or the table [watchdog].")
	case unstoppable == "1":
		return finding(peripherals.Doubt, d.device+" cannot be stopped, so stopping the unit resets the board", "Load its kernel driver with nowayout=0.")
	}
	return finding(peripherals.Good, d.device+" is free", "")
}

// device is the kernel's watchdog interface.
type device int

func openDevice(path string) (timer, error) {
	fd, err := unix.Open(path, unix.O_WRONLY|unix.O_NONBLOCK|unix.O_NOCTTY|unix.O_CLOEXEC, 0)
	if errors.Is(err, unix.EBUSY) {
		return nil, fmt.Errorf("another program has %s", path)
	}
	return device(fd), os.NewSyscallError(path, err)
}

func (d device) limit(seconds int) (int, error) {
	_ = unix.IoctlSetPointerInt(int(d), unix.WDIOC_SETTIMEOUT, seconds) // Some have a fixed time, or a shorter range.
	inForce, err := unix.IoctlGetUint32(int(d), unix.WDIOC_GETTIMEOUT)
	return int(inForce), err
}

func (d device) causedReset() bool {
	status, _ := unix.IoctlGetUint32(int(d), unix.WDIOC_GETBOOTSTATUS)
	return status&unix.WDIOF_CARDRESET != 0
}

func (d device) feed() error { return unix.IoctlWatchdogKeepalive(int(d)) }

func (d device) close(stop bool) {
	if stop && d.feed() == nil { // Nothing is written to what is no watchdog.
		_, _ = unix.Write(int(d), []byte("V"))
	}
	_ = unix.Close(int(d))
}
