package daemon

import (
	"path/filepath"

	"ivs/internal/daemon/blackbox"
)

// keepTrace starts the trace on disk, unless it is off, and returns what ends it. It comes before the actors start.
func (d *daemon) keepTrace(c *Config) (end func()) {
	if !c.Trace && !c.Settings.Private() { // A private unit's recorder only erases the old files.
		return func() {}
	}
	recorder := blackbox.Start(blackbox.Options{
		Dir: filepath.Join(c.StateDir, blackbox.FolderName), MaxBytes: c.TraceMiB << 20, Settings: c.Settings,
		OnError: func(err error) { d.log.Warn("the trace is not being kept", "error", err) },
	})
	d.observers = append(d.observers, recorder)
	d.inspect = recorder.Inspect
	return func() { d.within("the trace", recorder.Close) }
}
