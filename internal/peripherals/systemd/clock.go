package systemd

import (
	"os"

	"golang.org/x/sys/unix"
)

// timesyncdMark is made by systemd-timesyncd once it has set the clock.
const timesyncdMark = "/run/systemd/timesync/synchronized"

// ClockSynchronised reports whether a time service vouches for the system's clock. It only reads, but a sandbox may
// refuse adjtimex even so; the mark of systemd-timesyncd then decides.
func ClockSynchronised() bool {
	if state, err := unix.Adjtimex(new(unix.Timex)); err == nil {
		return state != unix.TIME_ERROR
	}
	_, err := os.Stat(timesyncdMark)
	return err == nil
}
