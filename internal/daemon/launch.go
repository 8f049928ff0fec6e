package daemon

import (
	"cmp"

	"ivs/internal/peripherals/control"
	"ivs/internal/peripherals/software"
)

// Launch replaces the process with an installed image, if there is one to run; see [software.Driver.Launch].
func Launch(c *Config, warn func(error)) {
	if d, ok := find[*software.Driver](c.Drivers); ok {
		d.Launch(c.Version, warn)
	}
}

// tellVersion gives the operator and the diagnostic interface the version that runs. That of an image is the one
// under which it was signed.
func (c *Config) tellVersion() {
	version, slot := c.Version, ""
	if d, ok := find[*software.Driver](c.Drivers); ok {
		var signed string
		slot, signed = d.Image()
		version = cmp.Or(signed, version)
	}
	c.Settings.UnitSwVersion = cmp.Or(c.Settings.GetUnitSwVersion(), version)
	if server, ok := find[*control.Server](c.Drivers); ok {
		server.Version, server.Slot = version, cmp.Or(slot, "package")
	}
}
