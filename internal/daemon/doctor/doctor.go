// Package doctor checks a unit's configuration, state folder and devices, and says what to fix. It rehearses a
// start, so it reports whatever the unit would show as a fault. It never dials, and leaves the devices of a running unit alone.
package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"
	"google.golang.org/protobuf/proto"

	"ivs/actors/settings"
	"ivs/internal/codecs/profile"
	"ivs/internal/daemon"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/control"
	"ivs/internal/peripherals/modem"
	"ivs/internal/peripherals/unixsocket"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

const (
	deviceLimit = 30 * time.Second
	// leastFreeBytes is several times what a full store takes.
	leastFreeBytes = 4 << 20
)

// Finding is what was seen, and of what.
type Finding struct {
	Subject string `json:"subject"`
	peripherals.Finding
}

// Report is all that was seen.
type Report struct {
	// OK means that no finding is a problem.
	OK bool `json:"ok"`
	// Running means that the daemon was asked.
	Running  bool      `json:"running"`
	Findings []Finding `json:"findings"`
}

func (r *Report) add(subject string, verdict peripherals.Verdict, text, fix string) {
	r.OK = r.OK && verdict != peripherals.Problem
	r.Findings = append(r.Findings, Finding{subject, peripherals.Finding{Verdict: verdict, Text: text, Fix: fix}})
}

// Examine takes the result of loading the configuration, and checks all that it describes.
func Examine(ctx context.Context, c *daemon.Config, loadErr error) Report {
	r := Report{OK: true}
	if bad := new(config.Error); errors.As(loadErr, &bad) {
		for line := range strings.SplitSeq(bad.Error(), "\n") {
			r.add("config", peripherals.Problem, line, "Edit the file; `ivs settings list` explains the settings.")
		}
		return r
	} else if loadErr != nil {
		r.add("config", peripherals.Problem, loadErr.Error(), "Name a readable configuration file with --config.")
		return r
	}
	if c.Settings.GetCalls() == pb.Calls_CALLS_TEST {
		r.add("config", peripherals.Doubt, `valid, with calls = "test": a real emergency goes to the test number`, `Set calls = "live" before the vehicle goes into service.`)
	} else {
		r.add("config", peripherals.Good, `valid, with calls = "live"`, "")
	}
	status, err := control.Status{}, control.ErrNotRunning
	if unixsocket.CheckPath(c.ControlSocket) == nil {
		status, err = control.Ask[control.Status](ctx, c.ControlSocket, control.Request{Command: control.GetStatus})
	}
	switch {
	case err == nil:
		r.Running = true
		r.checkFolder(c.StateDir)
		r.checkRunning(ctx, c.ControlSocket, status)
		r.checkFitness(c, settingsInForce(ctx, c))
	case errors.Is(err, control.ErrNotRunning):
		if r.checkFolder(c.StateDir) && !r.checkStore(c.StateDir) {
			break
		}
		r.checkStopped(ctx, c)
	default:
		r.add("unit", peripherals.Problem, "it may be running, so no device was opened: "+err.Error(),
			"Run the doctor as the unit's user, or stop the unit first.")
	}
	return r
}

// checkFolder reports whether the folder exists. It creates nothing.
func (r *Report) checkFolder(dir string) bool {
	const fix = "Give the unit's user a writable folder on lasting storage, and name it as state_dir in [daemon]."
	nearest := dir
	info, err := os.Stat(nearest)
	for errors.Is(err, fs.ErrNotExist) && nearest != filepath.Dir(nearest) {
		nearest = filepath.Dir(nearest)
		info, err = os.Stat(nearest)
	}
	var disk unix.Statfs_t
	if err == nil && !info.IsDir() {
		err = errors.New("not a folder")
	} else if err == nil {
		err = errors.Join(unix.Access(nearest, unix.W_OK|unix.X_OK), unix.Statfs(nearest, &disk))
	}
	switch free := disk.Bavail * uint64(disk.Bsize); {
	case err != nil:
		r.add("state", peripherals.Problem, fmt.Sprintf("%s cannot be written: %v", nearest, err), fix)
	case free < leastFreeBytes:
		r.add("state", peripherals.Problem, fmt.Sprintf("%s has only %d KiB free", nearest, free>>10), "Free some space.")
	case disk.Type == unix.JFFS2_SUPER_MAGIC:
		r.add("state", peripherals.Problem, dir+" is on JFFS2, which cannot map a file as the store needs", "Use UBIFS, ext4 or F2FS.")
	case disk.Type == unix.TMPFS_MAGIC:
		r.add("state", peripherals.Doubt, dir+" is in memory, so a power cut loses the stored MSDs", fix)
	default:
		r.add("state", peripherals.Good, fmt.Sprintf("%s can be written, with %d MiB free", dir, free>>20), "")
	}
	var folder unix.Stat_t
	if os.Geteuid() == 0 && unix.Stat(dir, &folder) == nil && folder.Uid != 0 {
		r.add("state", peripherals.Doubt, "the unit runs as another user, who may lack root's rights to the devices", "Run the doctor as the owner of "+dir+".")
	}
	return err == nil && nearest == dir
}

// checkStore reports whether the devices are free: a store in use means a unit that runs without its socket.
func (r *Report) checkStore(dir string) bool {
	file, err := os.OpenFile(filepath.Join(dir, persistence.FileName), os.O_RDWR, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return true
	} else if err != nil {
		r.add("store", peripherals.Problem, err.Error(), "Let the unit's user own the file.")
		return true
	}
	err = unix.Flock(int(file.Fd()), unix.LOCK_SH|unix.LOCK_NB)
	_ = file.Close()
	if errors.Is(err, unix.EWOULDBLOCK) {
		r.add("unit", peripherals.Problem, "the store is in use, but nobody answers on the control socket; no device was opened",
			"Restart the unit with this configuration, or stop it.")
		return false
	}
	contents, err := persistence.Read(dir)
	if err != nil {
		r.add("store", peripherals.Problem, err.Error(), "Keep a copy of the file, and move it out of the folder.")
		return true
	}
	for _, damage := range contents.GetDamage() {
		r.add("store", peripherals.Doubt, damage, "Check the storage medium.")
	}
	r.add("store", peripherals.Good, fmt.Sprintf("readable; MSDs waiting: %d", len(persistence.MSDs(contents))), "")
	if contents.GetEmergency() != nil {
		r.add("store", peripherals.Doubt, "it holds an unfinished emergency, which the unit resumes when it starts", "")
	}
	return true
}

// checkStopped lets each driver look at its device, and adds the faults of a rehearsal that none of them has named.
func (r *Report) checkStopped(ctx context.Context, c *daemon.Config) {
	forecast, err := daemon.Rehearse(ctx, c)
	if err != nil {
		r.add("unit", peripherals.Problem, "its start could not be rehearsed: "+err.Error(), "Let this user read the store, and write in TMPDIR.")
		forecast = daemon.Forecast{Settings: c.Settings}
	}
	r.checkFitness(c, forecast.Settings)
	r.checkMode(forecast.Mode)
	for _, driver := range c.Drivers {
		limited, cancel := context.WithTimeout(ctx, deviceLimit)
		for _, f := range driver.Doctor(limited, forecast.Settings) {
			r.add(cmp.Or(driver.Section().Name, "daemon"), f.Verdict, f.Text, f.Fix)
		}
		cancel()
	}
	for _, fault := range forecast.Faults {
		named := func(f Finding) bool {
			return f.Verdict == peripherals.Problem && strings.Contains(f.Text, fault.Detail)
		}
		if !slices.ContainsFunc(r.Findings, named) {
			r.add(fault.Check, peripherals.Problem, "the unit would show a fault: "+fault.Detail, cmp.Or(fixes[fault.Check], checkThePart))
		}
	}
}

const checkThePart = "Check the part, its wiring and its table in the file."

// fixes are for the faults whose cause may be a table that is missing.
var fixes = map[string]string{
	"crash-sensor":   "Check [accelerometer] and its sensor. A unit with none needs crash_signal_internal = false.",
	"gnss-receiver":  "Check [gnss] and its receiver.",
	"speakers":       "Compare playback in [cabin] with what aplay -L lists.",
	"mic-connection": "Compare capture in [cabin] with what arecord -L lists.",
}

func (r *Report) checkMode(mode string) {
	if mode == "garage" || mode == "passive" || mode == "off" {
		r.add("unit", peripherals.Doubt, "in "+mode+" mode a crash makes no call", "Leave Garage mode, set unit_id, or connect the power.")
	}
}

// settingsInForce lays what a running unit has stored over the file's settings.
func settingsInForce(ctx context.Context, c *daemon.Config) *pb.Settings {
	s := proto.CloneOf(c.Settings)
	all, _ := control.Ask[[]control.Setting](ctx, c.ControlSocket, control.Request{Command: control.GetSettings})
	for _, one := range all {
		if one.Overridden && !one.Secret {
			_ = settings.Set(s, one.Name, one.Value) // The unit has accepted it.
		}
	}
	return s
}

func (r *Report) checkRunning(ctx context.Context, socket string, status control.Status) {
	const stopped = checkThePart + " With the unit stopped, the doctor opens the device and says more."
	r.add("unit", peripherals.Good, fmt.Sprintf("running in %s mode with calls = %q; its self-test follows", status.Mode, status.Calls), "")
	r.checkMode(status.Mode)
	if flag := status.ECallFlag; flag.Route != "" { // An earlier release does not tell.
		f := modem.FlagFinding(profile.Route(flag.Route), flag.Means, flag.Warning)
		r.add("modem", f.Verdict, f.Text, f.Fix)
	}
	switch status.Network.State {
	case "registered", "radio-off":
		r.add("network", peripherals.Good, status.Network.State, "")
	case "no-modem":
		r.add("network", peripherals.Problem, "the modem does not answer", stopped)
	default:
		r.add("network", peripherals.Doubt, status.Network.State, "Check the antenna and the SIM.")
	}
	if status.Position == nil || !status.Position.Trusted {
		r.add("position", peripherals.Doubt, "no trusted position", "Give the antenna a view of the sky.")
	}
	checks, err := control.Ask[[]control.Check](ctx, socket, control.Request{Command: control.SelfTest})
	if err != nil {
		r.add("unit", peripherals.Problem, err.Error(), "Read the unit's log, and restart it.")
	}
	var unchecked []string
	for _, c := range checks {
		switch {
		case c.Failed:
			r.add(c.Name, peripherals.Problem, c.Detail, stopped)
		case c.Result == control.NotChecked:
			unchecked = append(unchecked, c.Name)
		default:
			r.add(c.Name, peripherals.Good, "passed", "")
		}
	}
	if len(unchecked) > 0 {
		r.add("self-test", peripherals.Doubt, "not checked: "+strings.Join(unchecked, ", "), "")
	}
}
