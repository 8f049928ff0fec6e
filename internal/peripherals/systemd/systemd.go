// Package systemd speaks to the service manager and the journal. Without them it does nothing.
package systemd

import (
	"fmt"
	"io"
	"os"
	"syscall"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
)

// What the manager can be told.
const (
	Ready    = daemon.SdNotifyReady
	Stopping = daemon.SdNotifyStopping
	Alive    = daemon.SdNotifyWatchdog
)

// Status is a line for systemctl status.
func Status(text string) string { return "STATUS=" + text }

// Notify tells the manager one of the above.
func Notify(state string) error {
	_, err := daemon.SdNotify(false, state)
	return err
}

// WatchdogTime is how long the manager waits for Alive; 0 if it does not.
func WatchdogTime() (time.Duration, error) { return daemon.SdWatchdogEnabled(false) }

// IsJournal reports whether w leads to the journal. JOURNAL_STREAM alone does not prove it, since it is inherited.
func IsJournal(w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	if err != nil {
		return false
	}
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && os.Getenv("JOURNAL_STREAM") == fmt.Sprintf("%d:%d", stat.Dev, stat.Ino)
}
