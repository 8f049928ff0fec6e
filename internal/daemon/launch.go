package daemon

import "ivs/internal/peripherals/software"

// Launch replaces the process with an installed image, if there is one to run; see [software.Driver.Launch].
func Launch(c *Config, buildVersion string, warn func(error)) {
	if d, ok := find[*software.Driver](c.Drivers); ok {
		d.Launch(buildVersion, warn)
	}
}
